"""What a piece of reflector sends to a receiver, and how that enters a trace.

Arrivals are gathered on a fine time axis, as the first differences of complex spikes, with shape
(pairs, 3, samples): along, across and down. ``wavelets.Shaper`` turns them into traces.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import large_step_kernel, step_kernel
from shearfold.core.modelling.legs import Leg, Point, cosine_to, sv_and_sh
from shearfold.core.modelling.zoeppritz import Rock, reflection

Spikes = NDArray[np.complex64]
Motion = tuple[complex, complex, complex]
# A trace's source and receiver, each as along, across and depth; and its P-P and its P-S gain.
PAIR = np.dtype([("source", float, 3), ("receiver", float, 3), ("gain", float, 2)], align=True)


class Recording(NamedTuple):
    """Fine samples a second, the last time that matters, and the model's ``leakage``."""

    rate: float
    end: float
    leakage: float


@step_kernel
def triple(values: Floats) -> tuple[float, float, float]:
    """A position or a rock as a tuple, which Numba keeps in registers."""
    return values[0], values[1], values[2]


@step_kernel
def below_stations(pair: np.void, depth: float) -> bool:
    return bool(depth > max(pair["source"][2], pair["receiver"][2]))


@large_step_kernel
def scatter(
    down: Leg, up: Leg, normal: Point, upper: Rock, lower: Rock, converted: bool, leakage: float
) -> Motion:
    """The Kirchhoff integrand for a piece of reflector whose ``normal`` points into ``lower``.

    Its size is R × obliquity × the spreading of both legs. The coefficient R is that of the mirror
    which would turn one leg into the other: it is exact at the specular point, and changes
    smoothly away from it. With k = V up / V down and the angle ψ between the legs, that mirror
    has the angle of incidence i, and

        sin i = sin ψ / √(1 + k² + 2 k cos ψ),
        obliquity = √[k cos a cos b (1 + k cos ψ) / (k + cos ψ)],

    where a and b are the angles of the two legs to ``normal``. P moves along the upgoing ray, and
    S square to it in the plane of both legs. ``leakage`` scales the sine of the emergence angle.
    """
    incident = (down.along * down.sine, down.across * down.sine, down.cosine)
    opening_cosine = cosine_to(up, incident)
    ratio = up.speed / down.speed
    lit, seen = cosine_to(down, normal), cosine_to(up, normal)
    if lit <= 0 or seen <= 0 or ratio + opening_cosine <= 1e-9:
        return 0j, 0j, 0j
    sv, sh = sv_and_sh(up, incident)
    opening_sine = math.sqrt(sv * sv + sh * sh)
    bisector = math.sqrt(1 + ratio * ratio + 2 * ratio * opening_cosine)
    sine, cosine = opening_sine / bisector, (ratio + opening_cosine) / bisector
    cosine_ratio = (1 + ratio * opening_cosine) / (ratio + opening_cosine)
    obliquity = math.sqrt(ratio * lit * seen * cosine_ratio)
    if lit > cosine:  # As the mirror turns edge-on the obliquity has a pole, which this removes
        obliquity *= 2 * lit * cosine / (lit * lit + cosine * cosine)
    size = reflection(sine, upper, lower, converted) * (obliquity * down.spreading * up.spreading)

    sine = leakage * up.station_sine
    cosine = math.sqrt(1 - sine * sine)
    if not converted:
        return size * (-up.along * sine), size * (-up.across * sine), size * -cosine
    size *= 1 / max(opening_sine, 1e-12)
    forward = sv * cosine
    return (
        size * (forward * up.along - sh * up.across),
        size * (forward * up.across + sh * up.along),
        size * (-sv * sine),
    )


@large_step_kernel
def add_arrival(
    trace: Spikes, recording: Recording, one: float, other: float, motion: Motion, size: float
) -> None:
    """Spread an arrival evenly between two times in seconds, so that coarse pieces do not alias."""
    width = max(abs(other - one) * recording.rate, 1.0)
    start = max((one + other) * recording.rate / 2 + (1 - width) / 2, 0.0)
    end = min(start + width, recording.end * recording.rate)
    if not start < end:
        return
    first, last = int(start), int(end)
    height = size / width
    late_start, late_end = (start - first) * height, (end - last) * height
    for axis in range(3):
        value = motion[axis]
        trace[axis, first] += value * (height - late_start)
        trace[axis, first + 1] += value * late_start
        trace[axis, last] -= value * (height - late_end)
        trace[axis, last + 1] -= value * late_end


@large_step_kernel
def scatter_strip(
    down: Leg, up: Leg, strip: np.void, converted: bool, leakage: float
) -> tuple[Motion, float]:
    """A strip's motion, and its size but for the factor 1 / √(∂²T / ∂across²).

    Summed across the survey by stationary phase, a strip of length L counts as L / √(2π).
    """
    run, drop = strip["run"], strip["drop"]
    length = math.sqrt(run * run + drop * drop)
    normal = (-drop / length, 0.0, run / length)
    upper, lower = triple(strip["upper"]), triple(strip["lower"])
    motion = scatter(down, up, normal, upper, lower, converted, leakage)
    return motion, strip["weight"] * length / math.sqrt(2 * math.pi)
