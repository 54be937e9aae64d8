"""Finds where a pair's traveltime is stationary on the target, by Newton's method.

A leg of horizontal length r, along the unit vector e from its station, adds to the derivatives of
traveltime by the point's map position

    gradient = p e + q ∇z
    Hessian = v vᵀ dp/dr + (p / r)(I - e eᵀ) + q ∇∇z        with v = e - tan ∇z

where z is the target's depth, and p, q and tan are as in ``legs``. This holds in VTI too.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.jit import inner_kernel, large_step_kernel, step_kernel
from shearfold.core.earth.mute import OFFSET_SLACK, MuteLimits
from shearfold.core.earth.rocks import VP, VS
from shearfold.core.earth.target.legs import Overburden, SolvedLeg, layer_at, put_sea_bed, solve_leg
from shearfold.core.earth.target.relief import Relief, is_known, shape_at
from shearfold.core.earth.vti import slowness

# What became of a pair. Where it has several rays, the first of these that applies counts.
REFLECTED, MUTED, UNCOVERED, NO_RAY, BURIED = range(5)
# The rows of ``points``. The first two are from the source, and the sine is of P incidence.
EAST, NORTH, DEPTH, SINE, TIME = range(5)

# A search runs down to a least time, does so without leaving its layer, or finds any stationary
# time close by.
# As NumPy scalars, because Numba compiles a function anew for each literal that it is given.
DOWNHILL, IN_LAYER, NEARBY = np.arange(3)
P_WAVE: Any = np.False_  # For ``is_shear``
_LAST_STEP = 2e-4  # Of the height above the target. The error left is about the square of this
Fates = NDArray[np.uint8]
Place = tuple[float, float, float]
Guess = tuple[float, float, float, float]  # A point's x and y, and the two legs' p


class Scene(NamedTuple):
    over: Overburden
    relief: Relief
    mute: MuteLimits


class Hit(NamedTuple):
    """``give`` is how far the depth moves if both legs' q change by their own size."""

    fate: int
    x: float
    y: float
    depth: float
    sine: float
    time: float
    down_p: float
    up_p: float
    give: float


@step_kernel
def missed(fate: int) -> Hit:
    return Hit(fate, math.nan, math.nan, math.nan, math.nan, math.inf, 0.0, 0.0, 0.0)


@step_kernel
def carried_on(before: Hit, last: Hit) -> Guess:
    """For the next of evenly spaced receivers. Its place is NaN after a miss."""
    down_p, up_p = 2 * last.down_p - before.down_p, 2 * last.up_p - before.up_p
    return 2 * last.x - before.x, 2 * last.y - before.y, down_p, up_p


@step_kernel
def _derivatives(
    leg: SolvedLeg, east: float, north: float, distance: float, zx: float, zy: float
) -> tuple[float, float, float, float, float, float, float]:
    """A leg's e, v and Hessian (xx, xy, yy), the target's curvature apart."""
    ex, ey, across = 1.0, 0.0, leg.rate
    if distance > 1e-6:
        inverse = 1 / distance
        ex, ey, across = east * inverse, north * inverse, leg.p * inverse
    vx, vy = ex - leg.tangent * zx, ey - leg.tangent * zy
    xx, yy = leg.rate * vx * vx + across * ey * ey, leg.rate * vy * vy + across * ex * ex
    return ex, ey, vx, vy, xx, leg.rate * vx * vy - across * ex * ey, yy


@large_step_kernel
def _is_blocked(scene: Scene, is_shear: bool, p: float, point: Place, station: Place) -> bool:
    """Whether another part of the target stands between a point on it and a station."""
    relief, tops = scene.relief, scene.over.tops
    x, y, z = point
    distance = math.hypot(station[0] - x, station[1] - y)
    steps = int(distance / (2 * max(relief.east_step, relief.north_step))) + 1
    for step in range(1, steps):
        left = distance / steps
        while left > 0 and z > station[2]:
            layer = layer_at(tops, z)
            tangent = slowness(scene.over.rocks[layer], is_shear, p)[1]
            rise = left / tangent
            left, z = left - (z - tops[layer]) * tangent, max(z - rise, tops[layer])
        if not z > relief.top:
            return False
        share = step / steps
        east, north = x + share * (station[0] - x), y + share * (station[1] - y)
        if shape_at(relief, east, north)[0] < z and is_known(relief, east, north):
            return True
    return False


@step_kernel
def _fate(
    mute: MuteLimits, source: Place, receiver: Place, depth: float, sine: float, sine_below: float
) -> int:
    offset = math.sqrt((receiver[0] - source[0]) ** 2 + (receiver[1] - source[1]) ** 2)
    is_live = offset <= mute.offset_depth * (depth - receiver[2]) + OFFSET_SLACK
    is_live &= mute.least_sine - 1e-12 <= sine <= mute.greatest_sine + 1e-12
    return REFLECTED if is_live and not (mute.mutes_postcritical and sine_below > 1) else MUTED


@large_step_kernel
def settle(scene: Scene, source: Place, receiver: Place, guess: Guess, search: np.int64) -> Hit:
    """The reflection that a ``search`` comes to from the ``guess``."""
    over, relief = scene.over, scene.relief
    tops, rocks = over.tops, over.rocks
    x, y, down_p, up_p = guess
    least, caution, pinned = math.inf, 0.5, math.nan
    dx = dy = sink = last_q = last_down_p = last_up_p = 0.0
    last_layer = -1
    for _ in range(12 if search == NEARBY else 50):
        z, zx, zy, zxx, zxy, zyy = shape_at(relief, x, y)
        if math.isnan(z):
            return missed(UNCOVERED)
        height, layer = z - max(source[2], receiver[2]), layer_at(tops, z)
        if search == IN_LAYER and 0 <= last_layer != layer:
            break
        sx, sy, rx, ry = x - source[0], y - source[1], x - receiver[0], y - receiver[1]
        down_r, up_r = math.sqrt(sx * sx + sy * sy), math.sqrt(rx * rx + ry * ry)
        down = up = SolvedLeg(0.0, 0.0, 0.0, 0.0, math.nan)
        if height > 0:
            down = solve_leg(tops, rocks, P_WAVE, (source[2], z, down_r), down_p)
            up = solve_leg(tops, rocks, over.converts, (receiver[2], z, up_r), up_p)
        time, q = down.time + up.time, down.q + up.q
        must_fall = search != NEARBY and layer == last_layer and math.isnan(pinned)
        if math.isnan(time) or (must_fall and time > least * (1 + 1e-8)):
            if last_layer < 0:
                break
            dx, dy, down_p, up_p = dx / 2, dy / 2, last_down_p, last_up_p
            x, y = x - dx, y - dy
            continue

        dex, dey, dvx, dvy, dxx, dxy, dyy = _derivatives(down, sx, sy, down_r, zx, zy)
        uex, uey, uvx, uvy, uxx, uxy, uyy = _derivatives(up, rx, ry, up_r, zx, zy)
        gx, gy = down.p * dex + up.p * uex + q * zx, down.p * dey + up.p * uey + q * zy
        xx, xy, yy = dxx + uxx + q * zxx, dxy + uxy + q * zxy, dyy + uyy + q * zyy
        if search != NEARBY and not (xx > 0 and xx * yy > xy * xy):
            xx, xy, yy = dxx + uxx, dxy + uxy, dyy + uyy  # Without curvature it leads downhill
        inverse = 1 / (xx * yy - xy * xy)
        dx, dy = (xy * gy - yy * gx) * inverse, (xy * gx - xx * gy) * inverse
        bx, by = (yy * zx - xy * zy) * inverse, (xx * zy - xy * zx) * inverse
        give = zx * bx + zy * by

        # Over a slower layer, the least time can lie on the line where the target meets its top.
        if layer != last_layer and sink * (zx * dx + zy * dy) < 0 and math.isnan(pinned):
            caution /= 2
            if caution < 0.1 and abs(layer - last_layer) == 1:
                if (q - last_q) * (layer - last_layer) <= 0:
                    break
                pinned = tops[max(layer, last_layer)] - 1e-5 * height
        if not math.isnan(pinned):
            pull = (pinned - z - zx * dx - zy * dy) / give
            dx, dy = dx + pull * bx, dy + pull * by
        length = math.sqrt(dx * dx + dy * dy)
        if length > caution * height:
            dx, dy = dx * (caution * height / length), dy * (caution * height / length)
        x, y, sink = x + dx, y + dy, zx * dx + zy * dy
        down_p = down.p + down.rate * (dvx * dx + dvy * dy)
        up_p = up.p + up.rate * (uvx * dx + uvy * dy)
        least, last_layer, last_q, last_down_p, last_up_p = time, layer, q, down.p, up.p
        if not length <= _LAST_STEP * height:
            continue

        if not is_known(relief, x, y):
            return missed(UNCOVERED)
        # Fermat's principle alone would accept a leg that comes from under the target.
        if max(down.tangent * (dex * zx + dey * zy), up.tangent * (uex * zx + uey * zy)) >= 1:
            break
        point = x, y, z + sink
        if len(relief.spline) and max(down.tangent, up.tangent) * relief.steepest > 1:
            if _is_blocked(scene, P_WAVE, down.p, point, source):
                break
            if _is_blocked(scene, over.converts, up.p, point, receiver):
                break
        down_q = down.q - down.tangent * (down_p - down.p)
        total = down_p * down_p + down_q * down_q
        normal = (down_q - down_p * (dex * zx + dey * zy)) ** 2 / (1 + zx * zx + zy * zy)
        along = math.sqrt(max(total - normal, 0.0))
        sine = along / math.sqrt(total)
        fate = _fate(scene.mute, source, receiver, point[2], sine, along * over.below[layer])
        time += 0.5 * (gx * dx + gy * dy)
        return Hit(fate, x, y, point[2], sine, time, down_p, up_p, give * q * (1 + down.tangent**2))
    return missed(NO_RAY)


@step_kernel
def _in_uniform_rock(scene: Scene, source: Place, receiver: Place) -> Hit:
    """From the target's tangent plane near the flat earth's point, in the effective rock.

    With the stations ds and dr above the plane, their feet L apart and m = (g² - 1) L², the point
    lies ds w of the way between the feet, where w solves ds w + dr w / sqrt(g² + m w²) = 1.
    """
    g = scene.over.ratio
    share = g / (1 + g)
    ex, ey, ez = receiver[0] - source[0], receiver[1] - source[1], receiver[2] - source[2]
    z, zx, zy, _, _, _ = shape_at(scene.relief, source[0] + share * ex, source[1] + share * ey)
    cosine = 1 / math.sqrt(1 + zx * zx + zy * zy)
    nx, ny = -zx * cosine, -zy * cosine
    ds = (z - share * (zx * ex + zy * ey) - source[2]) * cosine
    dr = ds - (nx * ex + ny * ey + cosine * ez)
    if not (ds > 0 and dr > 0):
        x, y = source[0] + share * ex, source[1] + share * ey
        return Hit(NO_RAY, x, y, z, 0.0, math.inf, 0.0, 0.0, 0.0)
    lx, ly, lz = ex + (dr - ds) * nx, ey + (dr - ds) * ny, ez + (dr - ds) * cosine
    apart = lx * lx + ly * ly + lz * lz
    m, w = (g * g - 1) * apart, g / (g * ds + dr)
    for _ in range(40):
        square = g * g + m * w * w
        cube, before = square * math.sqrt(square), w
        w = (cube - dr * m * w**3) / (ds * cube + dr * g * g)
        if w - before < 1e-4 * w:
            break
    rock, secant = scene.over.rocks[1], math.sqrt(1 + w * w * apart)
    up = math.sqrt(dr * dr + (1 - ds * w) ** 2 * apart)
    time = ds * secant / rock[VP] + up / rock[VS if scene.over.converts else VP]
    x, y = source[0] + ds * (nx + w * lx), source[1] + ds * (ny + w * ly)
    z, sine = source[2] + ds * (cosine + w * lz), w * math.sqrt(apart) / secant
    return Hit(
        _fate(scene.mute, source, receiver, z, sine, 0.0), x, y, z, sine, time, 0.0, 0.0, 0.0
    )


@step_kernel
def _across_tops(scene: Scene, source: Place, receiver: Place, hit: Hit) -> Hit:
    """Near where a plane meets a layer's top, an earlier ray may reflect beyond that line."""
    tops, rocks = scene.over.tops, scene.over.rocks
    zx, zy = scene.relief.east_slope, scene.relief.north_slope
    layer, best = layer_at(tops, hit.depth), hit
    for side in (-1, 1):
        top, other = tops[layer + (side > 0)], rocks[layer + side]
        contrast = max(abs(other[VP] / rocks[layer, VP] - 1), abs(other[VS] / rocks[layer, VS] - 1))
        reach = 1.5 * contrast * hit.give
        if abs(top - hit.depth) < reach and abs(top) < 1e20:
            beyond = min(reach / 3, (tops[layer + side + 1] - tops[layer + side]) / 2)
            far = (top + side * beyond - hit.depth) / (zx * zx + zy * zy)
            guess = hit.x + far * zx, hit.y + far * zy, hit.down_p, hit.up_p
            found = settle(scene, source, receiver, guess, IN_LAYER)
            if (found.fate, found.time) < (best.fate, best.time):
                best = found
    return best


@step_kernel
def record(hit: Hit, source: Place, points: Samples, column: int) -> None:
    points[EAST, column], points[NORTH, column] = hit.x - source[0], hit.y - source[1]
    points[DEPTH, column], points[SINE, column] = hit.depth, hit.sine
    points[TIME, column] = hit.time


@inner_kernel
def closed_forms(scene: Scene, ends: Floats, points: Samples, fates: Fates) -> None:
    """As ``least_times``, for a plane under uniform isotropic rock."""
    for k in range(len(fates)):
        if fates[k] == NO_RAY:
            source = ends[0, k], ends[1, k], ends[2, k]
            hit = _in_uniform_rock(scene, source, (ends[3, k], ends[4, k], ends[5, k]))
            fates[k] = hit.fate
            if hit.fate == REFLECTED:
                record(hit, source, points, k)


@inner_kernel
def least_times(scene: Scene, ends: Floats, follows: bool, points: Samples, fates: Fates) -> None:
    """One reflection for each pair whose fate is still ``NO_RAY``.

    ``ends`` is [source's x, y and depth, then the receiver's; pair]. If it ``follows``, a search
    starts from the pairs before: that is quicker, and changes nothing unless there are two rays.
    """
    over, relief = scene.over, scene.relief
    is_plane = len(relief.spline) == 0
    last = before = missed(NO_RAY)
    for k in range(len(fates)):
        source = ends[0, k], ends[1, k], ends[2, k]
        receiver = ends[3, k], ends[4, k], ends[5, k]
        hit = missed(NO_RAY)
        deepest = relief.bottom
        if is_plane:  # The point lies up-dip of the line between the stations
            under_source = shape_at(relief, source[0], source[1])[0]
            deepest = max(under_source, shape_at(relief, receiver[0], receiver[1])[0])
        if fates[k] != NO_RAY:
            last = hit
            continue
        squared = (receiver[0] - source[0]) ** 2 + (receiver[1] - source[1]) ** 2
        if squared > (scene.mute.offset_depth * (deepest - receiver[2]) + OFFSET_SLACK) ** 2:
            hit = missed(MUTED)
        else:
            put_sea_bed(over, receiver[2])
            if follows and last.time + before.time < math.inf:
                ax, ay = ends[3, k - 1] - ends[3, k - 2], ends[4, k - 1] - ends[4, k - 2]
                bx, by = receiver[0] - ends[3, k - 1], receiver[1] - ends[4, k - 1]
                moved = abs(source[0] - ends[0, k - 2]) + abs(source[1] - ends[1, k - 2])
                if moved + abs(bx - ax) + abs(by - ay) < 0.1 * (last.depth - receiver[2]):
                    hit = settle(scene, source, receiver, carried_on(before, last), DOWNHILL)
            if hit.fate > MUTED:
                start = _in_uniform_rock(scene, source, receiver)
                hit = settle(scene, source, receiver, (start.x, start.y, 1.0, 1.0), DOWNHILL)
                if hit.fate == NO_RAY and not is_known(relief, start.x, start.y):
                    hit = missed(UNCOVERED)
            if is_plane and hit.fate <= MUTED:
                hit = _across_tops(scene, source, receiver, hit)
        before, last, fates[k] = last, hit, hit.fate
        if hit.fate == REFLECTED:
            record(hit, source, points, k)
