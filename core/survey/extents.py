"""Extremes over all pairs of a survey, without listing the pairs."""

import math

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.jit import inner_kernel


@inner_kernel
def offset_range(runs: Ints, sx: Floats, sy: Floats, rx: Floats, ry: Floats) -> tuple[float, float]:
    low, high = math.inf, 0.0
    for run in range(len(runs)):
        source, first, step, count = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        for receiver in range(first, first + step * count, step):
            squared = (rx[receiver] - sx[source]) ** 2 + (ry[receiver] - sy[source]) ** 2
            low, high = min(low, squared), max(high, squared)
    return math.sqrt(low), math.sqrt(high)


@inner_kernel
def reflection_range(runs: Ints, sources: Floats, receivers: Floats) -> tuple[float, float]:
    """Along one axis, the span of midpoints and receivers, which holds every conversion point."""
    low, high = math.inf, -math.inf
    for run in range(len(runs)):
        source, first, step, count = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        nearest, farthest = math.inf, -math.inf
        for receiver in range(first, first + step * count, step):
            nearest = min(nearest, receivers[receiver])
            farthest = max(farthest, receivers[receiver])
        low = min(low, nearest, (nearest + sources[source]) / 2)
        high = max(high, farthest, (farthest + sources[source]) / 2)
    return low, high
