"""Two-point rays through flat layers: down from the source, converted, and up to the receiver.

``table`` is ``Earth.table``, ``limits`` is ``Mute.limits``, and depths are below the datum.
"""

import math

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.jit import inner_kernel, kernel
from shearfold.core.earth.conversion import distance_at_time

# The first is exact. The next three approximate the position, and the last two the time.
MODES = ("ray", "wang", "schneider", "effective", "hyperbola", "shifted")
_RAY, _WANG, _SCHNEIDER, _EFFECTIVE, _HYPERBOLA, _SHIFTED = range(6)

# Why a reflection is not used. Within a layer each holds for one unbroken range of depths.
LIVE, TOO_SHALLOW, TOO_WIDE, TOO_NARROW = range(4)

_SEA_FLOOR = 2  # Offshore, the row of the table that starts at the sea bed


@inner_kernel
def _legs(
    layers: Floats, marine: bool, zs: float, zr: float, z: float, legs: Floats
) -> tuple[int, int, int]:
    """Fill ``legs`` with (thickness, speed, Vp/Vs), for P and then for S.

    Returns the number of P legs, the number of all legs, and the reflector's layer.
    """
    count = down = last = 0
    for column in (1, 2):
        start = zs if column == 1 else zr
        top = layers[0, 0]
        for k in range(len(layers) - 1):
            bottom = layers[k + 1, 0]
            if marine and k + 1 >= _SEA_FLOOR:  # The sea bed is at the receiver's own depth
                bottom = zr if k + 1 == _SEA_FLOOR else max(bottom, zr)
            thickness = min(bottom, z) - max(top, start)
            if thickness > 0:
                legs[count, 0], legs[count, 1] = thickness, layers[k, column]
                legs[count, 2] = layers[k, 1] / layers[k, 2]
                count += 1
            top, last = bottom, k
            if bottom >= z:
                break
        if column == 1:
            down = count
    return down, count, last


@inner_kernel
def _shoot(legs: Floats, down: int, count: int, offset: float) -> tuple[float, float, float]:
    """The conversion point as a fraction of the offset, the time, and the ray parameter.

    The spare last row of ``legs`` keeps the answer, which is the next ray's first guess.
    """
    fastest = 0.0
    for i in range(count):
        fastest = max(fastest, legs[i, 1])
    # The unknown is the tangent of the angle in the fastest leg. Offset is concave in it, so
    # after one step Newton's method climbs to the root without ever passing it.
    slow = 1 / fastest
    tangent = legs[-1, 0] if offset > 0 else 0.0
    p_reach = p_slope = reach = time = miss = step = 0.0
    for _ in range(60):
        reach = slope = time = 0.0
        for i in range(count):
            relative = legs[i, 1] * slow
            inverse_square = 1 / (1 + (1 - relative * relative) * tangent * tangent)
            thickness = legs[i, 0] * math.sqrt(inverse_square)
            reach += thickness * relative
            slope += thickness * relative * inverse_square
            time += thickness / legs[i, 1]
            if i == down - 1:
                p_reach, p_slope = reach, slope
        miss = offset - reach * tangent
        step = miss / slope
        if abs(step) <= 1e-5 * tangent or miss == 0:
            break
        tangent = max(tangent + step, 0.0)
    # The last step is taken to first order, which leaves an error of its square.
    after = legs[-1, 0] = tangent + step
    secant = math.sqrt(1 + tangent * tangent)
    fraction = (p_reach * tangent + p_slope * step) / offset if offset > 0 else p_reach / reach
    time = time * secant + tangent / secant * slow * miss
    return fraction, time, after / math.sqrt(1 + after * after) * slow


@inner_kernel
def _approximate(
    legs: Floats, down: int, count: int, mode: int, offset: float, fraction: float, time: float
) -> tuple[float, float]:
    """The ray's fraction and time, with one of them replaced as ``mode`` says."""
    p_height = s_height = p_time = s_time = p_moment = s_moment = weight = weighted = 0.0
    for i in range(count):
        thickness, speed, ratio = legs[i, 0], legs[i, 1], legs[i, 2]
        if i < down:
            p_height += thickness
            p_time += thickness / speed
            p_moment += thickness * speed
        else:
            s_height += thickness
            s_time += thickness / speed
            s_moment += thickness * speed
            two_way = thickness / speed * (1 + 1 / ratio)
            weight += two_way
            weighted += two_way * ratio
    vertical = p_time + s_time
    moveout = offset * offset * vertical / (p_moment + s_moment)
    if mode == _HYPERBOLA:
        return fraction, math.sqrt(vertical * vertical + moveout)
    if mode == _SHIFTED:
        return fraction, vertical / 2 + math.sqrt(vertical * vertical / 4 + moveout / 2)
    if mode == _SCHNEIDER:
        vp = math.sqrt(p_moment / p_time)
        ratio = max(vp / math.sqrt(s_moment / s_time), 1.0)
        offset = max(offset, 1e-3 * s_height)  # The fraction is 0/0 at zero offset
        return distance_at_time(offset, max(time, offset / vp), vp, ratio) / offset, time
    ratio = weighted / weight
    if mode == _EFFECTIVE:
        ratio = p_moment / s_moment
        p_height = s_height = (p_height + s_height) / 2
    legs[0, 0], legs[0, 1], legs[1, 0], legs[1, 1] = p_height, ratio, s_height, 1.0
    return _shoot(legs, 1, 2, offset)[0], time


@inner_kernel
def _reflect(
    table: Floats,
    marine: bool,
    mode: int,
    limits: Floats,
    ends: Floats,
    places: Ints,
    weights: Floats,
    depths: Floats,
    legs: Floats,
) -> tuple[float, float, float, int]:
    """One reflection, blended over locations: fraction, time, sine of incidence, and state.

    ``ends`` is (offset, source depth, receiver depth); ``depths`` has one for each location.
    """
    offset, zs, zr = ends[0], ends[1], ends[2]
    fraction = time = sine = critical = depth = 0.0
    for k in range(len(places)):
        layers, z, weight = table[places[k]], depths[places[k]], weights[k]
        if weight == 0:
            continue
        if z <= zs or z <= zr:
            return 1.0, 0.0, 1.0, TOO_SHALLOW
        down, count, last = _legs(layers, marine, zs, zr, z, legs)
        here, when, p = _shoot(legs, down, count, offset)
        if mode != _RAY:
            here, when = _approximate(legs, down, count, mode, offset, here, when)
        fraction += weight * here
        time += weight * when
        depth += weight * z
        sine += weight * p * layers[last, 1]
        if layers[last + 1, 0] < 1e29:
            critical += weight * p * layers[last + 1, 1]
    state = LIVE
    if offset > limits[0] * (depth - zr) + limits[4]:
        state = TOO_SHALLOW
    elif sine > limits[2] + 1e-12 or critical > limits[3]:
        state = TOO_WIDE
    elif sine < limits[1] - 1e-12:
        state = TOO_NARROW
    return fraction, time, sine, state


@kernel
def reflect_all(
    table: Floats,
    marine: bool,
    mode: int,
    limits: Floats,
    ends: Floats,
    places: Ints,
    weights: Floats,
    depths: Floats,
) -> Floats:
    """For each ray and its depth: fraction, time and sine of incidence; NaN where muted."""
    out = np.full((3, len(ends)), np.nan)
    legs = np.zeros((2 * table.shape[1] + 1, 3))
    depth = np.empty(len(table))
    for ray in range(len(ends)):
        depth[:] = depths[ray]
        fraction, time, sine, state = _reflect(
            table, marine, mode, limits, ends[ray], places[ray], weights[ray], depth, legs
        )
        if state == LIVE:
            out[0, ray], out[1, ray], out[2, ray] = fraction, time, sine
    return out


@kernel
def tabulate(
    table: Floats,
    marine: bool,
    mode: int,
    limits: Floats,
    ends: Floats,
    places: Ints,
    weights: Floats,
    depths: Floats,
    layer_ends: Ints,
    tolerances: Floats,
) -> tuple[Ints, Floats]:
    """Knots of (sample, fraction, time) for each ray, and where each ray's knots start.

    ``depths`` and ``layer_ends`` (the last sample in the same layer) are [sample, location].
    A span is halved until its middle is within ``tolerances`` (length, time) of a straight line
    and the mute does not change along it. Muted knots have NaN for fraction and time.
    """
    samples = len(depths)
    starts = np.zeros(len(ends) + 1, np.int64)
    knots = np.empty((64 * len(ends) + samples, 3))
    legs = np.zeros((2 * table.shape[1] + 1, 3))
    count = 0
    for ray in range(len(ends)):
        if count + samples > len(knots):
            knots = np.concatenate((knots, np.empty_like(knots)))
        path = (table, marine, mode, limits, ends[ray], places[ray], weights[ray])
        count = _march(*path, depths, layer_ends, tolerances, legs, knots, count)
        starts[ray + 1] = count
    return starts, knots[:count]


@inner_kernel
def _march(
    table: Floats,
    marine: bool,
    mode: int,
    limits: Floats,
    ends: Floats,
    places: Ints,
    weights: Floats,
    depths: Floats,
    layer_ends: Ints,
    tolerances: Floats,
    legs: Floats,
    knots: Floats,
    count: int,
) -> int:
    """Add one ray's knots after the first ``count``, and return the new count."""
    samples = len(depths)
    legs[-1, 0] = 0.0  # So that a ray's table does not depend on the ray before it
    path = (table, marine, mode, limits, ends, places, weights)
    at, step = 0, 16
    here = _reflect(*path, depths[0], legs)
    count = _add_knot(knots, count, 0, here)
    while at < samples - 1:
        to = at + step
        for place in places:
            to = min(to, layer_ends[at, place])
        to = max(to, at + 1)
        there = _reflect(*path, depths[to], legs)
        step *= 2
        while to - at > 1:
            if here[3] == there[3] != LIVE:
                break
            middle = (at + to) // 2
            between = _reflect(*path, depths[middle], legs)
            share = (middle - at) / (to - at)
            off_line = abs(here[0] + share * (there[0] - here[0]) - between[0]) * ends[0]
            off_time = abs(here[1] + share * (there[1] - here[1]) - between[1])
            error = max(off_line / tolerances[0], off_time / tolerances[1])
            if here[3] == between[3] == there[3] and error <= 1:
                count = _add_knot(knots, count, middle, between)
                step = int((to - at) * min(2.0, 0.9 / math.sqrt(error + 1e-9))) + 1
                break
            to, there = middle, between
            step = max(to - at, 2)
        count = _add_knot(knots, count, to, there)
        at, here, step = to, there, min(step, samples)
    return count


@inner_kernel
def _add_knot(knots: Floats, count: int, sample: int, ray: tuple[float, float, float, int]) -> int:
    live = ray[3] == LIVE
    knots[count, 0] = sample
    knots[count, 1] = ray[0] if live else math.nan
    knots[count, 2] = ray[1] if live else math.nan
    return count + 1
