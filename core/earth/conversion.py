"""Where P turns into S at the base of one layer: the closed forms.

Lengths are in any one unit, and the formulas use these symbols:

    X   ``offset``     length from source to receiver, not negative; h = X / 2
    a   ``distance``   length from the source to the conversion point; D = a - h
    z   ``depth``      length from the stations down to the reflector
    g   ``ratio``      Vp/Vs, at least 1
    T   ``time``       seconds from source to receiver
        ``vp``, ``vs`` length a second

>>> round(distance_at_depth(2000.0, 1000.0, 2.0), 4)
1538.2642
"""

import math

from shearfold.core.base.jit import kernel


@kernel
def asymptotic_distance(offset: float, ratio: float) -> float:
    """a = X g / (1 + g): the limit for a very deep reflector (Tessmer and Behle 1988)."""
    return offset * ratio / (1 + ratio)


@kernel
def depth_at_distance(offset: float, distance: float, ratio: float) -> float:
    """The depth of the reflector that converts at ``distance`` (Wang 1997, equation 2-5).

        z² = (g² - 1) / (1 / (X - a)² - g² / a²)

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
    """The conversion point of a reflector at ``depth`` (Tessmer and Behle 1988).

    It is the root with 0 ≤ D ≤ h of

        (D² - h²)² + z² (D² - 2 h k D + h²) = 0,     k = (g² + 1) / (g² - 1).
    """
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
        slope = 4 * d * squares + 2 * z2 * (d - h * k)
        step = value / slope
        if abs(step) <= 1e-15 * h:
            break
        d = d - step if low < d - step < high else (low + high) / 2
    return h + d


@kernel
def distance_at_time(offset: float, time: float, vp: float, ratio: float) -> float:
    """The conversion point of the reflection that arrives at ``time`` (Schneider 2002).

    It is the physical root of his cubic, equation 4:

        C = (Vp T)² + 4 h² (g² + 1)
        u = 2/3 asin sqrt(432 h⁴ g² (Vp T)² / C³)
        D = (12 h² (g² + 1) - C (2 sin²(u / 2) + √3 sin u)) / (12 h (g² - 1))

    NaN before the direct P wave arrives.
    """
    path = vp * time
    if path < offset * (1 - 1e-12):
        return math.nan
    if offset == 0 or ratio == 1:
        return offset / 2
    h, g2 = offset / 2, ratio * ratio
    c = path * path + 4 * h * h * (g2 + 1)
    # An arcsine, because the paper's arccosine cancels at short offsets.
    sine = math.sqrt(432 * h**4 * g2 * path * path / c**3)
    u = 2 / 3 * math.asin(min(sine, 1.0))
    turn = 2 * math.sin(u / 2) ** 2 + math.sqrt(3) * math.sin(u)
    beyond_midpoint = (12 * h * h * (g2 + 1) - c * turn) / (12 * h * (g2 - 1))
    return h + beyond_midpoint


@kernel
def traveltime(offset: float, distance: float, depth: float, vp: float, vs: float) -> float:
    """T = sqrt(a² + z²) / Vp + sqrt((X - a)² + z²) / Vs: down as P, and up as S."""
    return math.hypot(distance, depth) / vp + math.hypot(offset - distance, depth) / vs


@kernel
def impulse_response(offset: float, distance: float, time: float, vp: float, ratio: float) -> float:
    """The depth at ``distance`` of all points with this traveltime; NaN beyond the curve's ends.

    This is Schneider's (2002) equation 2, rearranged so that it also holds at g = 1. With
    E = a² - (X - a)², the S leg has the length

        s = ((Vp T)² - E) / (g Vp T + sqrt((Vp T)² + (g² - 1) E)),     and z² = s² - (X - a)².
    """
    path, rest = vp * time, offset - distance
    if abs(distance) + ratio * abs(rest) > path:
        return math.nan
    excess = distance * distance - rest * rest
    root = math.sqrt(path * path + (ratio * ratio - 1) * excess)
    s_leg = (path * path - excess) / (ratio * path + root)
    return math.sqrt(max(s_leg * s_leg - rest * rest, 0.0))
