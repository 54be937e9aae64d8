"""Where P turns into S at the base of one layer: the closed forms.

``offset`` is the source-receiver distance, not negative. ``ratio`` is Vp/Vs, at least 1.
A conversion point is given as its ``distance`` from the source. Times are in seconds.

>>> round(distance_at_depth(2000.0, 1000.0, 2.0), 4)
1538.2642
"""

import math

from shearfold.core.base.jit import kernel


@kernel
def asymptotic_distance(offset: float, ratio: float) -> float:
    """The limit for a very deep reflector."""
    return offset * ratio / (1 + ratio)


@kernel
def depth_at_distance(offset: float, distance: float, ratio: float) -> float:
    """The reflector that converts at ``distance`` (Wang 1997; Falkovskiy and others).

    Infinite at or before the asymptotic point, which no reflector reaches.
    """
    rest = offset - distance
    if rest <= 0:
        return 0.0
    spread = (distance - ratio * rest) * (distance + ratio * rest)
    if spread <= 0:
        return math.inf
    return distance * rest * math.sqrt((ratio * ratio - 1) / spread)


@kernel
def distance_at_depth(offset: float, depth: float, ratio: float) -> float:
    """The physical root of Tessmer and Behle's (1988) quartic."""
    if offset == 0 or ratio == 1:
        return offset / 2
    if depth == 0:
        return offset
    h, z2 = offset / 2, depth * depth
    k = (ratio * ratio + 1) / (ratio * ratio - 1)
    # Newton's method inside a bracket, since the radicals of the explicit root cancel badly.
    low, high = asymptotic_distance(offset, ratio) - h, h
    d = low
    for _ in range(200):
        squares = (d - h) * (d + h)
        value = squares * squares + z2 * (d * d - 2 * h * k * d + h * h)
        if value > 0:
            low = d
        else:
            high = d
        step = value / (4 * d * squares + 2 * z2 * (d - h * k))
        if abs(step) <= 1e-15 * h:
            break
        d = d - step if low < d - step < high else (low + high) / 2
    return h + d


@kernel
def distance_at_time(offset: float, time: float, vp: float, ratio: float) -> float:
    """The physical root of Schneider's (2002) cubic; NaN before the direct P wave arrives."""
    path = vp * time
    if path < offset * (1 - 1e-12):
        return math.nan
    if offset == 0 or ratio == 1:
        return offset / 2
    h, g2 = offset / 2, ratio * ratio
    c = path * path + 4 * h * h * (g2 + 1)
    # An arcsine, because the paper's arccosine cancels at short offsets.
    u = 2 / 3 * math.asin(min(math.sqrt(432 * h**4 * g2 * path * path / c**3), 1.0))
    turn = 2 * math.sin(u / 2) ** 2 + math.sqrt(3) * math.sin(u)
    return h + (12 * h * h * (g2 + 1) - c * turn) / (12 * h * (g2 - 1))


@kernel
def traveltime(offset: float, distance: float, depth: float, vp: float, vs: float) -> float:
    """Down as P to the point at ``distance`` and ``depth``, and up as S."""
    return math.hypot(distance, depth) / vp + math.hypot(offset - distance, depth) / vs


@kernel
def impulse_response(offset: float, distance: float, time: float, vp: float, ratio: float) -> float:
    """The depth at ``distance`` of all points with this traveltime; NaN beyond the curve's ends.

    This is Schneider's (2002) equation 2, rearranged so that it also holds at a ratio of 1.
    """
    path, rest = vp * time, offset - distance
    if abs(distance) + ratio * abs(rest) > path:
        return math.nan
    excess = distance * distance - rest * rest
    root = math.sqrt(path * path + (ratio * ratio - 1) * excess)
    s_leg = (path * path - excess) / (ratio * path + root)
    return math.sqrt(max(s_leg * s_leg - rest * rest, 0.0))
