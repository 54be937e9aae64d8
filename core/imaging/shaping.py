"""The taper, the filter and the knots that DMO and the migrations share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.jit import fast_kernel, step_kernel

ByKnot = Any  # A record of ``by_knot``
_MOST_KNOTS = 1100
_MOST_EVEN_KNOTS = 900  # Which leaves room for the close ones, and for layers' tops
_LANES = 8  # Of a vector of samples

_KNOT_GROWTH = 0.07
_KNOT_SPACING = (3, 64)  # Samples


@fast_kernel
def taper(reach: float, fade: float) -> float:
    """1 up to a ``reach`` of 1 - ``fade``, then smoothly down to 0 at a reach of 1.

    Between them it is 3 s² - 2 s³, for s = (1 - reach) / fade. Both are shares of the limit.
    """
    left = min(max((1 - reach) / fade, 0.0), 1.0)
    return left * left * (3 - 2 * left)


def filtered(traces: Samples, response: Callable[[Floats], NDArray[Any]]) -> Samples:
    """``response`` is a function of frequency in radians a sample, with NumPy's FFT sign."""
    from scipy import fft

    count = traces.shape[-1]
    padded = fft.next_fast_len(count + count // 2 + 16, real=True)
    spectrum = fft.rfft(traces, padded)
    spectrum *= response(2 * np.pi * fft.rfftfreq(padded)).astype(np.complex64)
    return np.ascontiguousarray(fft.irfft(spectrum, padded)[..., :count])


def derivative(traces: Samples, order: float) -> Samples:
    """The filter (-iω)^order, with ω in radians a sample.

    It undoes the phase and the loss of high frequencies in a sum over a line (0.5) or an area (1).
    """
    return filtered(traces, lambda omega: (-1j * omega) ** order)


def knot_samples(first: int, last: int) -> Ints:
    """Samples between which an operator is nearly straight: close near ``first``, then wider."""
    knots, (least, most) = [first], _KNOT_SPACING
    most = max(most, (last - first) // _MOST_EVEN_KNOTS + 1)
    while knots[-1] < last or len(knots) < 2:
        step = int(np.clip(_KNOT_GROWTH * (knots[-1] - first), least, most))
        knots.append(max(min(knots[-1] + step, last), first + 1))
    return np.array(knots)


def by_knot(floats: tuple[str, ...], integers: tuple[str, ...]) -> ByKnot:
    """A kernel's workspace: a record with a value for each knot in each field.

    The fields are of one size and a known distance apart, so the compiler sees that they do not
    overlap, and vectorises loops over many of them.
    """
    fields = [(name, "f4" if name in floats else "i4", _MOST_KNOTS) for name in floats + integers]
    return np.zeros(1, np.dtype(fields, align=True))[0]


@step_kernel
def whole_vectors(start: int, stop: int) -> np.uint64:
    """A start no later than this one, from which a loop to ``stop`` leaves no odd steps over."""
    return np.uint64(max(start - ((start - stop) & (_LANES - 1)), 0))
