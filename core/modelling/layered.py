"""Arrivals through flat layers: by rays from planes and points, by Kirchhoff sums from the rest.

Every kernel adds P-P and P-S for a table of pairs. ``solid`` is the first layer below any water.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import fast_kernel
from shearfold.core.modelling.arrivals import (
    Motion,
    Recording,
    Spikes,
    add_arrival,
    scatter,
    scatter_strip,
    triple,
)
from shearfold.core.modelling.columns import ALONG, DEPTH, DROP, GAIN, RECEIVER, RUN, SOURCE, VP, VS
from shearfold.core.modelling.legs import (
    Leg,
    Point,
    Route,
    layer_above,
    time_bend,
    time_slope,
    trace_leg,
)
from shearfold.core.modelling.structure import Mound
from shearfold.core.modelling.zoeppritz import Rock

_ALONG, _ACROSS, _DOWN = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# On land the direct wave surfaces through weathering of half the speed, so 30° from upright.
_WEATHERING = 0.5


class Plane(NamedTuple):
    """A point of a plane, two unit vectors in it, its downward normal, and the rocks."""

    origin: Point
    one: Point
    other: Point
    normal: Point
    upper: Rock
    lower: Rock


class Slope(NamedTuple):
    """Both legs to a point of a plane, and the derivatives of their time within the plane."""

    down: Leg
    up: Leg
    time: float
    one: float
    other: float
    one_one: float
    one_other: float
    other_other: float


@fast_kernel
def _routes(pairs: Floats, pair: int, wave: int, solid: int, last: int) -> tuple[Route, Route]:
    return (
        Route(triple(pairs, pair, SOURCE), VP, 0, last),
        Route(triple(pairs, pair, RECEIVER), VS if wave else VP, solid, last),
    )


@fast_kernel
def _below_stations(pairs: Floats, pair: int, depth: float) -> bool:
    return bool(depth > max(pairs[pair, SOURCE + 2], pairs[pair, RECEIVER + 2]))


@fast_kernel
def _slope_at(layers: Floats, routes: tuple[Route, Route], plane: Plane, point: Point) -> Slope:
    return _slope(trace_leg(layers, routes[0], point), trace_leg(layers, routes[1], point), plane)


@fast_kernel
def _slope(down: Leg, up: Leg, plane: Plane) -> Slope:
    return Slope(
        down,
        up,
        down.time + up.time,
        time_slope(down, up, plane.one),
        time_slope(down, up, plane.other),
        time_bend(down, up, plane.one, plane.one),
        time_bend(down, up, plane.one, plane.other),
        time_bend(down, up, plane.other, plane.other),
    )


@fast_kernel
def _focus(at: Slope) -> float:
    """The root of the Hessian's determinant: 2π over it is the area reached in unit time."""
    return math.sqrt(max(at.one_one * at.other_other - at.one_other**2, 1e-40))


@fast_kernel
def _specular(layers: Floats, routes: tuple[Route, Route], plane: Plane) -> Slope:
    """The point of least time on a plane, by Newton steps that are halved until they gain."""
    point = plane.origin
    at = _slope_at(layers, routes, plane, point)
    for _ in range(60):
        determinant = _focus(at) ** 2
        one = (at.one_other * at.other - at.other_other * at.one) / determinant
        other = (at.one_other * at.one - at.one_one * at.other) / determinant
        gain = -(one * at.one + other * at.other)
        if gain < 1e-10:
            break
        for _ in range(60):
            trial = (
                point[0] + one * plane.one[0] + other * plane.other[0],
                point[1] + one * plane.one[1] + other * plane.other[1],
                point[2] + one * plane.one[2] + other * plane.other[2],
            )
            there = _slope_at(layers, routes, plane, trial)
            if there.time <= at.time - gain / 4:
                break
            one, other, gain = one / 2, other / 2, gain / 2
        else:
            break
        point, at = trial, there
    return at


@fast_kernel
def _motion(at: Slope, plane: Plane, wave: int, leakage: float) -> Motion:
    """As strong as the reflection would be, were this the specular point."""
    x, y, z = scatter(at.down, at.up, plane.normal, plane.upper, plane.lower, wave == 1, leakage)
    area = 1 / _focus(at)
    return x * area, y * area, z * area


@fast_kernel
def add_levels(
    spikes: Spikes, pairs: Floats, layers: Floats, solid: int, levels: Floats, how: Recording
) -> None:
    """Endless flat reflectors, as rows of depth, upper rock and lower rock."""
    for level in range(len(levels)):
        depth, upper, lower = levels[level, 0], triple(levels, level, 1), triple(levels, level, 4)
        last = layer_above(layers, depth)
        for pair in range(len(pairs)):
            if not _below_stations(pairs, pair, depth):
                continue
            source, receiver = triple(pairs, pair, SOURCE), triple(pairs, pair, RECEIVER)
            for wave in range(2):
                share = 0.75 if wave else 0.5
                along = source[0] + share * (receiver[0] - source[0])
                across = source[1] + share * (receiver[1] - source[1])
                plane = Plane((along, across, depth), _ALONG, _ACROSS, _DOWN, upper, lower)
                at = _specular(layers, _routes(pairs, pair, wave, solid, last), plane)
                motion = _motion(at, plane, wave, how.leakage)
                gain = pairs[pair, GAIN + wave]
                add_arrival(spikes, pair, how, at.time, at.time, motion, gain)


@fast_kernel
def add_mound(
    spikes: Spikes, pairs: Floats, layers: Floats, solid: int, mound: Mound, how: Recording
) -> None:
    """The Kirchhoff integral over each of a mound's flat facets.

    Over a plane it equals the reflection, if the specular point is on the facet, less a sum round
    the rim in which each piece counts by the angle that it subtends at that point. The angle is
    read from how the gradient of time turns.
    """
    nodes, rims = mound.nodes, mound.rims
    last, summit = layer_above(layers, nodes[:, 2].max()), nodes[:, 2].min()
    downs, ups = np.empty((len(nodes), 10)), np.empty((len(nodes), 10))
    source = (math.nan, math.nan, math.nan)
    for pair in range(len(pairs)):
        if not _below_stations(pairs, pair, summit):
            continue
        for wave in range(2):
            routes = _routes(pairs, pair, wave, solid, last)
            if routes[0].station != source:
                source = routes[0].station
                _keep_legs(downs, layers, routes[0], nodes)
            _keep_legs(ups, layers, routes[1], nodes)
            for facet in range(len(mound.signs)):
                plane = _plane(mound.planes[facet])
                gain = mound.signs[facet] * pairs[pair, GAIN + wave]
                first, end = mound.rim_starts[facet], mound.rim_starts[facet + 1]
                before = _slope(_kept(downs, rims[end - 1]), _kept(ups, rims[end - 1]), plane)
                earlier = _motion(before, plane, wave, how.leakage)
                windings = 0
                for node in rims[first:end]:
                    at = _slope(_kept(downs, node), _kept(ups, node), plane)
                    motion = _motion(at, plane, wave, how.leakage)
                    turn, crossing = _turn(before, at)
                    both = (earlier[0] + motion[0], earlier[1] + motion[1], earlier[2] + motion[2])
                    add_arrival(spikes, pair, how, before.time, at.time, both, -gain * turn / 2)
                    before, earlier, windings = at, motion, windings + crossing
                if windings > 0:
                    at = _specular(layers, routes, plane)
                    motion = _motion(at, plane, wave, how.leakage)
                    add_arrival(spikes, pair, how, at.time, at.time, motion, gain)


@fast_kernel
def _plane(rows: Floats) -> Plane:
    origin, one, other = triple(rows, 0, 0), triple(rows, 1, 0), triple(rows, 2, 0)
    return Plane(origin, one, other, triple(rows, 3, 0), triple(rows, 4, 0), triple(rows, 5, 0))


@fast_kernel
def _keep_legs(kept: Floats, layers: Floats, route: Route, nodes: Floats) -> None:
    """Facets share their edges, and pairs their source, so each leg is traced once and kept."""
    for node in range(len(nodes)):
        for column, value in enumerate(trace_leg(layers, route, triple(nodes, node, 0))):
            kept[node, column] = value


@fast_kernel
def _kept(kept: Floats, node: int) -> Leg:
    values = triple(kept, node, 0) + triple(kept, node, 3) + triple(kept, node, 6)
    return Leg(*values, kept[node, 9])


@fast_kernel
def _turn(start: Slope, end: Slope) -> tuple[float, int]:
    """Between two gradients, in revolutions, on axes that make the isochrons circles.

    Those axes change from place to place, so the turns round a rim do not sum to a whole number.
    The second value, which counts crossings of one direction, does.
    """
    one_one = start.one_one + end.one_one
    one_other = start.one_other + end.one_other
    other_other = start.other_other + end.other_other
    # A gradient of exactly 0 has no direction; a nudge puts the specular point off the rim.
    a, b, c, d = start.one + 1e-12, start.other + 2e-12, end.one + 1e-12, end.other + 2e-12
    sine = (a * d - b * c) * math.sqrt(max(one_one * other_other - one_other**2, 0.0))
    cosine = other_other * a * c - one_other * (a * d + b * c) + one_one * b * d
    crossing = int(b <= 0 < d and a * d > b * c) - int(d <= 0 < b and a * d < b * c)
    return math.atan2(sine, cosine) / (2 * math.pi), crossing


@fast_kernel
def add_strips(
    spikes: Spikes, pairs: Floats, layers: Floats, solid: int, strips: Floats, how: Recording
) -> None:
    """Reflectors that are the same across the survey. ``spikes`` then needs a half derivative.

    The sum across the survey is done by stationary phase. The stationary point moves slowly from
    strip to strip, so each search starts from the last.
    """
    reach = how.end * layers[:, VP].max()
    for pair in range(len(pairs)):
        source, receiver = triple(pairs, pair, SOURCE), triple(pairs, pair, RECEIVER)
        nearest, farthest = min(source[1], receiver[1]), max(source[1], receiver[1])
        for wave in range(2):
            downward, upward = _routes(pairs, pair, wave, solid, len(layers) - 1)
            across = before = (source[1] + receiver[1]) / 2
            for strip in range(len(strips)):
                along, depth = strips[strip, ALONG], strips[strip, DEPTH]
                too_far = abs(along - source[0]) + abs(along - receiver[0]) > reach
                if too_far or not _below_stations(pairs, pair, depth):
                    continue
                low, high = nearest, farthest
                across, before = min(max(2 * across - before, low), high), across
                for _ in range(40):
                    down = trace_leg(layers, downward, (along, across, depth))
                    up = trace_leg(layers, upward, (along, across, depth))
                    slope = time_slope(down, up, _ACROSS)
                    bend = time_bend(down, up, _ACROSS, _ACROSS)
                    gain = slope * slope / (2 * bend)
                    low, high = (low, across) if slope > 0 else (across, high)
                    across -= slope / bend
                    if gain < 1e-6:
                        break
                    if not low < across < high:
                        across = (low + high) / 2
                time = down.time + up.time - gain
                half = time_slope(down, up, (strips[strip, RUN], 0.0, strips[strip, DROP])) / 2
                if time - abs(half) < how.end:
                    motion, size = scatter_strip(down, up, strips, strip, wave == 1, how.leakage)
                    size *= pairs[pair, GAIN + wave] / math.sqrt(bend)
                    add_arrival(spikes, pair, how, time - half, time + half, motion, size)


@fast_kernel
def add_scatterers(
    spikes: Spikes, pairs: Floats, layers: Floats, solid: int, points: Floats, how: Recording
) -> None:
    """Rows of position, surrounding rock and own rock.

    Each acts as a speck of level reflector: its wavelet leads by 90°, and migration undoes that.
    """
    for row in range(len(points)):
        point, upper, lower = triple(points, row, 0), triple(points, row, 3), triple(points, row, 6)
        for pair in range(len(pairs)):
            if not _below_stations(pairs, pair, point[2]):
                continue
            for wave in range(2):
                downward, upward = _routes(pairs, pair, wave, solid, len(layers) - 1)
                down, up = trace_leg(layers, downward, point), trace_leg(layers, upward, point)
                x, y, z = scatter(down, up, _DOWN, upper, lower, wave == 1, how.leakage)
                size = pairs[pair, GAIN + wave] / (down.level_bend + up.level_bend)
                time = down.time + up.time
                add_arrival(spikes, pair, how, time, time, (1j * x, 1j * y, 1j * z), size)


@fast_kernel
def add_direct(
    spikes: Spikes, pairs: Floats, layers: Floats, strength: float, near: float, how: Recording
) -> None:
    """The direct P wave. Within about ``near`` of the source it grows no further."""
    afloat = layers[0, VS] == 0
    for pair in range(len(pairs)):
        source, receiver = triple(pairs, pair, SOURCE), triple(pairs, pair, RECEIVER)
        if afloat:
            leg = trace_leg(layers, Route(source, VP, 0, 0), receiver)
            forward, downward = leg.sine, leg.cosine
        else:
            leg = trace_leg(layers, Route(receiver, VP, 0, len(layers) - 1), source)
            forward = -_WEATHERING * leg.station_sine
            downward = -math.sqrt(1 - forward * forward)
        size = strength / math.hypot(1 / (leg.spreading * leg.speed), near)
        motion = (forward * leg.along + 0j, forward * leg.across + 0j, downward + 0j)
        add_arrival(spikes, pair, how, leg.time, leg.time, motion, size)
