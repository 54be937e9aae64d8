"""Two vector operations for kernels, where Numba's own loops are too slow on short spans.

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


@_intrinsic
def _add_lanes(
    _: Any, target: Any, start: Any, source: Any, other_start: Any, count: Any, gain: Any, rate: Any
) -> Any:
    """One vector of ``add_ramp``. Lanes from ``count`` on are masked, so there is no tail loop."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        floats, integers = ir.VectorType(ir.FloatType(), _LANES), ir.VectorType(_INT, _LANES)

        def spread(value: Any, kind: Any) -> Any:
            first = builder.insert_element(kind(None), value, _INT(0))
            return builder.shuffle_vector(first, first, integers(None))

        def masked(operation: str, result: Any, *arguments: Any) -> Any:
            kind = ir.FunctionType(result, [argument.type for argument in arguments])
            name = f"llvm.masked.{operation}.v{_LANES}f32.p0"
            return builder.call(get_or_insert_function(builder.module, kind, name), arguments)

        lanes = integers(list(range(_LANES)))
        mask = builder.icmp_signed("<", lanes, spread(values[4], integers))
        into, out_of = (_address(context, builder, signature, values, at, floats) for at in (0, 2))
        old, new = (
            masked("load", floats, at, _INT(4), mask, floats(None)) for at in (into, out_of)
        )
        rise = builder.fmul(
            spread(values[6], floats), builder.sitofp(lanes, floats), flags=["fast"]
        )
        scaled = builder.fmul(builder.fadd(spread(values[5], floats), rise), new)
        masked("store", ir.VoidType(), builder.fadd(old, scaled), into, _INT(4), mask)

    return types.void(target, start, source, other_start, count, gain, rate), generate
