"""One-way rays through flat layers, from a station down to a point."""

import math
from typing import NamedTuple

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import fast_kernel
from shearfold.core.modelling.columns import TOP

Point = tuple[float, float, float]
"""Along, across and depth."""

_LEAST_DROP = 1e-3


class Leg(NamedTuple):
    """A ray from a station to a point. Angles are from the downward vertical.

    ``spreading`` is 1 / (speed × distance) in uniform rock. The bends are the second derivatives
    of time across the ray at the point, in the ray's vertical plane and square to it.
    """

    time: float
    along: float
    across: float
    sine: float
    cosine: float
    speed: float
    station_sine: float
    spreading: float
    upright_bend: float
    level_bend: float


class Route(NamedTuple):
    """Where a leg starts, its column of speeds, and the first and last layer it may use.

    Those two layers are taken to have no top and no bottom.
    """

    station: Point
    column: int
    first: int
    last: int


@fast_kernel
def layer_above(layers: Floats, depth: float) -> int:
    """The layer that holds a depth; on a boundary, the upper one."""
    layer = 0
    while layer + 1 < len(layers) and layers[layer + 1, TOP] < depth:
        layer += 1
    return layer


@fast_kernel
def trace_leg(layers: Floats, route: Route, point: Point) -> Leg:
    """The transmitted ray. A point that is not below the station is taken as just below it."""
    station, column, first, last = route
    along, across = point[0] - station[0], point[1] - station[1]
    offset = math.sqrt(along * along + across * across)
    along, across = (along / offset, across / offset) if offset > 0 else (1.0, 0.0)
    start, end = station[2], max(point[2], station[2] + _LEAST_DROP)
    while first < last and layers[first + 1, TOP] <= start:
        first += 1
    while last > first and layers[last, TOP] >= end:
        last -= 1
    speed = layers[last, column]
    if first >= last:
        distance = math.sqrt(offset * offset + (end - start) ** 2)
        sine, cosine, bend = offset / distance, (end - start) / distance, 1 / (speed * distance)
        return Leg(distance / speed, along, across, sine, cosine, speed, sine, bend, bend, bend)

    fastest = 0.0
    for layer in range(first, last + 1):
        fastest = max(fastest, layers[layer, column])
    # Offset is concave in the fastest layer's tangent, so Newton's method rises to the root.
    tangent = offset / (end - start)
    for _ in range(50):
        widening = rate = delay = 0.0
        for layer in range(first, last + 1):
            top = start if layer == first else layers[layer, TOP]
            thickness = (end if layer == last else layers[layer + 1, TOP]) - top
            ratio = layers[layer, column] / fastest
            stretch = 1 + (1 - ratio * ratio) * tangent * tangent
            root = math.sqrt(stretch)
            share = thickness * ratio / root
            widening += share
            rate += share / stretch
            delay += thickness * root / layers[layer, column]
        miss = offset - widening * tangent
        if abs(miss) <= 1e-5 * offset:
            break
        tangent += miss / rate

    fastest_cosine = 1 / math.sqrt(1 + tangent * tangent)
    slowness = tangent * fastest_cosine / fastest
    sine, station_sine = slowness * speed, slowness * layers[first, column]
    cosine = math.sqrt(max(1 - sine * sine, 1e-18))
    station_cosine = math.sqrt(max(1 - station_sine * station_sine, 1e-18))
    level_bend = fastest_cosine / (fastest * widening)
    offset_bend = fastest_cosine**3 / (fastest * rate)
    return Leg(
        slowness * offset + delay * fastest_cosine,
        along,
        across,
        sine,
        cosine,
        speed,
        station_sine,
        math.sqrt(level_bend * offset_bend / (cosine * station_cosine)),
        offset_bend / (cosine * cosine),
        level_bend,
    )


@fast_kernel
def lean(leg: Leg, direction: Point) -> float:
    """The cosine of the angle between the ray at its point and a unit vector."""
    level = leg.along * direction[0] + leg.across * direction[1]
    return level * leg.sine + direction[2] * leg.cosine


@fast_kernel
def time_slope(down: Leg, up: Leg, direction: Point) -> float:
    """How the time of both legs changes as their point moves."""
    return lean(down, direction) / down.speed + lean(up, direction) / up.speed


@fast_kernel
def time_bend(down: Leg, up: Leg, one: Point, other: Point) -> float:
    """The second derivative of the time of both legs, along two directions."""
    return _bend(down, one, other) + _bend(up, one, other)


@fast_kernel
def _bend(leg: Leg, one: Point, other: Point) -> float:
    upright_one, level_one = square_to(leg, one)
    upright_other, level_other = square_to(leg, other)
    return leg.upright_bend * upright_one * upright_other + leg.level_bend * level_one * level_other


@fast_kernel
def square_to(leg: Leg, vector: Point) -> tuple[float, float]:
    """A vector's parts square to the ray: in its vertical plane (SV), and level (SH)."""
    forward = leg.along * vector[0] + leg.across * vector[1]
    sideways = leg.along * vector[1] - leg.across * vector[0]
    return forward * leg.cosine - vector[2] * leg.sine, sideways
