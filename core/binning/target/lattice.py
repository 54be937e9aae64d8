"""A first picture of fold on a target: a lattice of pairs is traced, and the rest interpolated."""

import math
from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.cache import cached
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, thread_count
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.counting.limits import live_stations
from shearfold.core.binning.fold import bin_counter
from shearfold.core.binning.fold_kernels import Runs
from shearfold.core.binning.placement import footprint
from shearfold.core.binning.selection import selected
from shearfold.core.binning.target.illuminator import Illuminator
from shearfold.core.binning.target.kernels import PointLattice, count_lattice
from shearfold.core.earth.mute import NO_MUTE
from shearfold.core.earth.target.fermat import DEPTH, EAST, NORTH, SINE
from shearfold.core.earth.target.surfaces import Horizon, depths_of
from shearfold.core.survey.frames import Frame
from shearfold.core.survey.layout import direction
from shearfold.core.survey.survey import Survey

# Nodes among the sources, and among the offsets. On a plane, points follow the source linearly.
_PLANE_NODES, _HORIZON_NODES = (16, 400), (150, 400)


def estimate_fold(binner: Binner, rays: Illuminator, progress: Progress) -> Counts:
    """For a straight grid. Killed traces count, and the mute at the critical angle is not made."""
    lattice, stations = _lattice(binner, rays, progress), live_stations(binner)

    def count(runs: Ints) -> Counts:
        counter = bin_counter(binner)
        count_lattice(Runs(runs, *stations), lattice, counter)
        return counter.fold

    total, *others = run_all(count, np.array_split(binner.survey.runs, thread_count()), progress)
    for other in others:
        total += other
    return total


def _lattice(binner: Binner, rays: Illuminator, progress: Progress) -> PointLattice:
    grid, tracer, frame = binner.grid, rays.tracer, binner.grid.frame
    shots, spread = _bounds(binner.survey, frame)
    is_horizon = isinstance(tracer.surface, Horizon)
    deepest = tracer.relief.bottom
    if not is_horizon:
        deepest = max(depths_of(tracer.relief, *each[:2]).max() for each in rays.stations)
    farthest = tracer.mute.limits.offset_depth * max(deepest - tracer.receiver_depth, 1)
    farthest = min(farthest, binner.selecting.max_offset or math.inf)
    counts = _HORIZON_NODES if is_horizon else _PLANE_NODES
    axes = *_axes(shots, counts[0]), *_axes(np.clip(spread, -farthest, farthest), counts[1])
    source_depth = float(binner.site.typical_ends(np.zeros(1)).source_depth[0])
    unmuted = replace(tracer, mute=NO_MUTE)

    dv, du = np.meshgrid(*axes[2:], indexing="ij")
    dx, dy = np.subtract(frame.to_map(du, dv), np.reshape(frame.to_map(0.0, 0.0), (2, 1, 1)))
    by_azimuth = binner.selecting.updated({"min_offset": None, "max_offset": None})
    is_taken, mute = selected(by_azimuth, dx, dy, grid.azimuth), tracer.mute.limits

    share = float(np.clip(binner.conversions.asymptotic_fraction, 0.3, 0.9))

    def row_of(v: float) -> Floats:
        x, y = (axis[:, None, None] for axis in frame.to_map(axes[1], v))
        columns = np.broadcast_arrays(x, y, source_depth, x + dx, y + dy, tracer.receiver_depth)
        ends = np.array(columns).reshape(6, -1)
        is_buried = unmuted.is_buried(ends[:3]) | unmuted.is_buried(ends[3:])
        first = unmuted.trace(ends, is_buried, is_quick=True).first.reshape(5, *columns[0].shape)
        east, north = direction(grid.azimuth)
        along = (first[EAST] * east + first[NORTH] * north - share * du) / grid.size[0]
        across = (first[NORTH] * east - first[EAST] * north - share * dv) / grid.size[1]
        # The least margin to any limit, so that all can be interpolated as one.
        below = first[DEPTH] - tracer.receiver_depth
        margin = np.minimum(mute.offset_depth - np.hypot(dx, dy) / below, 1)
        if mute.least_sine:
            margin = np.minimum(margin, first[SINE] - mute.least_sine)
        if mute.greatest_sine < 1:
            margin = np.minimum(margin, mute.greatest_sine - first[SINE])
        return np.stack((along, across, np.where(is_taken, margin, -np.abs(margin))), axis=-1)

    nodes = np.array(run_all(row_of, axes[0].tolist(), progress), np.float32)
    firsts, steps = np.array([(axis[0], axis[1] - axis[0]) for axis in axes]).T
    return PointLattice(nodes, firsts.copy(), 1 / steps, share)


def _axes(bounds: Floats, count: int) -> tuple[Floats, Floats]:
    """About this many nodes in all, in square cells over [u or v, end]. v comes first."""
    along, across = np.ptp(bounds, axis=1) + 2
    step = max(math.sqrt(along * across / count), max(along, across) * 2 / count)
    u, v = (np.linspace(a - 1, b + 1, max(round((b - a) / step), 1) + 1) for a, b in bounds)
    return v, u


@cached()
def _bounds(survey: Survey, frame: Frame) -> tuple[Floats, Floats]:
    """[u or v, end] of the sources, and of nearly all offsets."""
    seen = footprint(survey, frame)
    sources, receivers = survey.stations_of(survey.sample_pairs(200_000))
    offsets = seen.receivers[:, receivers] - seen.sources[:, sources]
    shots, spread = (
        np.column_stack((each.min(axis=1), each.max(axis=1)))
        for each in (seen.sources[:, survey.sources_in_use], offsets)
    )
    return shots, spread
