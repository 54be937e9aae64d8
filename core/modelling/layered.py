"""Arrivals through flat layers: by rays from planes and points, by Kirchhoff sums from the rest.

Every kernel adds P-P (``wave`` 0) and P-S (``wave`` 1) to the ``spikes`` of an array of ``PAIR``.
Times are in seconds, and lengths in the survey's unit.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import fast_kernel, large_step_kernel, step_kernel
from shearfold.core.modelling.arrivals import (
    Motion,
    Recording,
    Spikes,
    add_arrival,
    below_stations,
    scatter,
    scatter_strip,
    triple,
)
from shearfold.core.modelling.legs import (
    VP,
    VS,
    Leg,
    Point,
    Route,
    layer_above,
    time_curvature,
    time_slope,
    top_speed,
    trace_leg,
)
from shearfold.core.modelling.structure import Mound, Pieces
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


class Timing(NamedTuple):
    """Both legs to a point of a plane, and the derivatives of their time along its axes."""

    down: Leg
    up: Leg
    time: float
    one: float
    other: float
    one_one: float
    one_other: float
    other_other: float


@step_kernel
def _routes(pair: np.void, wave: int, layers: Floats, last: int) -> tuple[Route, Route]:
    """Receivers lie on the sea bed, so their legs never run through the water."""
    first_solid = int(layers[0, VS] == 0)
    return (
        Route(triple(pair["source"]), VP, 0, last),
        Route(triple(pair["receiver"]), VS if wave else VP, first_solid, last),
    )


@large_step_kernel
def _time_at(layers: Floats, routes: tuple[Route, Route], plane: Plane, point: Point) -> Timing:
    return _time_of(trace_leg(layers, routes[0], point), trace_leg(layers, routes[1], point), plane)


@step_kernel
def _time_of(down: Leg, up: Leg, plane: Plane) -> Timing:
    return Timing(
        down,
        up,
        down.time + up.time,
        time_slope(down, up, plane.one),
        time_slope(down, up, plane.other),
        time_curvature(down, up, plane.one, plane.one),
        time_curvature(down, up, plane.one, plane.other),
        time_curvature(down, up, plane.other, plane.other),
    )


@step_kernel
def _focus(at: Timing) -> float:
    """The root of the Hessian's determinant: 2π over it is the area reached in unit time."""
    return math.sqrt(max(at.one_one * at.other_other - at.one_other**2, 1e-40))


@large_step_kernel
def _specular(layers: Floats, routes: tuple[Route, Route], plane: Plane) -> Timing:
    """The point of least time on a plane, by Newton steps that are halved until they save time."""
    point = plane.origin
    at = _time_at(layers, routes, plane, point)
    for _ in range(60):
        determinant = _focus(at) ** 2
        one = (at.one_other * at.other - at.other_other * at.one) / determinant
        other = (at.one_other * at.one - at.one_one * at.other) / determinant
        saving = -(one * at.one + other * at.other)
        if saving < 1e-10:
            break
        for _ in range(60):
            trial = (
                point[0] + one * plane.one[0] + other * plane.other[0],
                point[1] + one * plane.one[1] + other * plane.other[1],
                point[2] + one * plane.one[2] + other * plane.other[2],
            )
            there = _time_at(layers, routes, plane, trial)
            if there.time <= at.time - saving / 4:
                break
            one, other, saving = one / 2, other / 2, saving / 2
        else:
            break
        point, at = trial, there
    return at


@large_step_kernel
def _motion(at: Timing, plane: Plane, wave: int, leakage: float) -> Motion:
    """As strong as the reflection would be, were this the specular point."""
    x, y, z = scatter(at.down, at.up, plane.normal, plane.upper, plane.lower, wave == 1, leakage)
    area = 1 / _focus(at)
    return x * area, y * area, z * area


@fast_kernel
def add_levels(
    spikes: Spikes, pairs: Pieces, layers: Floats, levels: Pieces, recording: Recording
) -> None:
    """Endless flat reflectors, by one ray each.

    By stationary phase the Kirchhoff integral is its integrand at the specular point over
    √det(∂²T), where ∂²T holds the second derivatives of time within the plane.
    """
    for level in levels:
        depth, upper, lower = level["position"][2], triple(level["upper"]), triple(level["lower"])
        last = layer_above(layers, depth)
        for row, pair in enumerate(pairs):
            if not below_stations(pair, depth):
                continue
            source, receiver = triple(pair["source"]), triple(pair["receiver"])
            for wave in range(2):
                share = 0.75 if wave else 0.5  # Of the offset: only where the search starts
                along = source[0] + share * (receiver[0] - source[0])
                across = source[1] + share * (receiver[1] - source[1])
                plane = Plane((along, across, depth), _ALONG, _ACROSS, _DOWN, upper, lower)
                at = _specular(layers, _routes(pair, wave, layers, last), plane)
                motion = _motion(at, plane, wave, recording.leakage)
                add_arrival(spikes[row], recording, at.time, at.time, motion, pair["gain"][wave])


@fast_kernel
def add_mound(
    spikes: Spikes, pairs: Pieces, layers: Floats, mound: Mound, recording: Recording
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
    for row, pair in enumerate(pairs):
        if not below_stations(pair, summit):
            continue
        trace = spikes[row]
        for wave in range(2):
            routes = _routes(pair, wave, layers, last)
            if routes[0].station != source:
                source = routes[0].station
                _keep_legs(downs, layers, routes[0], nodes)
            _keep_legs(ups, layers, routes[1], nodes)
            for number, facet in enumerate(mound.facets):
                plane, gain = _plane(facet), facet["sign"] * pair["gain"][wave]
                first, end = mound.rim_starts[number], mound.rim_starts[number + 1]
                before = _time_of(_kept(downs, rims[end - 1]), _kept(ups, rims[end - 1]), plane)
                earlier = _motion(before, plane, wave, recording.leakage)
                windings = 0
                for node in rims[first:end]:
                    at = _time_of(_kept(downs, node), _kept(ups, node), plane)
                    motion = _motion(at, plane, wave, recording.leakage)
                    turn, crossing = _turn(before, at)
                    both = (earlier[0] + motion[0], earlier[1] + motion[1], earlier[2] + motion[2])
                    size = -gain * turn / 2
                    add_arrival(trace, recording, before.time, at.time, both, size)
                    before, earlier, windings = at, motion, windings + crossing
                if windings > 0:
                    at = _specular(layers, routes, plane)
                    motion = _motion(at, plane, wave, recording.leakage)
                    add_arrival(trace, recording, at.time, at.time, motion, gain)


@step_kernel
def _plane(facet: np.void) -> Plane:
    axes, rocks = facet["axes"], (triple(facet["upper"]), triple(facet["lower"]))
    return Plane(triple(facet["centre"]), triple(axes[0]), triple(axes[1]), triple(axes[2]), *rocks)


@large_step_kernel
def _keep_legs(kept: Floats, layers: Floats, route: Route, nodes: Floats) -> None:
    """Facets share their edges, and pairs their source, so each leg is traced once and kept."""
    for node in range(len(nodes)):
        for column, value in enumerate(trace_leg(layers, route, triple(nodes[node]))):
            kept[node, column] = value


@step_kernel
def _kept(kept: Floats, node: int) -> Leg:
    # Cell by cell, since taking a row would count references in the innermost loop
    ray = kept[node, 0], kept[node, 1], kept[node, 2], kept[node, 3], kept[node, 4]
    return Leg(*ray, kept[node, 5], kept[node, 6], kept[node, 7], kept[node, 8], kept[node, 9])


@large_step_kernel
def _turn(start: Timing, end: Timing) -> tuple[float, int]:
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
    spikes: Spikes, pairs: Pieces, layers: Floats, strips: Pieces, recording: Recording
) -> None:
    """Reflectors that are the same across the survey. ``spikes`` then needs a half derivative.

    The Kirchhoff sum runs along the line. That across it is done by stationary phase, which gives
    the factor 1 / √(∂²T / ∂across²). The stationary point moves slowly from strip to strip, so
    each search for it, by Newton's method within a bracket, starts from the last.
    """
    reach = recording.end * top_speed(layers)
    for row, pair in enumerate(pairs):
        source, receiver = triple(pair["source"]), triple(pair["receiver"])
        nearest, farthest = min(source[1], receiver[1]), max(source[1], receiver[1])
        for wave in range(2):
            downward, upward = _routes(pair, wave, layers, len(layers) - 1)
            across = before = (source[1] + receiver[1]) / 2
            for strip in strips:
                along, depth = strip["along"], strip["depth"]
                too_far = abs(along - source[0]) + abs(along - receiver[0]) > reach
                if too_far or not below_stations(pair, depth):
                    continue
                low, high = nearest, farthest
                across, before = min(max(2 * across - before, low), high), across
                for _ in range(40):
                    down = trace_leg(layers, downward, (along, across, depth))
                    up = trace_leg(layers, upward, (along, across, depth))
                    slope = time_slope(down, up, _ACROSS)
                    curvature = time_curvature(down, up, _ACROSS, _ACROSS)
                    saving = slope * slope / (2 * curvature)
                    low, high = (low, across) if slope > 0 else (across, high)
                    across -= slope / curvature
                    if saving < 1e-6:
                        break
                    if not low < across < high:
                        across = (low + high) / 2
                time = down.time + up.time - saving
                half = time_slope(down, up, (strip["run"], 0.0, strip["drop"])) / 2
                if time - abs(half) < recording.end:
                    motion, size = scatter_strip(down, up, strip, wave == 1, recording.leakage)
                    size *= pair["gain"][wave] / math.sqrt(curvature)
                    add_arrival(spikes[row], recording, time - half, time + half, motion, size)


@fast_kernel
def add_scatterers(
    spikes: Spikes, pairs: Pieces, layers: Floats, points: Pieces, recording: Recording
) -> None:
    """Each acts as a speck of level reflector: its wavelet leads by 90°, which migration undoes."""
    for scatterer in points:
        point = triple(scatterer["position"])
        upper, lower = triple(scatterer["upper"]), triple(scatterer["lower"])
        for row, pair in enumerate(pairs):
            if not below_stations(pair, point[2]):
                continue
            for wave in range(2):
                downward, upward = _routes(pair, wave, layers, len(layers) - 1)
                down, up = trace_leg(layers, downward, point), trace_leg(layers, upward, point)
                x, y, z = scatter(down, up, _DOWN, upper, lower, wave == 1, recording.leakage)
                size = pair["gain"][wave] / (down.sh_curvature + up.sh_curvature)
                time = down.time + up.time
                add_arrival(spikes[row], recording, time, time, (1j * x, 1j * y, 1j * z), size)


@fast_kernel
def add_direct(
    spikes: Spikes, pairs: Pieces, layers: Floats, peak: float, near: float, recording: Recording
) -> None:
    """The direct P wave, of size ``peak`` / √(r² + ``near``²) at the distance r."""
    afloat = layers[0, VS] == 0
    for row, pair in enumerate(pairs):
        source, receiver = triple(pair["source"]), triple(pair["receiver"])
        if afloat:
            leg = trace_leg(layers, Route(source, VP, 0, 0), receiver)
            forward, downward = leg.sine, leg.cosine
        else:
            leg = trace_leg(layers, Route(receiver, VP, 0, len(layers) - 1), source)
            forward = -_WEATHERING * leg.station_sine
            downward = -math.sqrt(1 - forward * forward)
        distance = 1 / (leg.spreading * leg.speed)
        size = peak / math.hypot(distance, near)
        motion = (forward * leg.along + 0j, forward * leg.across + 0j, downward + 0j)
        add_arrival(spikes[row], recording, leg.time, leg.time, motion, size)
