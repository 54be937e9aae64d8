"""Rays down a trace without shooting any: each is read from a fan that was traced once.

A fan holds rays of many ray parameters p through one location's layers. Across a thickness H of
one layer a ray goes H tan θ sideways, and its intercept time τ grows by H q, for the vertical
slowness q. Both are linear in H, so a fan keeps the sums over whole layers, and tan θ and q for the
layers that a ray crosses only in part. It then serves every offset, station depth and reflector.

Units are those of ``ray_kernels``, whose tables these equal to well within their tolerances.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.jit import inner_kernel, step_kernel
from shearfold.core.earth import vti
from shearfold.core.earth.model import SEA_BED
from shearfold.core.earth.mute import MuteLimits
from shearfold.core.earth.ray_kernels import LIVE, TOO_SHALLOW, add_knot, is_too_shallow, mute_state
from shearfold.core.earth.rocks import DELTA, EPSILON

FAN_RAYS = 512  # Between two of them, a conversion point is right to a few millimetres
# A fan is [reflector's layer × FAN_RAYS + ray, column]. These start three groups of columns, for
# the whole layers' sum and then for a unit thickness of each leg that is crossed in part.
_SIDEWAYS, _INTERCEPT, _P = 0, 6, 12
_WHOLE, _WATER, _SOURCE, _RECEIVER, _DOWN, _UP = range(6)
_WHOLE_UP = 13  # The S legs' share of the whole layers' distance
FAN_COLUMNS = 14

# The columns of ``levels``, which describes the reflector of each sample at one location: its
# depth, that depth's growth in a sample, its layer, that layer's top and last sample, and the
# horizontal P speed in the layer below.
DEPTH, RATE, LAYER, LAYER_TOP, LAYER_END, SPEED_BELOW = range(6)

# The columns of a ray's ``shares``, one row for each location: the location's weight, the depths
# at which the legs enter rock, and how far below those their layers end.
WEIGHT, SOURCE, RECEIVER, SOURCE_BASE, RECEIVER_BASE = range(5)

# The columns of a point on a curve. ``_BACK`` is the distance from it to the receiver, and the
# slopes are by sample. ``_SLOWNESS`` is dT/dX, and ``_IS_CHECKED`` is for the span that ends there.
_SAMPLE, _TIME, _TIME_SLOPE, _BACK, _BACK_SLOPE, _STATE, _SLOWNESS, _IS_CHECKED = range(8)
POINTS_SHAPE = 40, 8  # Enough to halve any trace
_SLIGHT_SAG = 8  # Tolerances. A span that sags less, and evenly, needs no ray at its middle


class Bundle(NamedTuple):
    """Rays that share their locations, and their stations' layers in each.

    ``ends`` is [ray, (offset, source depth, receiver depth)], and ``shares`` [ray, location].
    ``fans`` and ``levels`` have three entries, of which as many count as there are locations.
    ``shift`` is 0 for the rays' own times, or else the S of ``moveout_laws.shifted_time``.
    """

    ends: Floats
    shares: Floats
    fans: tuple[Floats, ...]
    levels: tuple[Floats, ...]
    shift: float


@inner_kernel
def trace_fan(
    rocks: Floats,
    thickness: Floats,
    stations: tuple[int, int],
    is_wet: bool,
    converts: bool,
    cosines: Floats,
    fan: Floats,
    work: Floats,
) -> None:
    """Fill the zeroed ``fan``, for legs that start in the layers ``stations``.

    Its rays have these ``cosines`` in the fastest leg. ``work`` is [column, ray] and two rows
    more. The P leg crosses water first if it ``is_wet``.
    """
    source, receiver = stations
    fastest = vti.horizontal_speed(rocks[SEA_BED - 1], False) if is_wet else 0.0
    for layer in range(min(source, receiver), len(thickness)):
        before = fastest
        if layer >= source:
            fastest = max(fastest, vti.horizontal_speed(rocks[layer], False))
        if layer >= receiver:
            fastest = max(fastest, vti.horizontal_speed(rocks[layer], converts))
        if layer < max(source, receiver):
            continue
        is_new = fastest > before or layer == max(source, receiver)
        if is_new:  # Other ray parameters, so the sums start again
            for ray in range(FAN_RAYS):
                for column in range(FAN_COLUMNS):
                    work[column, ray] = 0.0
                work[_P, ray] = math.sqrt(1 - cosines[ray] ** 2) / fastest
        for leg in range(0 if is_wet and is_new else 1, 3):
            start = SEA_BED - 1 if leg == 0 else stations[leg - 1]
            last = start if leg == 0 else layer
            for crossed in range(start if is_new else layer - 1, last + 1):
                _cross(rocks[crossed], converts and leg == 2, fastest, cosines, work)
                part, height = _WHOLE, thickness[crossed]
                if crossed == layer:
                    part = _DOWN + leg - 1
                elif crossed == start:
                    part = _WATER + leg
                for ray in range(FAN_RAYS):
                    tangent, q = work[FAN_COLUMNS, ray], work[FAN_COLUMNS + 1, ray]
                    if part != _WHOLE:
                        work[_SIDEWAYS + part, ray], work[_INTERCEPT + part, ray] = tangent, q
                    else:
                        work[_SIDEWAYS, ray] += height * tangent
                        work[_INTERCEPT, ray] += height * q
                        work[_WHOLE_UP, ray] += height * tangent * (leg == 2)
        for ray in range(FAN_RAYS):
            for column in range(FAN_COLUMNS):
                fan[layer * FAN_RAYS + ray, column] = work[column, ray]


@step_kernel
def _cross(rock: Floats, is_shear: bool, fastest: float, cosines: Floats, work: Floats) -> None:
    """Each ray's tan θ and q in one rock, into the spare rows of ``work``."""
    p, tangents, q = work[_P], work[FAN_COLUMNS], work[FAN_COLUMNS + 1]
    speed = vti.horizontal_speed(rock, is_shear)
    share = 1.0 if speed == fastest else (speed / fastest) ** 2
    if rock[EPSILON] == 0 and rock[DELTA] == 0:
        for ray in range(FAN_RAYS):
            q[ray] = math.sqrt(1 - share + share * cosines[ray] ** 2) / speed
            tangents[ray] = p[ray] / q[ray]
    else:
        for ray in range(FAN_RAYS):
            room = 1 - share + share * cosines[ray] ** 2
            q[ray], tangents[ray], _ = vti.slowness_within(rock, is_shear, p[ray], room)


@inner_kernel
def tabulate(
    bundle: Bundle,
    mute: MuteLimits,
    tolerances: tuple[float, float],
    points: Floats,
    nearest: Ints,
    first: int,
    starts: Ints,
    knots: Floats,
) -> int:
    """As ``ray_kernels.tabulate``. ``tolerances`` are of position and time.

    Within a layer a curve is smooth, and cubics through exact points and slopes follow it. A span
    is halved until its cubic meets the ray at its middle. It is then cut into straight lines,
    unless ``knots`` has the three more columns of a bowed ``RayTable``.

    ``points`` holds the point reached, and then a stack of the ends of the spans still to do.
    ``nearest`` [location, sample] is where in its fan an earlier ray was found, or -1; its
    spare last column is for the latest point.
    """
    levels, locations = bundle.levels, bundle.shares.shape[1]
    samples = len(levels[0])
    by_length, by_time = 1 / tolerances[0], 1 / tolerances[1]  # 0 for what may be coarse
    here = points[0]
    for ray in range(first, len(bundle.ends)):
        count = starts[ray]
        if count + samples > len(knots):
            return ray
        by_offset = 1 / _offset(bundle, ray)
        live = _first_deep_enough(bundle, ray, mute)
        for sample in range(0, live, max(live - 1, 1)):
            count = add_knot(knots, count, sample, 0.0, 0.0, TOO_SHALLOW)
            if knots.shape[1] > 3:
                knots[count - 1, 5] = 0.0
        at, top = live - 1, 0
        while top or at < samples - 1:
            there = points[top]
            if top == 0:
                sample = samples
                for k in range(locations):
                    sample = min(sample, int(levels[k][max(at, 0), LAYER_END]))
                sample = at + 1 if at < live else max(sample, at + 1)
            else:
                length = there[_SAMPLE] - at
                is_same = here[_STATE] == there[_STATE]
                is_done = length == 1 or (is_same and here[_STATE] != LIVE)
                if is_same and not is_done:
                    back, time = _cubic(here, there, _BACK), _cubic(here, there, _TIME)
                    twist = bend = 0.0
                    if by_length:
                        twist, bend = abs(back[3]) * by_length, _bend(back) * by_length
                    if by_time:
                        twist = max(twist, abs(time[3]) * by_time)
                        bend = max(bend, _bend(time) * by_time)
                    is_done = there[_IS_CHECKED] != 0 or (twist <= 1 and bend <= 8 * _SLIGHT_SAG)
                    if is_done and knots.shape[1] > 3:
                        knots[count - 1, 3], knots[count - 1, 4] = time[2], time[3]
                    elif is_done and bend > 1:
                        # A line over n samples strays by bend (n / length)² / 8 tolerances.
                        step = max(int(length / math.sqrt(bend)), 1)
                        sample, by_span = at + step, 1 / length
                        while sample < there[_SAMPLE]:
                            part = (sample - at) * by_span
                            fraction = 1 - _on(back, part) * by_offset
                            count = add_knot(knots, count, sample, fraction, _on(time, part), LIVE)
                            sample += step
                if is_done:
                    at, fraction = int(there[_SAMPLE]), 1 - there[_BACK] * by_offset
                    count = add_knot(knots, count, at, fraction, there[_TIME], int(there[_STATE]))
                    if knots.shape[1] > 3:
                        knots[count - 1, 5] = there[_SLOWNESS]
                    for column in range(_IS_CHECKED):
                        here[column] = there[column]
                    top -= 1
                    continue
                sample = at + int(length) // 2
            found = points[top + 1]
            _look_up(bundle, ray, sample, mute, nearest, found)
            is_checked = top > 0 and here[_STATE] == found[_STATE] == there[_STATE]
            if is_checked and by_length:
                is_checked = _miss(here, found, there, _BACK) * by_length <= 1
            if is_checked and by_time:
                is_checked = _miss(here, found, there, _TIME) * by_time <= 1
            found[_IS_CHECKED] = there[_IS_CHECKED] = is_checked
            top += 1
        starts[ray + 1] = count
    return len(bundle.ends)


@step_kernel
def _cubic(here: Floats, there: Floats, column: int) -> tuple[float, float, float, float]:
    """Coefficients of Hermite's cubic between two points, for parts of the span from 0 to 1."""
    length, rise = there[_SAMPLE] - here[_SAMPLE], there[column] - here[column]
    before, after = here[column + 1] * length, there[column + 1] * length
    return here[column], before, 3 * rise - 2 * before - after, before + after - 2 * rise


@step_kernel
def _on(cubic: tuple[float, float, float, float], part: float) -> float:
    return cubic[0] + part * (cubic[1] + part * (cubic[2] + part * cubic[3]))


@step_kernel
def _miss(here: Floats, middle: Floats, there: Floats, column: int) -> float:
    """How far a span's cubic strays, judged by its value and its slope at a point within."""
    cubic, length = _cubic(here, there, column), there[_SAMPLE] - here[_SAMPLE]
    part = (middle[_SAMPLE] - here[_SAMPLE]) / length
    slope = cubic[1] + part * (2 * cubic[2] + 3 * part * cubic[3])
    return float(
        abs(_on(cubic, part) - middle[column]) + abs(slope - middle[column + 1] * length) / 4
    )


@step_kernel
def _bend(cubic: tuple[float, float, float, float]) -> float:
    """Its greatest second derivative, which is at one end."""
    return 2 * max(abs(cubic[2]), abs(cubic[2] + 3 * cubic[3]))


@step_kernel
def _offset(bundle: Bundle, ray: int) -> float:
    """Never 0, where the fraction is 0/0."""
    return float(max(bundle.ends[ray, 0], 1e-7))


@step_kernel
def _first_deep_enough(bundle: Bundle, ray: int, mute: MuteLimits) -> int:
    """The first sample whose reflector is below both stations and passes the offset mute."""
    offset, source, receiver = bundle.ends[ray, 0], bundle.ends[ray, 1], bundle.ends[ray, 2]
    low, high = 0, len(bundle.levels[0])
    while low < high:
        middle, depth, is_above = (low + high) // 2, 0.0, False
        for k in range(bundle.shares.shape[1]):
            weight, z = bundle.shares[ray, k, WEIGHT], bundle.levels[k][middle, DEPTH]
            is_above |= weight != 0 and z <= max(source, receiver)
            depth += weight * z
        if is_above or is_too_shallow(mute, offset, depth - receiver):
            low = middle + 1
        else:
            high = middle
    return low


@step_kernel
def _look_up(
    bundle: Bundle, ray: int, sample: int, mute: MuteLimits, nearest: Ints, point: Floats
) -> None:
    """Fill a ``point`` of one ray's curve, blended over its locations.

    Between the fan's two rays that straddle the offset X, the time follows from dT/dX = p. At a
    fixed offset dT/dz = q down + q up, and the ray steepens to undo the spread of its longer legs.
    """
    offset, at = _offset(bundle, ray), np.uint64(sample)
    time = time_slope = slowness = back = back_slope = sine = sine_below = 0.0
    has_angles = mute.mutes_postcritical or mute.least_sine > 0 or mute.greatest_sine < 1
    for k in range(bundle.shares.shape[1]):
        own, level = bundle.shares[ray, k], bundle.levels[k][at]
        weight, z, top = own[WEIGHT], level[DEPTH], level[LAYER_TOP]
        if weight == 0:
            continue
        # The thickness of each leg in _WATER to _UP. A station in the reflector's layer has one.
        is_source_above, is_receiver_above = own[SOURCE_BASE] < z, own[RECEIVER_BASE] < z
        legs = (
            own[SOURCE] - bundle.ends[ray, 1],
            own[SOURCE_BASE] - own[SOURCE] if is_source_above else 0.0,
            own[RECEIVER_BASE] - own[RECEIVER] if is_receiver_above else 0.0,
            z - (top if is_source_above else own[SOURCE]),
            z - (top if is_receiver_above else own[RECEIVER]),
        )
        fan, row = bundle.fans[k], int(level[LAYER]) * FAN_RAYS
        guess = nearest[k, at] if nearest[k, at] >= 0 else nearest[k, -1]
        a, b = fan[np.uint64(row + guess)], fan[np.uint64(row + guess + 1)]
        reach, beyond = _over_legs(a, _SIDEWAYS, legs), _over_legs(b, _SIDEWAYS, legs)
        if not reach <= offset < beyond:
            guess = _last_short(fan, row, legs, offset, guess, -1 if offset < reach else 1)
            a, b = fan[np.uint64(row + guess)], fan[np.uint64(row + guess + 1)]
            reach, beyond = _over_legs(a, _SIDEWAYS, legs), _over_legs(b, _SIDEWAYS, legs)
        nearest[k, at] = nearest[k, -1] = guess
        by_width = 1 / (beyond - reach)
        part = min((offset - reach) * by_width, 1.0)
        p = a[_P] + part * (b[_P] - a[_P])
        q, rate = _between(a, b, _INTERCEPT + _DOWN, part), weight * level[RATE]
        if bundle.shift:
            when, growth, outward = _hyperbolic(fan[row], fan[row + 1], legs, offset, bundle.shift)
        else:
            when = a[_P] * offset + _over_legs(a, _INTERCEPT, legs)
            when += (p - a[_P]) * (offset - reach) / 2
            growth, outward = q + _between(a, b, _INTERCEPT + _UP, part), p
        slowness += weight * outward
        time += weight * when
        time_slope += rate * growth
        near = a[_WHOLE_UP] + legs[2] * a[_RECEIVER] + legs[4] * a[_UP]
        gain = b[_WHOLE_UP] + legs[2] * b[_RECEIVER] + legs[4] * b[_UP] - near
        back += weight * (near + part * gain)
        up = _between(a, b, _UP, part)
        back_slope += rate * (up - gain * by_width * (up + _between(a, b, _DOWN, part)))
        if has_angles:
            sine += weight * p / math.sqrt(p * p + q * q)
            sine_below += weight * p * level[SPEED_BELOW]
    point[_SAMPLE], point[_STATE] = sample, mute_state(mute, sine, sine_below)
    point[_TIME], point[_TIME_SLOPE], point[_SLOWNESS] = time, time_slope, slowness
    point[_BACK], point[_BACK_SLOPE] = back, back_slope


@step_kernel
def _hyperbolic(
    vertical: Floats, steep: Floats, legs: tuple[float, ...], offset: float, shift: float
) -> tuple[float, float, float]:
    """The time on a shifted hyperbola, and its growth with depth and with offset.

    A fan's first two rays give the stacking velocity: V² = M / t0, where M = dX/dp at p = 0.
    """
    t0 = _over_legs(vertical, _INTERCEPT, legs)
    slowness = vertical[_INTERCEPT + _DOWN] + vertical[_INTERCEPT + _UP]
    by_reach = 1 / _over_legs(steep, _SIDEWAYS, legs)
    spread = offset * offset * steep[_P] * by_reach / shift  # X² / (S M)
    apex = t0 / shift
    root = math.sqrt(apex * apex + spread * t0)
    narrowing = spread * t0 * (steep[_DOWN] + steep[_UP]) * by_reach
    rise = (slowness * (2 * apex / shift + spread) - narrowing) / (2 * root)
    return t0 - apex + root, slowness * (1 - 1 / shift) + rise, spread * t0 / (offset * root)


@step_kernel
def _last_short(
    fan: Floats, row: int, legs: tuple[float, ...], offset: float, guess: int, stride: int
) -> int:
    """The last ray to land within the offset, in the layer's fan that starts at ``row``.

    It lies on the side of ``guess`` that ``stride`` points to, and probably near.
    """
    low, high = (0, guess) if stride < 0 else (min(guess + 1, FAN_RAYS - 2), FAN_RAYS - 1)
    guess = high if stride < 0 else low
    while high - low > 1:
        guess, stride = guess + stride, 2 * stride
        if not low < guess < high:
            guess, stride = (low + high) // 2, 0
        if _over_legs(fan[np.uint64(row + guess)], _SIDEWAYS, legs) <= offset:
            low = guess
        else:
            high = guess
    return low


@step_kernel
def _over_legs(ray: Floats, group: int, legs: tuple[float, ...]) -> float:
    stations = legs[0] * ray[group + _WATER] + legs[1] * ray[group + _SOURCE]
    stations += legs[2] * ray[group + _RECEIVER]
    return float(ray[group] + legs[3] * ray[group + _DOWN] + legs[4] * ray[group + _UP] + stations)


@step_kernel
def _between(a: Floats, b: Floats, column: int, part: float) -> float:
    return float(a[column] + part * (b[column] - a[column]))
