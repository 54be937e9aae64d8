"""What a piece of reflector sends to a receiver, and how that enters a trace.

Arrivals are gathered on a fine time axis, as the first differences of complex spikes, with shape
(pairs, 3, samples): along, across and down. ``wavelets.Shaper`` turns them into traces.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import fast_kernel
from shearfold.core.modelling.columns import DROP, LOWER, RUN, UPPER, WEIGHT
from shearfold.core.modelling.legs import Leg, Point, lean, square_to
from shearfold.core.modelling.zoeppritz import Rock, reflection

Spikes = NDArray[np.complex64]
Motion = tuple[complex, complex, complex]


class Recording(NamedTuple):
    """Fine samples a second, the last time that matters, and the model's ``leakage``."""

    rate: float
    end: float
    leakage: float


@fast_kernel
def triple(table: Floats, row: int, column: int) -> tuple[float, float, float]:
    """Three cells of a row: a position or a rock."""
    return table[row, column], table[row, column + 1], table[row, column + 2]


@fast_kernel
def scatter(
    down: Leg, up: Leg, normal: Point, upper: Rock, lower: Rock, converted: bool, leakage: float
) -> Motion:
    """The Kirchhoff integrand for a piece of reflector whose ``normal`` points into ``lower``.

    The coefficient is that of the mirror which would turn one leg into the other. It is exact at
    the specular point, and changes smoothly away from it.
    """
    incident = (down.along * down.sine, down.across * down.sine, down.cosine)
    opening = lean(up, incident)
    ratio = up.speed / down.speed
    lit, seen = lean(down, normal), lean(up, normal)
    if lit <= 0 or seen <= 0 or ratio + opening <= 1e-9:
        return 0j, 0j, 0j
    upright, level = square_to(up, incident)
    opening_sine = math.sqrt(upright * upright + level * level)
    bisector = math.sqrt(1 + ratio * ratio + 2 * ratio * opening)
    sine, cosine = opening_sine / bisector, (ratio + opening) / bisector
    obliquity = math.sqrt(ratio * lit * seen * (1 + ratio * opening) / (ratio + opening))
    if lit > cosine:  # As the mirror turns edge-on the obliquity has a pole, which this removes
        obliquity *= 2 * lit * cosine / (lit * lit + cosine * cosine)
    size = reflection(sine, upper, lower, converted) * (obliquity * down.spreading * up.spreading)

    sine = leakage * up.station_sine
    cosine = math.sqrt(1 - sine * sine)
    if not converted:
        return size * (-up.along * sine), size * (-up.across * sine), size * -cosine
    size *= 1 / max(opening_sine, 1e-12)
    forward = upright * cosine
    return (
        size * (forward * up.along - level * up.across),
        size * (forward * up.across + level * up.along),
        size * (-upright * sine),
    )


@fast_kernel
def add_arrival(
    spikes: Spikes, pair: int, how: Recording, one: float, other: float, motion: Motion, size: float
) -> None:
    """Spread an arrival evenly between two times, which keeps coarse pieces from aliasing."""
    width = max(abs(other - one) * how.rate, 1.0)
    start = max((one + other) * how.rate / 2 + (1 - width) / 2, 0.0)
    end = min(start + width, how.end * how.rate)
    if not start < end:
        return
    first, last = int(start), int(end)
    height = size / width
    late_start, late_end = (start - first) * height, (end - last) * height
    for axis in range(3):
        value = motion[axis]
        spikes[pair, axis, first] += value * (height - late_start)
        spikes[pair, axis, first + 1] += value * late_start
        spikes[pair, axis, last] -= value * (height - late_end)
        spikes[pair, axis, last + 1] -= value * late_end


@fast_kernel
def scatter_strip(
    down: Leg, up: Leg, strips: Floats, strip: int, converted: bool, leakage: float
) -> tuple[Motion, float]:
    """A strip's motion, and its size but for the curvature of time across the survey."""
    run, drop = strips[strip, RUN], strips[strip, DROP]
    length = math.sqrt(run * run + drop * drop)
    normal = (-drop / length, 0.0, run / length)
    upper, lower = triple(strips, strip, UPPER), triple(strips, strip, LOWER)
    motion = scatter(down, up, normal, upper, lower, converted, leakage)
    return motion, strips[strip, WEIGHT] * length / math.sqrt(2 * math.pi)
