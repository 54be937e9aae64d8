"""The taper, the filter and the knots that DMO and the migrations share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.jit import fast_kernel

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
    knots = [first]
    while knots[-1] < last or len(knots) < 2:
        step = int(np.clip(_KNOT_GROWTH * (knots[-1] - first), *_KNOT_SPACING))
        knots.append(max(min(knots[-1] + step, last), first + 1))
    return np.array(knots)
