"""Vector operations for kernels, where Numba's own loops are too slow on short spans.

They are written in LLVM's portable vector types. Arrays are contiguous float32, and an index
counts through the whole array, whatever its shape. Nothing is checked.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from shearfold.core.base.arrays import Samples
from shearfold.core.base.jit import inner_kernel

_LANES = 16
_INT = ir.IntType(32)
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic


@inner_kernel
def dot_of_eight(first: Samples, start: int, second: Samples, other_start: int) -> np.float32:
    total: np.float32 = _dot_of_eight(first, start, second, other_start)
    return total


@inner_kernel
def add_ramp(
    target: Samples,
    start: int,
    source: Samples,
    other_start: int,
    count: int,
    gain: float,
    rate: float,
) -> None:
    """``target[start + k] += (gain + rate * k) * source[other_start + k]`` for k < ``count``."""
    for done in range(0, count, _LANES):
        _add_lanes(
            target, start + done, source, other_start + done,
            np.int32(count - done), np.float32(gain + rate * done), np.float32(rate),
        )  # fmt: skip


@inner_kernel
def add_live(
    total: Samples, weight: Samples, start: int, source: Samples, other_start: int, count: int
) -> bool:
    """Add the samples that are not NaN to ``total``, and count them in ``weight``. True if any."""
    any_live = False
    for done in range(0, count, _LANES):
        at = start + done
        any_live |= _add_live_lanes(
            total, at, weight, at, source, other_start + done, np.int32(count - done)
        )
    return any_live


def _address(context: Any, builder: Any, signature: Any, values: Any, at: int, vector: Any) -> Any:
    """Of the vector that argument ``at``, an array, has at the index in the next argument."""
    data = context.make_array(signature.args[at])(context, builder, values[at]).data
    return builder.bitcast(builder.gep(data, [values[at + 1]]), vector.as_pointer())


@_intrinsic
def _dot_of_eight(_: Any, first: Any, start: Any, second: Any, other_start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), 8)
        addresses = (_address(context, builder, signature, values, at, vector) for at in (0, 2))
        terms = builder.fmul(*(builder.load(address, align=4, typ=vector) for address in addresses))
        while half := terms.type.count // 2:
            halves = (ir.VectorType(_INT, half)(list(range(at, at + half))) for at in (0, half))
            terms = builder.fadd(*(builder.shuffle_vector(terms, terms, part) for part in halves))
        return builder.extract_element(terms, _INT(0))

    return types.float32(first, start, second, other_start), generate


class _Lanes:
    """Loads and stores the first ``count`` lanes of a vector, so that there is no tail loop."""

    floats, integers = ir.VectorType(ir.FloatType(), _LANES), ir.VectorType(_INT, _LANES)

    def __init__(self, builder: Any, count: Any) -> None:
        self._builder = builder
        self.numbers = self.integers(list(range(_LANES)))
        self.mask = builder.icmp_signed("<", self.numbers, self.spread(count))

    def spread(self, value: Any) -> Any:
        first = self._builder.insert_element(
            ir.VectorType(value.type, _LANES)(None), value, _INT(0)
        )
        return self._builder.shuffle_vector(first, first, self.integers(None))

    def load(self, address: Any) -> Any:
        return self._masked("load", self.floats, address, _INT(4), self.mask, self.floats(None))

    def add_to(self, address: Any, values: Any) -> None:
        summed = self._builder.fadd(self.load(address), values)
        self._masked("store", ir.VoidType(), summed, address, _INT(4), self.mask)

    def _masked(self, operation: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        name = f"llvm.masked.{operation}.v{_LANES}f32.p0"
        return self._builder.call(
            get_or_insert_function(self._builder.module, kind, name), arguments
        )


@_intrinsic
def _add_lanes(
    _: Any, target: Any, start: Any, source: Any, other_start: Any, count: Any, gain: Any, rate: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _Lanes(builder, values[4])
        into, out_of = (
            _address(context, builder, signature, values, at, lanes.floats) for at in (0, 2)
        )
        steps = builder.sitofp(lanes.numbers, lanes.floats)
        ramp = builder.fadd(
            lanes.spread(values[5]), builder.fmul(lanes.spread(values[6]), steps, flags=["fast"])
        )
        lanes.add_to(into, builder.fmul(ramp, lanes.load(out_of)))

    return types.void(target, start, source, other_start, count, gain, rate), generate


@_intrinsic
def _add_live_lanes(
    _: Any,
    total: Any,
    start: Any,
    weight: Any,
    weight_start: Any,
    source: Any,
    other_start: Any,
    count: Any,
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _Lanes(builder, values[6])
        sums, weights, out_of = (
            _address(context, builder, signature, values, at, lanes.floats) for at in (0, 2, 4)
        )
        samples = lanes.load(out_of)
        lanes.mask = builder.and_(lanes.mask, builder.fcmp_ordered("==", samples, samples))
        lanes.add_to(sums, samples)
        lanes.add_to(weights, lanes.floats([1.0] * _LANES))
        bits = ir.IntType(_LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(lanes.mask, bits), bits(0))

    return types.boolean(total, start, weight, weight_start, source, other_start, count), generate
