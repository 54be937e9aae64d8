"""Rays in flat layers with a vertical axis of symmetry (VTI), exact at any anisotropy.

A ``rock`` is a row of vertical Vp, vertical Vs, and Thomsen's (1986) ε and δ. ``p`` and ``q`` are
the horizontal and the vertical slowness, in seconds a length. Isotropic rock and water are cases.
"""

import math

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import inner_kernel, kernel
from shearfold.core.earth.rocks import DELTA, EPSILON, VP, VS

# A leg's columns: its thickness, and which row of the rocks it crosses
LEG_THICKNESS, LEG_ROCK = range(2)


@inner_kernel
def horizontal_speed(rock: Floats, is_shear: bool) -> float:
    """A leg crosses this rock only while ``p`` is below the inverse of this."""
    return math.sqrt(_horizontal_square(rock, is_shear))


@inner_kernel
def _horizontal_square(rock: Floats, is_shear: bool) -> float:
    return float(rock[VS] ** 2 if is_shear else rock[VP] ** 2 * (1 + 2 * rock[EPSILON]))


@inner_kernel
def nmo_factor(rock: Floats, is_shear: bool) -> float:
    """(NMO velocity / vertical velocity)²: 1 + 2δ for P, and 1 + 2σ for S (Thomsen 1986)."""
    if is_shear:
        return float(1 + 2 * (rock[VP] / rock[VS]) ** 2 * (rock[EPSILON] - rock[DELTA]))
    return float(1 + 2 * rock[DELTA])


@inner_kernel
def slowness(rock: Floats, is_shear: bool, p: float) -> tuple[float, float, float]:
    """``q``, the tangent -dq/dp of the ray's angle, and that tangent's derivative by ``p``.

    A thickness H takes the ray H tan sideways, in the time H (q + p tan). NaN if it cannot pass.
    """
    return slowness_within(rock, is_shear, p, 1 - (horizontal_speed(rock, is_shear) * p) ** 2)


@inner_kernel
def slowness_within(
    rock: Floats, is_shear: bool, p: float, room: float
) -> tuple[float, float, float]:
    """``room`` is 1 - (p × horizontal speed)², which the caller may know without cancellation.

    With stiffnesses a over density, Q = q² solves Christoffel's equation (Tsvankin 2001):

        a33 a55 Q² + (b p² - a33 - a55) Q + (1 - a11 p²)(1 - a55 p²) = 0
        b = a11 a33 + a55² - (a33 - a55)(a33 (1 + 2δ) - a55)

    P has the smaller root. ``rate`` and ``bend`` are Q's first two derivatives by p².
    """
    a33, a55, p2 = rock[VP] * rock[VP], rock[VS] * rock[VS], p * p
    if room <= 0:
        return math.nan, math.nan, math.nan
    if rock[EPSILON] == 0 and rock[DELTA] == 0:
        square, rate, bend = room / (a55 if is_shear else a33), -1.0, 0.0
    else:
        a11 = a33 * (1 + 2 * rock[EPSILON])
        b = a11 * a33 + a55 * a55 - (a33 - a55) * (a33 * (1 + 2 * rock[DELTA]) - a55)
        linear = b * p2 - a33 - a55
        constant = room * (1 - (a11 if is_shear else a55) * p2)
        root = math.sqrt(max(linear * linear - 4 * a33 * a55 * constant, 1e-24 * a33 * a33))
        square = (root - linear) / (2 * a33 * a55) if is_shear else 2 * constant / (root - linear)
        signed = (-1 if is_shear else 1) / root
        rate = (b * square + 2 * a11 * a55 * p2 - a11 - a55) * signed
        bend = 2 * (a33 * a55 * rate * rate + b * rate + a11 * a55) * signed
    q = math.sqrt(square)
    inverse = 1 / q
    tangent = -p * rate * inverse
    return q, tangent, (tangent * tangent - rate - 2 * p2 * bend) * inverse


@kernel
def cross_layers(rocks: Floats, thickness: Floats, is_shear: bool, p: Floats) -> Floats:
    """[distance or time, p]: one leg through this ``thickness`` of each rock. NaN if it cannot."""
    out = np.zeros((2, len(p)))
    for layer in range(len(thickness)):
        if thickness[layer] > 0:
            for k in range(len(p)):
                q, tangent, _ = slowness(rocks[layer], is_shear, p[k])
                out[0, k] += thickness[layer] * tangent
                out[1, k] += thickness[layer] * (q + p[k] * tangent)
    return out


@kernel
def fraction_range(rocks: Floats) -> tuple[float, float]:
    """The least and greatest tan P / (tan P + tan S) of any ray in any of these solid rocks.

    Between level stations on land, every conversion point lies within these fractions of its
    offset. The asymptote is no such bound: some trajectories overshoot it.
    """
    least, greatest = 0.5, 1.0
    for rock in rocks:
        for step in range(48):
            p = math.sin((step + 1e-3) * math.pi / 96) / horizontal_speed(rock, False)
            down, up = slowness(rock, False, p)[1], slowness(rock, True, p)[1]
            if down + up > 0:
                least, greatest = min(least, down / (down + up)), max(greatest, down / (down + up))
    return least, greatest


@inner_kernel
def shoot(
    rocks: Floats, legs: Floats, down: int, count: int, converts: bool, offset: float
) -> tuple[float, float, float]:
    """The reflection point as a fraction of the offset, the time, and ``p``.

    Of the ``count`` legs the first ``down`` are P, and the rest S if the wave ``converts``.
    ``p`` solves Σ H tan = X, and then T = p X + Σ H q. The spare last row of ``legs`` keeps the
    last two answers, which give the next ray its first guess.
    """
    fastest = 0.0
    for i in range(count):
        rock = rocks[int(legs[i, LEG_ROCK])]
        fastest = max(fastest, _horizontal_square(rock, converts and i >= down))
    least_square = 1 / fastest
    # The unknown is u, where p × top speed = u / sqrt(1 + u²), since offset is nearly linear in it.
    # S legs can bend it either way, so Newton's method is kept inside a bracket.
    last, trend = legs[-1, 0], legs[-1, 0] - legs[-1, 1]
    u = last + trend * (abs(trend) < 0.05 * last) if offset > 0 else 0.0
    low, high = 0.0, math.inf
    p = rate = p_reach = p_slope = slope = delay = step = 0.0
    for _ in range(100):
        cosine2 = 1 / (1 + u * u)
        rate = math.sqrt(cosine2 * least_square)
        p, rate = u * rate, rate * cosine2
        reach = slope = delay = 0.0
        for i in range(count):
            rock, is_shear = rocks[int(legs[i, LEG_ROCK])], converts and i >= down
            share = _horizontal_square(rock, is_shear) * least_square
            q, tangent, turn = slowness_within(rock, is_shear, p, 1 - share + share * cosine2)
            reach += legs[i, LEG_THICKNESS] * tangent
            slope += legs[i, LEG_THICKNESS] * turn * rate
            delay += legs[i, LEG_THICKNESS] * q
            if i == down - 1:
                p_reach, p_slope = reach, slope
        step = (offset - reach) / slope
        if offset == 0 or (slope > 0 and abs(step) <= 1e-5 * u):
            break
        low, high = (u, high) if reach < offset else (low, u)
        u, step = u + step if low < u + step < high else min((low + high) / 2, 2 * low + 1), 0.0
    legs[-1, 0], legs[-1, 1] = min(u + step, 1e9), last
    fraction = (p_reach + p_slope * step) / offset if offset > 0 else p_slope / slope
    return fraction, p * offset + delay, p + rate * step


@kernel
def shoot_all(rocks: Floats, legs: Floats, down: int, converts: bool, offsets: Floats) -> Floats:
    """[fraction, time or p; offset]: ``shoot`` through all but the spare row of ``legs``."""
    out = np.empty((3, len(offsets)))
    for k in range(len(offsets)):
        out[0, k], out[1, k], out[2, k] = shoot(
            rocks, legs, down, len(legs) - 1, converts, offsets[k]
        )
    return out
