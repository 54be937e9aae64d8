"""Finds all of a pair's reflections from a curved target, by shooting at a mesh on it.

The P ray from a shot to each node is reflected and carried to the surface. A receiver inside a
triangle of emerging rays has a reflection in the mesh's triangle, which ``fermat`` then makes
exact. Triangles that overlap are several arrivals.
"""

import math
from typing import NamedTuple

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.jit import inner_kernel, step_kernel
from shearfold.core.earth.rocks import DELTA, EPSILON, VP, VS
from shearfold.core.earth.target.fermat import (
    EAST,
    NEARBY,
    NO_RAY,
    NORTH,
    P_WAVE,
    REFLECTED,
    TIME,
    Fates,
    Guess,
    Hit,
    Place,
    Scene,
    carried_on,
    missed,
    record,
    settle,
)
from shearfold.core.earth.target.legs import layer_at, put_sea_bed, solve_leg, walk
from shearfold.core.earth.vti import slowness

BUCKETS = 96  # Along each side of a shot's receivers
_SAME_POINT = 1e-3  # Of the depth
_FORETOLD = 0.05  # Of the mesh's step


class Mesh(NamedTuple):
    """``nodes`` is [north, east, (depth, east slope, north slope, stray)], from ``x``, ``y``.

    A pair that reflects at a node passes within its stray of it, which is ``stray`` at most. Rays
    emerge at the ``receiver_depth``.
    """

    x: float
    y: float
    step: float
    nodes: Floats
    stray: float
    receiver_depth: float


class Tray(NamedTuple):
    """Room to work in, and for the arrivals that are not their pair's first.

    ``emerging`` is two rows of [node, (x, y, p down, p up)]. ``heads`` and ``links`` chain the
    pairs of each bucket. ``guesses`` has a row for each pair, from its first triangle. ``later`` is
    as ``points``, for the pairs ``later_pairs``, and ``latest`` and ``earlier`` chain each pair's
    columns of it.
    """

    emerging: Floats
    guesses: Floats
    heads: Ints
    links: Ints
    later: Samples
    later_pairs: Ints
    latest: Ints
    earlier: Ints


Findings = tuple[Samples, Fates, Tray]


@step_kernel
def _emerge(scene: Scene, mesh: Mesh, source: Place, node: tuple[int, int], out: Floats) -> None:
    """Write where the ray by one node emerges, if it does. ``out[2]`` comes as a guess of p.

    Slowness along the target is kept: P↑ = -P↓ - (q↓ + q↑) ∇z, for horizontal slownesses P that
    point from each station to the node.
    """
    over, (row, column) = scene.over, node
    z, zx, zy = mesh.nodes[row, column, 0], mesh.nodes[row, column, 1], mesh.nodes[row, column, 2]
    x, y = mesh.x + column * mesh.step, mesh.y + row * mesh.step
    east, north = x - source[0], y - source[1]
    distance = math.sqrt(east * east + north * north)
    live = scene.mute.offset_depth * (z - mesh.receiver_depth) + mesh.nodes[row, column, 3]
    out[0] = math.nan
    if not (z > source[2] and z > mesh.receiver_depth and distance < 1.1 * live + 2 * mesh.step):
        return
    down = solve_leg(over.tops, over.rocks, P_WAVE, (source[2], z, distance), out[2])
    out[2] = down.p
    if not down.tangent * (east * zx + north * zy) <= distance:  # In shadow
        return
    per_length = down.p / max(distance, 1e-9)
    wx, wy = per_length * east + down.q * zx, per_length * north + down.q * zy
    rock = over.rocks[layer_at(over.tops, z)]
    total = 1 / rock[VS if over.converts else VP] ** 2
    tilt, steep = wx * zx + wy * zy, 1 + zx * zx + zy * zy
    px = py = p = q = 0.0
    for rounds_left in range(3 if rock[EPSILON] or rock[DELTA] else 0, -1, -1):
        q = (math.sqrt(tilt * tilt - steep * (wx * wx + wy * wy - total)) - tilt) / steep
        px, py = wx + q * zx, wy + q * zy
        p = math.sqrt(px * px + py * py)
        if rounds_left:  # In VTI the whole slowness depends on its direction
            total = p * p + slowness(rock, over.converts, p)[0] ** 2
    if q > 0:
        reach = walk(over.tops, over.rocks, over.converts, mesh.receiver_depth, z, p)[0]
        reach /= max(p, 1e-30)
        out[0], out[1], out[3] = x + reach * px, y + reach * py, p


@step_kernel
def _is_new(points: Samples, column: int, east: float, north: float, within: float) -> bool:
    return not abs(points[EAST, column] - east) + abs(points[NORTH, column] - north) < within


@step_kernel
def _settle_pair(scene: Scene, source: Place, ends: Floats, pair: int, guess: Guess) -> Hit:
    put_sea_bed(scene.over, ends[5, pair])
    return settle(scene, source, (ends[3, pair], ends[4, pair], ends[5, pair]), guess, NEARBY)


@step_kernel
def _add(hit: Hit, source: Place, pair: int, found: Findings, count: int) -> int:
    """File a hit. ``count`` is of the later arrivals, and is returned anew."""
    points, fates, tray = found
    is_first, fates[pair] = fates[pair] != REFLECTED, min(fates[pair], hit.fate)
    if hit.fate != REFLECTED:
        return count
    if is_first:
        record(hit, source, points, pair)
        return count
    east, north, within = hit.x - source[0], hit.y - source[1], _SAME_POINT * abs(hit.depth)
    is_new, other = _is_new(points, pair, east, north, within), tray.latest[pair]
    while is_new and other >= 0:
        is_new, other = _is_new(tray.later, other, east, north, within), tray.earlier[other]
    if not is_new:
        return count
    if count < len(tray.later_pairs):
        tray.later_pairs[count] = pair
        tray.earlier[count], tray.latest[pair] = tray.latest[pair], count
        record(hit, source, tray.later, count)
        if hit.time < points[TIME, pair]:
            for row in range(len(points)):
                tray.later[row, count] = points[row, pair]
            record(hit, source, points, pair)
    return count + 1


@step_kernel
def _settle_in_order(
    scene: Scene, within: float, ends: Floats, pairs: tuple[int, int], found: Findings, count: int
) -> int:
    """The ``guesses`` of one shot.

    Along a receiver line, the two pairs before foretell a lone arrival so well that one step
    settles it. Their guess is taken if it is ``within`` this of the mesh's.
    """
    _, fates, tray = found
    source = ends[0, pairs[0]], ends[1, pairs[0]], ends[2, pairs[0]]
    last = before = missed(NO_RAY)
    for pair in range(pairs[0], pairs[1]):
        own, hit = tray.guesses[pair], missed(NO_RAY)
        if not math.isnan(own[0]):
            guess = carried_on(before, last)
            is_close = abs(guess[0] - own[0]) + abs(guess[1] - own[1]) < within
            if not (is_close and fates[pair] == NO_RAY):
                guess = own[0], own[1], own[2], own[3]
            hit = _settle_pair(scene, source, ends, pair, guess)
            count = _add(hit, source, pair, found, count)
        before, last = last, hit
    return count


@step_kernel
def _shoot(
    scene: Scene, mesh: Mesh, ends: Floats, pairs: tuple[int, int], found: Findings, count: int
) -> int:
    """One shot's pairs, from the first to before the second."""
    _, fates, tray = found
    source = ends[0, pairs[0]], ends[1, pairs[0]], ends[2, pairs[0]]
    west = south = math.inf
    east = north = -math.inf
    for pair in range(pairs[0], pairs[1]):
        offset = math.sqrt((ends[3, pair] - source[0]) ** 2 + (ends[4, pair] - source[1]) ** 2)
        is_near = offset <= scene.mute.offset_depth * (scene.relief.bottom - ends[5, pair]) + 1
        tray.links[pair] = is_near and fates[pair] == NO_RAY
        tray.guesses[pair, 0] = math.nan
        if tray.links[pair]:
            west, east = min(west, ends[3, pair]), max(east, ends[3, pair])
            south, north = min(south, ends[4, pair]), max(north, ends[4, pair])
    if west > east:
        return count
    per_x, per_y = (BUCKETS - 1) / (east - west + 1), (BUCKETS - 1) / (north - south + 1)
    for bucket in range(len(tray.heads)):
        tray.heads[bucket] = -1
    for pair in range(pairs[0], pairs[1]):
        if tray.links[pair]:
            bucket = int((ends[4, pair] - south) * per_y) * BUCKETS
            bucket += int((ends[3, pair] - west) * per_x)
            tray.links[pair], tray.heads[bucket] = tray.heads[bucket], pair

    margin = mesh.stray + mesh.step
    left = max(int((min(west, source[0]) - margin - mesh.x) / mesh.step), 0)
    right = min(int((max(east, source[0]) + margin - mesh.x) / mesh.step) + 2, mesh.nodes.shape[1])
    low = max(int((min(south, source[1]) - margin - mesh.y) / mesh.step), 0)
    high = min(int((max(north, source[1]) + margin - mesh.y) / mesh.step) + 2, len(mesh.nodes))
    for row in range(low, high):
        upper, lower = tray.emerging[row % 2], tray.emerging[1 - row % 2]
        put_sea_bed(scene.over, mesh.receiver_depth)
        for column in range(left, right):
            upper[column, 2] = 1.0
            if row > low and column > left:  # From three neighbours, nearly right
                upper[column, 2] = upper[column - 1, 2] + lower[column, 2] - lower[column - 1, 2]
            _emerge(scene, mesh, source, (row, column), upper[column])
        for half in range(2 * left, 2 * right - 2 if row > low else 0):
            column, is_upper = half // 2, half % 2
            # A right angle at ``a``, with ``b`` beside it along the row and ``c`` in the other
            a = upper[column + 1] if is_upper else lower[column]
            b = upper[column] if is_upper else lower[column + 1]
            c = lower[column + 1] if is_upper else upper[column]
            if math.isnan(a[0] + b[0] + c[0]):
                continue
            x0, x1 = max(min(a[0], b[0], c[0]), west), min(max(a[0], b[0], c[0]), east)
            y0, y1 = max(min(a[1], b[1], c[1]), south), min(max(a[1], b[1], c[1]), north)
            if x0 > x1 or y0 > y1:
                continue
            bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
            inverse, step = 1 / (bx * cy - by * cx), -mesh.step if is_upper else mesh.step
            x = mesh.x + (column + is_upper) * mesh.step
            y = mesh.y + (row - 1 + is_upper) * mesh.step
            for j in range(int((y0 - south) * per_y), int((y1 - south) * per_y) + 1):
                for i in range(int((x0 - west) * per_x), int((x1 - west) * per_x) + 1):
                    pair = tray.heads[j * BUCKETS + i]
                    while pair >= 0:
                        rx, ry = ends[3, pair] - a[0], ends[4, pair] - a[1]
                        u, v = (rx * cy - ry * cx) * inverse, (ry * bx - rx * by) * inverse
                        if min(u, v, 1 - u - v) >= -1e-9:
                            down_p = a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2])
                            up_p = a[3] + u * (b[3] - a[3]) + v * (c[3] - a[3])
                            guess = x + u * step, y + v * step, down_p, up_p
                            own = tray.guesses[pair]
                            if math.isnan(own[0]):
                                own[0], own[1], own[2], own[3] = guess
                            else:
                                hit = _settle_pair(scene, source, ends, pair, guess)
                                count = _add(hit, source, pair, found, count)
                        pair = tray.links[pair]
    return _settle_in_order(scene, _FORETOLD * mesh.step, ends, pairs, found, count)


@inner_kernel
def shoot_mesh(scene: Scene, mesh: Mesh, ends: Floats, found: Findings) -> int:
    """As ``least_times``. Returns the number of later arrivals, which may exceed their room."""
    count = first = len(ends) - 6  # 0, but not as a literal, for which Numba would compile twice
    for pair in range(1, ends.shape[1] + 1):
        is_same = pair < ends.shape[1]
        for axis in range(3):
            is_same = is_same and ends[axis, pair] == ends[axis, first]
        if not is_same:
            count = _shoot(scene, mesh, ends, (first, pair), found, count)
            first = pair
    return count
