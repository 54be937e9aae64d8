"""The two natural bin sizes of a survey: the CMP size, and Lawton's (1993) optimum."""

import math

from shearfold.core.survey.layout import Layout

_WITHOUT_INTERVALS = 25.0


def cmp_size(layout: Layout) -> tuple[float, float]:
    """Half the finer of the source and receiver intervals, along and across, in survey units."""
    along, across = map(min, layout.receiver_intervals, layout.source_intervals)
    along = along if math.isfinite(along) else min(across, _WITHOUT_INTERVALS)
    return along / 2, (across if math.isfinite(across) else along) / 2


def optimum_size(layout: Layout, ratio: float) -> tuple[float, float]:
    """The sizes, along and across, at which asymptotic conversion points fall evenly into bins.

    For ``ratio`` g = Vp/Vs, receivers Δr apart put their points Δr g / (1 + g) apart (Lawton 1993).
    On an axis where shots are the denser, Δs apart, the points step by Δs / (1 + g), and the bin is
    the least multiple of that which reaches Δs / 2. Lengths are in the survey's unit. In
    anisotropic rock g is the effective ratio, which may be below 1, or below -1.
    """
    sizes = list(cmp_size(layout))
    for axis in (0, 1):
        receivers, sources = layout.receiver_intervals[axis], layout.source_intervals[axis]
        # On a tie the denser line decides: receiver lines run in-line, and shot lines across.
        if sources < receivers * (1.001 if axis else 0.999):
            step, steps = sources / abs(1 + ratio), math.ceil(abs(1 + ratio) / 2 - 1e-9)
            sizes[axis] = step * steps
        elif math.isfinite(receivers):
            sizes[axis] = receivers * ratio / (1 + ratio)
    return sizes[0], sizes[1]
