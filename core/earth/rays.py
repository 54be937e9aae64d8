"""Conversion points and traveltimes in an ``Earth``: at one depth, or tabulated down a trace."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.cache import MEBIBYTE, Cache, cached
from shearfold.core.earth import fans, ray_kernels, vti
from shearfold.core.earth.model import SPEED_DOWN, Earth
from shearfold.core.earth.mute import NO_MUTE, OFFSET_SLACK, Mute
from shearfold.core.earth.ray_kernels import Medium, Rays, Sampling
from shearfold.core.earth.waves import Wave

SAMPLE, FRACTION, TIME, BOW, SLOWNESS = 0, 1, 2, 3, 5  # The columns of ``RayTable.knots``
# The tables are about four times better than these, because each checked point is kept too.
_POSITION_TOLERANCE = 0.1
_TIME_TOLERANCE_SAMPLES = 0.008
_USUAL_NUMBERS = 400  # In the knots of one ray
# A class of offsets is at most so wide, and a P wave crosses it in at most so many samples.
_CLASS_WIDTH, _CLASS_SAMPLES = 0.4, 0.1
_MOST_CLASSES = 30_000
_CLASS_TABLES = Cache(128 * MEBIBYTE, 6)


@dataclass(frozen=True, eq=False)
class RayEnds:
    """Source-receiver pairs as rays see them. ``x`` and ``y`` say whose velocities apply."""

    offset: Floats
    source_depth: Floats
    receiver_depth: Floats
    x: Floats
    y: Floats

    @classmethod
    def of(
        cls,
        offset: ArrayLike,
        source_depth: ArrayLike = 0.0,
        receiver_depth: ArrayLike = 0.0,
        x: ArrayLike = 0.0,
        y: ArrayLike = 0.0,
    ) -> "RayEnds":
        columns = np.broadcast_arrays(np.atleast_1d(offset), source_depth, receiver_depth, x, y)
        return cls(*(column.astype(np.float64) for column in columns))

    @property
    def rows(self) -> Floats:
        """[ray, (offset, source depth, receiver depth)], as kernels take them."""
        return np.column_stack((self.offset, self.source_depth, self.receiver_depth))


@dataclass(frozen=True, eq=False)
class Reflections:
    """NaN where muted. ``fraction`` is how far from source to receiver the wave converts."""

    fraction: Floats
    time: Floats
    incidence_sine: Floats


@dataclass(frozen=True, eq=False)
class RayTable:
    """Trace ``i`` has ``knots[starts[ray[i]]:starts[ray[i] + 1]]``, and is linear between them.

    A knot is (output sample, fraction, time); the last two are NaN where it is muted. Traces
    with the same ray ends share their knots.

    A bowed table has three more columns. The first two, b and c, make the time a cubic: at the part
    s of the way to the next knot it exceeds the straight line's by b (s² - s) + c (s³ - s). The
    last is dT/dX, for traces whose offsets are a little ``beyond`` those of their rays.
    """

    ray: Ints
    starts: Ints
    knots: Floats
    beyond: Floats | None = None


def reflect(
    earth: Earth,
    ends: RayEnds,
    depth: ArrayLike,
    *,
    mute: Mute = NO_MUTE,
    mode: str = "ray",
    locations: Ints | None = None,
) -> Reflections:
    """Reflections from a flat reflector at ``depth``: one for all rays, or one for each.

    Given ``locations``, each ray is traced in its own one's layers, and nothing is blended.
    """
    depths = np.broadcast_to(np.asarray(depth, np.float64), ends.offset.shape).copy()
    if locations is None:
        rays = Rays(ends.rows, *earth.weights_at(ends.x, ends.y))
    else:
        rays = Rays(ends.rows, locations.astype(np.int64)[:, None], np.ones((len(depths), 1)))
    out = np.full((3, len(depths)), np.nan)
    work = _room_for_legs(earth), np.empty(len(earth.locations))
    ray_kernels.reflect_all(*_medium(earth, mode, mute), rays, depths, *work, out)
    return Reflections(*out)


def tabulate(
    earth: Earth,
    ends: RayEnds,
    times: Floats,
    *,
    mute: Mute = NO_MUTE,
    mode: str = "ray",
    only: str = "",
    usual: RayEnds | None = None,
) -> RayTable:
    """Each trace's conversion point and traveltime against these regular vertical times.

    With ``only`` "position" or "time" the other is left coarse, which takes fewer knots.
    "moveout" is as "time", but takes fewer still by allowing bows between them.

    A regular survey has a few ``usual`` rays, which are shot once and kept for all its traces.
    Otherwise these three are read from fans where they can be, which is many times quicker.
    """
    interval = float(times[1] - times[0]) if len(times) > 1 else math.inf
    tolerances = (
        math.inf if only in ("time", "moveout") else _POSITION_TOLERANCE,
        math.inf if only == "position" else _TIME_TOLERANCE_SAMPLES * interval,
    )
    rays = np.hstack([_described(earth, each) for each in (ends, usual) if each])
    order, is_new = fans.sort_by(rays)
    ray = np.empty(len(order), np.int64)
    ray[order] = np.cumsum(is_new) - 1
    rays, ray, mode = rays[:, order[is_new]], ray[: len(ends.offset)], _mode_for(earth, mode)
    if usual or not only or not fans.can_serve(earth, mode):
        packed = rays.tobytes(), len(rays), times.tobytes()  # Bytes can be a key
        return RayTable(ray, *_shot_knots(earth, packed, mute, mode, tolerances))
    order, bundles = fans.in_bundles(earth, _split(rays), times, mute, mode, tolerances)
    columns = SLOWNESS + 1 if only == "moveout" else BOW
    return RayTable(np.argsort(order)[ray], *_filled(bundles, len(order), len(times), columns))


def tabulate_level(
    earth: Earth,
    ends: RayEnds,
    times: Floats,
    survey: tuple[float, int],
    *,
    mute: Mute,
    mode: str,
    only: str,
) -> RayTable:
    """As ``tabulate``, where offset alone sets a ray. ``survey`` is its longest offset and size.

    If it has many more traces than narrow classes of offset, a trace takes its class's ray. That
    moves a conversion point by a few centimetres, and the time is corrected by dT/dX.
    """
    (longest, traces), width = survey, _CLASS_WIDTH
    if only == "moveout" and len(times) > 1:
        crossed = earth.table[0, :, SPEED_DOWN].min() * (times[1] - times[0])
        width = min(width, _CLASS_SAMPLES * float(crossed))
    classes = int(longest / width) + 2
    is_shared = classes + len(times) <= min(traces / 2, _MOST_CLASSES) and len(ends.offset) > 0
    is_shared &= only in ("position", "moveout") and fans.can_serve(earth, mode)
    if not is_shared or mute.has_angles:
        return tabulate(earth, ends, times, mute=mute, mode=mode, only=only)
    depths = float(ends.source_depth[0]), float(ends.receiver_depth[0])

    def of_classes() -> tuple[Floats, Floats, RayTable]:
        # Classes also end where the mute moves by a sample, so that it stays exact.
        below = earth.depths_at(times)[0] - round(depths[1], 6)
        muted = mute.limits.offset_depth * below + OFFSET_SLACK
        edges = width * np.arange(1, classes + 1)
        edges = np.append(edges, muted[(muted > 0) & (muted < edges[-1])])
        steps = np.unique(np.floor(edges * 1e6))  # Offsets are rounded to millionths
        edges, middles = (steps + 0.5) / 1e6, np.ceil((steps + np.append(0, steps[:-1])) / 2) / 1e6
        rays = RayEnds.of(middles, *depths)
        return edges, middles, tabulate(earth, rays, times, mute=mute, mode=mode, only=only)

    key = earth.key, depths, times.tobytes(), width, classes, mute, mode, only
    edges, middles, table = _CLASS_TABLES.fetch(key, of_classes)
    own = np.searchsorted(edges, ends.offset.round(6))
    beyond = ends.offset - middles[own] if only == "moveout" else None
    return replace(table, ray=table.ray[own], beyond=beyond)


def _described(earth: Earth, ends: RayEnds) -> Floats:
    """A column for each ray, with all that it depends on."""
    places, weights = earth.weights_at(ends.x, ends.y)
    depths = ends.source_depth, ends.receiver_depth
    return np.vstack((np.round((ends.offset, *depths), 6), places.T, weights.T))


def _split(described: Floats) -> Rays:
    places, weights = np.split(described[3:], 2)
    return Rays(described[:3].T.copy(), places.T.astype(np.int64, "C"), weights.T.copy())


@cached(64 * MEBIBYTE, entries=8)
def _shot_knots(
    earth: Earth,
    packed: tuple[bytes, int, bytes],
    mute: Mute,
    mode: str,
    tolerances: tuple[float, float],
) -> tuple[Ints, Floats]:
    packed_rays, rows, packed_times = packed
    rays = _split(np.frombuffer(packed_rays).reshape(rows, -1))
    depths = earth.depths_at(np.frombuffer(packed_times))
    layer_ends = np.empty(depths.shape, np.int64)
    for row, (layers, depth) in enumerate(zip(earth.locations, depths, strict=True)):
        layer = np.searchsorted(layers.depth, depth)
        layer_ends[row] = np.searchsorted(layer, layer, side="right") - 1
    sampling = Sampling(depths.T.copy(), layer_ends.T.copy(), *tolerances)
    medium, count = _medium(earth, mode, mute), len(rays.ends)
    fill = partial(ray_kernels.tabulate, *medium, rays, sampling, _room_for_legs(earth))
    return _filled([(count, fill)], count, depths.shape[1], BOW)


def _filled(
    parts: Iterable[tuple[int, fans.Tabulating]], rays: int, samples: int, columns: int
) -> tuple[Ints, Floats]:
    """``starts`` and ``knots``, from parts that each have a number of rays and a ``tabulate``."""
    starts = rest = np.zeros(rays + 1, np.int64)
    knots = np.empty((_USUAL_NUMBERS // columns * rays + samples, columns))
    for count, fill in parts:
        done = 0
        while (done := fill(done, rest, knots)) < count:
            knots, written = np.empty((2 * len(knots), columns)), knots[: rest[done]]
            knots[: len(written)] = written
        rest = rest[count:]
    return starts, knots[: starts[-1]]


def ray_path(earth: Earth, ends: RayEnds, depth: float) -> tuple[Floats, Floats]:
    """The corners of one ray in the central layers, as distance from the source and depth."""
    central = earth.central_index
    rocks, tops = earth.rocks[central], earth.tops_under(central, ends.receiver_depth[0])
    down_z, up_z = (
        np.concatenate(([start], tops[(tops > start) & (tops < depth)], [depth]))
        for start in (ends.source_depth[0], ends.receiver_depth[0])
    )
    crossed = np.searchsorted(tops, np.append(down_z[1:], up_z[1:])) - 1
    thickness, down = np.append(np.diff(down_z), np.diff(up_z)), len(down_z) - 1
    legs = np.vstack((np.column_stack((thickness, crossed)), (0, 0)))
    converts = earth.wave == Wave.PS
    p = vti.shoot_all(rocks, legs, down, converts, ends.offset[:1])[2, 0]
    tangents = [vti.slowness(rocks[k], converts and i >= down, p)[1] for i, k in enumerate(crossed)]
    down_x, up_x = (np.append(0, np.cumsum(x)) for x in np.split(thickness * tangents, [down]))
    return np.append(down_x, ends.offset[0] - up_x[::-1]), np.append(down_z, up_z[::-1])


def _medium(earth: Earth, mode: str, mute: Mute) -> tuple[Medium, Floats | None]:
    """The first two arguments of the kernels."""
    index, converts = ray_kernels.MODES.index(_mode_for(earth, mode)), earth.wave == Wave.PS
    medium = Medium(earth.table, earth.is_marine, index, mute.limits, converts)
    return medium, earth.rocks if earth.is_anisotropic else None


def _mode_for(earth: Earth, mode: str) -> str:
    """The shifted hyperbola is made for P-S."""
    return "hyperbola" if earth.wave == Wave.PP and mode == "shifted" else mode


def _room_for_legs(earth: Earth) -> Floats:
    return np.zeros((2 * earth.table.shape[1] + 1, 5))
