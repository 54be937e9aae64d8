"""Reflections from a dipping plane or a horizon, under an earth's central layers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.jit import inner_kernel
from shearfold.core.earth.model import FAR, SEA_BED, TOP, Earth
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.rocks import DELTA, EPSILON, VP, VS
from shearfold.core.earth.target.fermat import (
    BURIED,
    NO_RAY,
    P_WAVE,
    Fates,
    Scene,
    closed_forms,
    least_times,
)
from shearfold.core.earth.target.legs import Overburden, layer_at, put_sea_bed, solve_leg, walk
from shearfold.core.earth.target.relief import Relief
from shearfold.core.earth.target.shooting import BUCKETS, Mesh, Tray, shoot_mesh
from shearfold.core.earth.target.surfaces import Horizon, Surface, depths_of, shape_of
from shearfold.core.earth.vti import slowness
from shearfold.core.earth.waves import Wave

_SAME_DEPTH = 0.005  # A top this near the target's depth is the target itself
_MESH_ERROR = 0.01  # In the direction of a reflected ray, from interpolating between nodes
_MOST_MESH_NODES = 1_000_000


@dataclass(frozen=True, eq=False)
class TargetRays:
    """``first`` has each pair's earliest live reflection, in the rows that ``fermat`` names.

    It is NaN for a pair without one, and its ``fates`` say why. ``later`` has the other live
    reflections, which belong to the pairs ``later_pairs``.
    """

    first: Samples
    fates: Fates
    later: Samples
    later_pairs: Ints


@dataclass(frozen=True, eq=False)
class Tracer:
    """The ``surface`` is moved to ``depth``. ``receiver_depth`` is that of typical receivers."""

    earth: Earth
    surface: Surface
    depth: float
    mute: Mute
    receiver_depth: float

    def __post_init__(self) -> None:
        layers = self.earth.central
        backward = (layers.vs_nmo_squared < 0) & (layers.depth < self.depth)
        if self.earth.wave == Wave.PS and backward.any():
            raise ShearfoldError(
                f"In layer {backward.argmax() + 1}, delta so far exceeds epsilon that steep S rays "
                "run backward. Only a flat target is traced under such rock: leave out --dip and "
                "--horizon."
            )

    @cached_property
    def relief(self) -> Relief:
        return self.surface.relief(float(self.depth))

    @cached_property
    def tops(self) -> Floats:
        """As in ``Earth.table``. A top at the target's depth dips with it, so none is below."""
        tops: Floats = self.earth.table[self.earth.central_index, :, TOP].copy()
        first = SEA_BED + 1 if self.earth.is_marine else 2
        apart = np.abs(tops[first:] - self.depth)
        if len(apart) and apart.min() <= _SAME_DEPTH * self.depth:
            tops[first + int(apart.argmin()) :] = FAR
        return tops

    @cached_property
    def stray_factor(self) -> float:
        """A point lies within this × slope × depth of the line between its stations.

        It is 1 unless rays run flatter on the way than at the target, as in faster rock.
        """
        rocks = self._rocks[self.tops < FAR]
        solid = rocks[rocks[:, VS] > 0]
        sigma = (solid[:, VP] / solid[:, VS]) ** 2 * (solid[:, EPSILON] - solid[:, DELTA])
        speeds = solid[:, [VP, VS]]
        factors = 1 + 2 * np.maximum(np.column_stack((solid[:, DELTA], sigma)), 0)
        return float(min((np.maximum.accumulate(speeds * factors) / speeds).max(), 3))

    @cached_property
    def mesh(self) -> Mesh:
        """As coarse as the horizon's smoothness allows."""
        assert isinstance(self.surface, Horizon)
        gridded, height = self.surface.gridded, max(self.depth - self.receiver_depth, 1.0)
        east, north = gridded.axes
        step = min(np.sqrt(4 * _MESH_ERROR / max(gridded.wiggle, 1e-30)), height / 12)
        sparsest = np.sqrt(np.ptp(east) * np.ptp(north) / _MOST_MESH_NODES)
        step = float(max(step, gridded.smoothing / 2, height / 60, sparsest))
        x, y = np.arange(east[1], east[-2], step), np.arange(north[1], north[-2], step)
        depth, east_slope, north_slope, known = shape_of(self.relief, x, y[:, None])
        stray = self.stray_factor * np.hypot(east_slope, north_slope) * np.abs(depth)
        nodes = np.stack((depth, east_slope, north_slope, stray), axis=-1)
        widest = float(stray[known].max(initial=0))
        return Mesh(float(x[0]), float(y[0]), step, nodes, widest, float(self.receiver_depth))

    def is_buried(self, stations: Floats) -> Bools:
        """Whether each of these [x, y or depth; station] lies on the target or under it."""
        return np.asarray(depths_of(self.relief, *stations[:2]) <= stations[2])

    def trace(self, ends: Floats, is_buried: Bools, *, is_quick: bool = False) -> TargetRays:
        """``ends`` is [source's x, y and depth, then the receiver's; pair], best in shot order.

        A quick trace of a horizon finds one arrival only, which need not be the first.
        """
        scene, count = self._scene(), ends.shape[1]
        has_mesh, room = isinstance(self.surface, Horizon) and not is_quick, count // 4 + 64
        while True:
            first = np.full((5, count), np.nan, np.float32)
            fates = np.where(is_buried, np.uint8(BURIED), np.uint8(NO_RAY))
            later, later_pairs = np.empty((5, room), np.float32), np.empty(room, np.int64)
            found = 0
            if has_mesh:
                emerging = np.zeros((2, self.mesh.nodes.shape[1], 4))
                buckets = np.empty(BUCKETS**2, np.int64), np.empty(count, np.int64)
                chains = np.full(count, -1), np.empty(room, np.int64)
                tray = Tray(emerging, np.empty((count, 4)), *buckets, later, later_pairs, *chains)
                found = shoot_mesh(scene, self.mesh, ends, (first, fates, tray))
            if found <= room:
                break
            room = 2 * found
        if scene.over.is_uniform and not isinstance(self.surface, Horizon):
            closed_forms(scene, ends, first, fates)
        else:
            least_times(scene, ends, not has_mesh, first, fates)
        return TargetRays(first, fates, later[:, :found].copy(), later_pairs[:found].copy())

    def normal_rays(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Where the zero-offset P-P ray from the target under each place emerges; NaN if none."""
        depth, east, north, known = shape_of(self.relief, x, y)
        shape = np.array([np.where(known, depth, np.nan), np.hypot(east, north)]).reshape(2, -1)
        per_slope = np.empty(depth.shape)
        _normal_reaches(self._scene().over, float(self.receiver_depth), shape, per_slope.ravel())
        return x + per_slope * east, y + per_slope * north

    def path(self, ends: Floats, point: Floats) -> tuple[Floats, Floats]:
        """The corners [x, y or depth; corner] of one ray's legs, each from its station down."""
        over, legs = self._scene().over, []
        for station, is_shear in ((ends[:3], False), (ends[3:], over.converts)):
            toward, corners = (point - station)[:2], np.empty((2, len(over.tops)))
            leg = float(station[2]), float(point[2]), max(float(np.hypot(*toward)), 1e-9)
            count = _leg_corners(over, float(ends[5]), leg, is_shear, corners)
            across = station[:2, None] + np.outer(toward, corners[0, :count] / leg[2])
            legs.append(np.vstack((across, corners[1, :count])))
        return legs[0], legs[1]

    @property
    def _rocks(self) -> Floats:
        return np.asarray(self.earth.rocks[self.earth.central_index])

    @cached_property
    def _overburden(self) -> Overburden:
        earth, rocks, converts = self.earth, self._rocks, self.earth.wave == Wave.PS
        has_rock = rocks[:, VP] < FAR
        horizontal = np.where(has_rock, rocks[:, VP] * np.sqrt(1 + 2 * rocks[:, EPSILON]), 0)
        is_uniform = bool(has_rock.sum() == 2 and (rocks[0] == rocks[1]).all())
        is_uniform &= not earth.is_anisotropic
        ratio = 1.0
        if converts and is_uniform:
            ratio = rocks[1, VP] / rocks[1, VS]
        elif converts:  # Only for first guesses
            in_rock = max(self.depth, 1.1 * earth.central.water_depth)
            ratio = min(max(float(earth.central.effective_ratio(in_rock)) / earth.vs_scale, 1), 20)
        kinds = bool(earth.is_marine), is_uniform, converts
        below = np.append(horizontal[1:], 0)
        return Overburden(self.tops, self.tops, rocks, below, *kinds, float(ratio))

    def _scene(self) -> Scene:
        """With its own ``tops``, which kernels write to."""
        over = self._overburden._replace(tops=self.tops.copy())
        return Scene(over, self.relief, self.mute.limits)


@inner_kernel
def _normal_reaches(over: Overburden, station: float, shape: Floats, out: Floats) -> None:
    """The distance over the slope, for [depth or slope, place]. There p = q × slope."""
    put_sea_bed(over, station)
    for k in range(len(out)):
        depth, slope = shape[0, k], max(shape[1, k], 1e-9)
        out[k] = np.nan
        if depth > station:
            rock = over.rocks[layer_at(over.tops, depth)]
            p = slope / (rock[VP] * (1 + slope * slope) ** 0.5)
            for _ in range(4 if rock[EPSILON] or rock[DELTA] else 0):
                q, tangent, _ = slowness(rock, P_WAVE, p)
                p += (q * slope - p) / (1 + tangent * slope)
            out[k] = walk(over.tops, over.rocks, P_WAVE, station, depth, p)[0] / slope


@inner_kernel
def _leg_corners(
    over: Overburden, sea_bed: float, ends: tuple[float, float, float], is_shear: bool, out: Floats
) -> int:
    """Write [distance or depth, corner] of the leg with ``solve_leg``'s ends, and count them."""
    put_sea_bed(over, sea_bed)
    p, count = solve_leg(over.tops, over.rocks, is_shear, ends, 1.0).p, 0
    for top in over.tops:
        depth = min(max(top, ends[0]), ends[1])
        if count == 0 or depth > out[1, count - 1]:
            out[0, count] = walk(over.tops, over.rocks, is_shear, ends[0], depth, p)[0]
            out[1, count] = depth
            count += 1
    return count
