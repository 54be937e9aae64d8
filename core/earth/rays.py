"""Conversion points and traveltimes in an ``Earth``: at one depth, or tabulated down a trace."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.cache import MEBIBYTE, cached
from shearfold.core.earth import ray_kernels, vti
from shearfold.core.earth.model import Earth
from shearfold.core.earth.mute import NO_MUTE, Mute
from shearfold.core.earth.ray_kernels import Medium, Rays, Sampling
from shearfold.core.earth.waves import Wave

SAMPLE, FRACTION, TIME = range(3)  # The columns of ``RayTable.knots``
# The tables are about four times better than these, because each checked point is kept too.
_POSITION_TOLERANCE = 0.1
_TIME_TOLERANCE_SAMPLES = 0.008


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
    """

    ray: Ints
    starts: Ints
    knots: Floats


def reflect(
    earth: Earth, ends: RayEnds, depth: ArrayLike, *, mute: Mute = NO_MUTE, mode: str = "ray"
) -> Reflections:
    """Reflections from a flat reflector at ``depth``: one for all rays, or one for each."""
    depths = np.broadcast_to(np.asarray(depth, np.float64), ends.offset.shape).copy()
    rows = np.column_stack((ends.offset, ends.source_depth, ends.receiver_depth))
    rays = Rays(rows, *earth.weights_at(ends.x, ends.y))
    return Reflections(*ray_kernels.reflect_all(*_medium(earth, mode, mute), rays, depths))


def tabulate(
    earth: Earth,
    ends: RayEnds,
    times: Floats,
    *,
    mute: Mute = NO_MUTE,
    mode: str = "ray",
    only: str = "",
) -> RayTable:
    """Each trace's conversion point and traveltime against these regular vertical times.

    With ``only`` "position" or "time" the other is left coarse, which takes fewer rays.
    """
    rows = np.column_stack((ends.offset, ends.source_depth, ends.receiver_depth)).round(6)
    rays = np.hstack((rows, *earth.weights_at(ends.x, ends.y)), dtype=np.float64)
    distinct, ray = _distinct(rays)
    packed = rays[distinct].tobytes(), rays.shape[1], times.tobytes()  # Bytes can be a key
    return RayTable(ray, *_knots(earth, packed, mute, mode, only))


@cached(64 * MEBIBYTE, entries=8)  # On a regular line, chunk after chunk has the same rays
def _knots(
    earth: Earth, packed: tuple[bytes, int, bytes], mute: Mute, mode: str, only: str
) -> tuple[Ints, Floats]:
    packed_rays, columns, packed_times = packed
    rows, times = np.frombuffer(packed_rays).reshape(-1, columns), np.frombuffer(packed_times)
    places, weights = np.hsplit(rows[:, 3:], 2)
    rays = Rays(rows[:, :3].copy(), places.astype(np.int64, "C"), weights.copy())
    depths = earth.depths_at(times)
    layer_ends = np.empty(depths.shape, np.int64)
    for row, (layers, depth) in enumerate(zip(earth.locations, depths, strict=True)):
        layer = np.searchsorted(layers.depth, depth)
        layer_ends[row] = np.searchsorted(layer, layer, side="right") - 1
    interval = times[1] - times[0] if len(times) > 1 else math.inf
    length = math.inf if only == "time" else _POSITION_TOLERANCE
    time = math.inf if only == "position" else _TIME_TOLERANCE_SAMPLES * interval
    sampling = Sampling(depths.T.copy(), layer_ends.T.copy(), length, float(time))
    return ray_kernels.tabulate(*_medium(earth, mode, mute), rays, sampling)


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
    if earth.wave == Wave.PP and mode == "shifted":  # That curve is made for P-S
        mode = "hyperbola"
    index, converts = ray_kernels.MODES.index(mode), earth.wave == Wave.PS
    medium = Medium(earth.table, earth.is_marine, index, mute.limits, converts)
    return medium, earth.rocks if earth.is_anisotropic else None


def _distinct(rows: Floats) -> tuple[Ints, Ints]:
    """One example of each distinct row, and which of them each row equals."""
    varying = rows[:, (rows != rows[:1]).any(axis=0) | (np.arange(rows.shape[1]) == 0)]
    order = np.lexsort(varying.T)
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (np.diff(varying[order], axis=0) != 0).any(axis=1)
    which = np.empty(len(rows), np.int64)
    which[order] = np.cumsum(is_new) - 1
    return order[is_new], which
