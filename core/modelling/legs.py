"""One-way rays through flat layers, from a station down to a point."""

import math
from typing import NamedTuple

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import large_step_kernel, step_kernel
from shearfold.core.earth.vti import horizontal_speed, slowness_within

Point = tuple[float, float, float]
"""Along, across and depth."""

TOP, VP, VS = 0, 1, 2  # The columns of ``layers``, which has a row for each
_WITH_THOMSEN = 5  # The number of columns if epsilon and delta follow
_LEAST_DROP = 1e-3


class Leg(NamedTuple):
    """A ray from a station to a point, with its time in seconds.

    ``along`` and ``across`` are its unit direction on the map. ``sine`` and ``cosine`` are of its
    angle from the downward vertical, and like ``speed`` are those at the point. ``spreading`` is
    1 / (speed × distance) in uniform rock. The curvatures, in s/length², are the second
    derivatives of time across the ray at the point: in its vertical plane (SV), and level (SH).

    In anisotropic rock the angles and the speed are the wavefront's, which give time its gradient.
    """

    time: float
    along: float
    across: float
    sine: float
    cosine: float
    speed: float
    station_sine: float
    spreading: float
    sv_curvature: float
    sh_curvature: float


class Route(NamedTuple):
    """Where a leg starts, its column of speeds, and the first and last layer it may use.

    Those two layers are taken to have no top and no bottom.
    """

    station: Point
    column: int
    first: int
    last: int


@step_kernel
def top_speed(layers: Floats) -> float:
    """No wave is faster."""
    fastest = 0.0
    for layer in layers:
        gain = max(layer[VS + 1], layer[VS + 2], 0.0) if len(layer) == _WITH_THOMSEN else 0.0
        fastest = max(fastest, layer[VP] * math.sqrt(1 + 2 * gain))
    return fastest


@step_kernel
def layer_above(layers: Floats, depth: float) -> int:
    """The layer that holds a depth; on a boundary, the upper one."""
    layer = 0
    while layer + 1 < len(layers) and layers[layer + 1, TOP] < depth:
        layer += 1
    return layer


@large_step_kernel
def trace_leg(layers: Floats, route: Route, point: Point) -> Leg:
    """The transmitted ray, by Snell's law.

    In layers of thickness h and speed V, a ray of slowness p has sin θ = p V, and

        offset X = Σ h tan θ,   time T = p X + Σ h cos θ / V,
        spreading = √[(p / X) (dp / dX) / (cos θ at the station × cos θ at the point)].

    Lengths are in any one unit, and speeds in that unit a second. A point that is not below the
    station is taken as just below it.
    """
    station, column, first, last = route
    along, across = point[0] - station[0], point[1] - station[1]
    offset = math.sqrt(along * along + across * across)
    along, across = (along / offset, across / offset) if offset > 0 else (1.0, 0.0)
    start, end = station[2], max(point[2], station[2] + _LEAST_DROP)
    while first < last and layers[first + 1, TOP] <= start:
        first += 1
    while last > first and layers[last, TOP] >= end:
        last -= 1
    if layers.shape[1] == _WITH_THOMSEN:
        crossed = Route(station, column, min(first, last), last)
        return _anisotropic_leg(layers, crossed, end, offset, along, across)
    speed = layers[last, column]
    if first >= last:
        distance = math.sqrt(offset * offset + (end - start) ** 2)
        sine, cosine = offset / distance, (end - start) / distance
        time, spreading = distance / speed, 1 / (speed * distance)
        return Leg(time, along, across, sine, cosine, speed, sine, spreading, spreading, spreading)

    fastest = 0.0
    for layer in range(first, last + 1):
        fastest = max(fastest, layers[layer, column])
    # Offset is concave in the fastest layer's tangent, so Newton's method rises to the root.
    tangent = offset / (end - start)
    for _ in range(50):
        offset_per_tangent = offset_rate = delay = 0.0
        for layer in range(first, last + 1):
            top = start if layer == first else layers[layer, TOP]
            thickness = (end if layer == last else layers[layer + 1, TOP]) - top
            ratio = layers[layer, column] / fastest
            # The square of this layer's cosine over the fastest layer's
            stretch = 1 + (1 - ratio * ratio) * tangent * tangent
            root = math.sqrt(stretch)
            share = thickness * ratio / root
            offset_per_tangent += share
            offset_rate += share / stretch
            delay += thickness * root / layers[layer, column]
        miss = offset - offset_per_tangent * tangent
        if abs(miss) <= 1e-5 * offset:
            break
        tangent += miss / offset_rate

    fastest_cosine = 1 / math.sqrt(1 + tangent * tangent)
    slowness = tangent * fastest_cosine / fastest
    sine, station_sine = slowness * speed, slowness * layers[first, column]
    cosine = math.sqrt(max(1 - sine * sine, 1e-18))
    station_cosine = math.sqrt(max(1 - station_sine * station_sine, 1e-18))
    sh_curvature = fastest_cosine / (fastest * offset_per_tangent)  # p / X
    offset_curvature = fastest_cosine**3 / (fastest * offset_rate)  # dp / dX
    time = slowness * offset + delay * fastest_cosine
    spreading = math.sqrt(sh_curvature * offset_curvature / (cosine * station_cosine))
    curvatures = offset_curvature / (cosine * cosine), sh_curvature
    return Leg(time, along, across, sine, cosine, speed, station_sine, spreading, *curvatures)


@large_step_kernel
def _anisotropic_leg(
    layers: Floats, route: Route, end: float, offset: float, along: float, across: float
) -> Leg:
    """As ``trace_leg``, with X = Σ h tan and T = p X + Σ h q from ``earth.vti``.

    Within a cusp an S wave arrives three times. One is kept, and its spreading is held finite.
    """
    station, column, first, last = route
    is_shear, fastest = column == VS, 0.0
    for layer in range(first, last + 1):
        fastest = max(fastest, horizontal_speed(layers[layer, VP:], is_shear))
    u, low, high = max(offset / (end - station[2]), 1e-9), 0.0, math.inf
    p = q = station_q = reach = slope = delay = 0.0
    for _ in range(60):
        cosine2 = 1 / (1 + u * u)
        p = u * math.sqrt(cosine2) / fastest
        reach = slope = delay = 0.0
        for layer in range(first, last + 1):
            top = station[2] if layer == first else layers[layer, TOP]
            thickness = (end if layer == last else layers[layer + 1, TOP]) - top
            share = (horizontal_speed(layers[layer, VP:], is_shear) / fastest) ** 2
            room = 1 - share + share * cosine2
            q, tangent, turn = slowness_within(layers[layer, VP:], is_shear, p, room)
            station_q = q if layer == first else station_q
            reach += thickness * tangent
            slope += thickness * turn
            delay += thickness * q
        if abs(offset - reach) <= 1e-5 * offset + 1e-5:
            break
        low, high = (u, high) if reach < offset else (low, u)
        tried = u + (offset - reach) * u / (slope * p * cosine2)
        u = tried if low < tried < high else min((low + high) / 2, 2 * low + 1)

    speed, station_speed = 1 / math.hypot(p, q), 1 / math.hypot(p, station_q)
    cosine, sh_curvature = q * speed, p / reach
    offset_curvature = 1 / max(slope, 0.2 / sh_curvature)
    spreading = math.sqrt(sh_curvature * offset_curvature / (cosine * station_q * station_speed))
    angles = p * speed, cosine, speed, p * station_speed
    curvatures = offset_curvature / (cosine * cosine), sh_curvature
    return Leg(p * offset + delay, along, across, *angles, spreading, *curvatures)


@step_kernel
def cosine_to(leg: Leg, direction: Point) -> float:
    """The cosine of the angle between the ray at its point and a unit vector."""
    level = leg.along * direction[0] + leg.across * direction[1]
    return level * leg.sine + direction[2] * leg.cosine


@step_kernel
def time_slope(down: Leg, up: Leg, direction: Point) -> float:
    """How the time of both legs changes as their point moves: Σ cos(ray, direction) / V."""
    return cosine_to(down, direction) / down.speed + cosine_to(up, direction) / up.speed


@step_kernel
def time_curvature(down: Leg, up: Leg, one: Point, other: Point) -> float:
    """The second derivative of the time of both legs, along two directions."""
    return _curvature(down, one, other) + _curvature(up, one, other)


@step_kernel
def _curvature(leg: Leg, one: Point, other: Point) -> float:
    sv_one, sh_one = sv_and_sh(leg, one)
    sv_other, sh_other = sv_and_sh(leg, other)
    return leg.sv_curvature * sv_one * sv_other + leg.sh_curvature * sh_one * sh_other


@step_kernel
def sv_and_sh(leg: Leg, vector: Point) -> tuple[float, float]:
    """A vector's parts square to the ray: in its vertical plane (SV), and level (SH)."""
    forward = leg.along * vector[0] + leg.across * vector[1]
    sideways = leg.along * vector[1] - leg.across * vector[0]
    return forward * leg.cosine - vector[2] * leg.sine, sideways
