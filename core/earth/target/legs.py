"""One leg of a ray, through flat layers between a station and a depth.

``p`` and ``q`` are the horizontal and the vertical slowness, and ``tangent`` is of the ray's angle
from the vertical. Lengths are in the survey's unit, and times in seconds.
"""

import math
from typing import NamedTuple

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import step_kernel
from shearfold.core.earth.model import SEA_BED
from shearfold.core.earth.rocks import DELTA, EPSILON, VP, VS
from shearfold.core.earth.vti import horizontal_speed, slowness


class Overburden(NamedTuple):
    """The layers over a target. ``rocks`` are as in ``Earth.rocks``, and end with one too many.

    ``tops`` is a copy of ``model_tops`` that follows the sea bed. ``below`` is the P speed under
    each layer, or 0. ``ratio`` is the effective Vp/Vs, or 1 unless the wave ``converts``.
    """

    model_tops: Floats
    tops: Floats
    rocks: Floats
    below: Floats
    is_marine: bool
    is_uniform: bool
    converts: bool
    ratio: float


class SolvedLeg(NamedTuple):
    """``q`` and ``tangent`` are at its deep end. ``rate`` is dp/dr, for its horizontal length r."""

    p: float
    q: float
    tangent: float
    rate: float
    time: float


@step_kernel
def put_sea_bed(over: Overburden, depth: float) -> None:
    """As for flat reflectors, a pair's sea bed is at its receiver's own depth."""
    if over.is_marine:
        over.tops[SEA_BED] = depth
        for layer in range(SEA_BED + 1, len(over.tops)):
            over.tops[layer] = max(over.model_tops[layer], depth)


@step_kernel
def layer_at(tops: Floats, depth: float) -> int:
    layer = 0
    while tops[layer + 1] < depth:
        layer += 1
    return layer


@step_kernel
def walk(
    tops: Floats, rocks: Floats, is_shear: bool, station: float, depth: float, p: float
) -> tuple[float, float, float, float, float, float]:
    """From a ``station``'s depth: r = Σ H tan, dr/dp, Σ H q, and q and tan at the deep end.

    Last comes the greatest horizontal speed on the way. The others are NaN if ``p`` exceeds its
    inverse.
    """
    reach = slope = delay = q = tangent = fastest = 0.0
    layer = 0
    while tops[layer] < depth:
        thickness = min(tops[layer + 1], depth) - max(tops[layer], station)
        if thickness > 0:
            speed = rocks[layer, VS if is_shear else VP]
            if rocks[layer, EPSILON] == 0 and rocks[layer, DELTA] == 0:  # Saves a call
                q = math.sqrt(1 / (speed * speed) - p * p)
                inverse = 1 / q
                tangent = p * inverse
                turn = (1 + tangent * tangent) * inverse
            else:
                q, tangent, turn = slowness(rocks[layer], is_shear, p)
                speed = horizontal_speed(rocks[layer], is_shear)
            reach += thickness * tangent
            slope += thickness * turn
            delay += thickness * q
            fastest = max(fastest, speed)
        layer += 1
    return reach, slope, delay, q, tangent, fastest


@step_kernel
def solve_leg(
    tops: Floats, rocks: Floats, is_shear: bool, ends: tuple[float, float, float], p: float
) -> SolvedLeg:
    """The leg whose ``ends`` are the station's depth, the deep end's, and the distance between.

    ``p`` is a first guess. The time is p r + Σ H q, and NaN if no ray was found.
    """
    station, depth, distance = ends
    p, low, high = p if p > 0 else 0.0, 0.0, math.inf
    for _ in range(60):
        reach, slope, delay, q, tangent, fastest = walk(tops, rocks, is_shear, station, depth, p)
        sine, miss, rate = p * fastest, distance - reach, 1 / slope
        step = miss * rate
        if slope > 0 and abs(step) * fastest <= 1e-3 * (1 - sine):  # The rest to first order
            time = p * distance + delay + 0.5 * miss * step
            return SolvedLeg(p + step, q - tangent * step, tangent, rate, time)
        if sine < 1:
            # Distance is nearly linear in u, the tangent in the fastest layer. A cusp of the S
            # wave can still bend it back, so Newton's method is kept inside a bracket.
            secant = 1 / math.sqrt(1 - sine * sine)
            u = sine * secant
            low, high = (u, high) if miss > 0 else (low, u)
            u += step * fastest * secant**3
            if not low <= u < high:
                u = min((low + high) / 2, 2 * low + 1)
        else:
            u = distance / (depth - station)
        p = u / (math.sqrt(1 + u * u) * fastest)
    return SolvedLeg(p, math.nan, math.nan, math.nan, math.nan)
