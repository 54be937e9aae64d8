"""What each bin holds besides its fold: offsets, azimuths, and fold without bin edges.

Maps are [row, column], and NaN where a bin has too few traces for the attribute. Azimuths run
from source to receiver over the full circle, since a converted wave is not reciprocal.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats, Ints
from shearfold.core.base.progress import Progress
from shearfold.core.binning.attribute_kernels import (
    add_triangles,
    mark_sectors,
    members,
    widen_gaps,
)
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.counting.placing import placer_for
from shearfold.core.binning.grid import Grid
from shearfold.core.earth.mute import OFFSET_SLACK
from shearfold.core.survey.frames import StraightFrame
from shearfold.core.survey.survey import Survey

SECTORS = 12
_MEASURING = "Measuring bins"
_PAIRS_PER_SORT = 20_000_000


class OffsetVectors(NamedTuple):
    """Some traces: each one's flat bin, and its east and north distance to the receiver."""

    bins: Ints
    east: Floats
    north: Floats

    @property
    def offsets(self) -> Floats:
        return np.sqrt(self.east**2 + self.north**2)

    @property
    def sectors(self) -> Ints:
        """Sector 0 is centred on north, so that lines along the axes keep clear of the edges."""
        turns = (np.degrees(np.arctan2(self.east, self.north)) + OFFSET_SLACK) / 360
        return np.floor(turns * SECTORS + 0.5).astype(np.int64) % SECTORS


def traces_of(binner: Binner, pairs: Ints) -> OffsetVectors:
    """Those of the pairs that fold counts, once for each bin that they are in."""
    grid, survey = binner.grid, binner.survey
    along, across = grid.overlap
    points, bins = members(*binner.in_bins(pairs), (float(along), float(across)), grid.shape)
    return OffsetVectors(bins, *survey.vectors(*survey.stations_of(pairs[points])))


def all_traces(binner: Binner, progress: Progress) -> Iterator[OffsetVectors]:
    """As ``traces_of`` for every pair, some at a time and in no order."""
    grid = binner.grid
    about_zero = StraightFrame(0.0, 0.0, grid.azimuth)
    for u, v, du, dv in placer_for(binner, progress).chunks(progress, _MEASURING):
        points, bins = members(u, v, grid.overlap, grid.shape)
        yield OffsetVectors(bins, *about_zero.to_map(du[points], dv[points]))


def offset_extreme(binner: Binner, progress: Progress, *, farthest: bool) -> Floats:
    extreme, start = (np.maximum, -np.inf) if farthest else (np.minimum, np.inf)
    found = np.full(binner.grid.shape, start)
    for traces in all_traces(binner, progress):
        extreme.at(found.ravel(), traces.bins, traces.offsets)
    return np.where(np.isfinite(found), found, np.nan)


def largest_offset_gap(binner: Binner, progress: Progress) -> Floats:
    """Between offsets that follow each other in size."""
    gaps = np.full(binner.grid.shape, -1.0)
    span = 2.0 ** np.ceil(np.log2(binner.survey.offset_range[1] + 1))
    rounds = -(-binner.survey.pair_count // _PAIRS_PER_SORT)  # Each takes some bins, to save memory
    for share in range(rounds):
        parts = [np.empty(0)]
        for traces in all_traces(binner, progress):
            keys = traces.bins * span + traces.offsets
            parts.append(keys[traces.bins % rounds == share] if rounds > 1 else keys)
        keys = np.concatenate(parts)
        keys.sort()
        widen_gaps(keys, span, gaps.ravel())
    return np.where(gaps >= 0, gaps, np.nan)


def azimuth_coverage(binner: Binner, progress: Progress) -> Floats:
    """The percentage of the sectors that hold a trace. Zero offset has no azimuth."""
    grid = binner.grid
    filled = np.zeros(grid.shape, np.int32)
    for traces in all_traces(binner, progress):
        mark_sectors(traces.bins, traces.sectors, traces.offsets > OFFSET_SLACK, filled.ravel())
    return np.where(filled > 0, np.bitwise_count(filled >> 1) * (100 / SECTORS), np.nan)


def smooth_fold(binner: Binner, spacing: tuple[float, float], progress: Progress) -> Floats:
    """Fold with triangular weights that reach one bin, or the points' ``spacing`` if that is more.

    Evenly spaced points then give flat fold whatever the bins, so a low that remains is real.
    """
    grid = binner.grid
    along, across = (max(step / size, 1.0) for step, size in zip(spacing, grid.size, strict=True))
    reach = along, across if grid.shape[0] > 1 else 0.0
    total = np.zeros(grid.shape)
    for u, v, _, _ in placer_for(binner, progress, needs_points=True).chunks(progress, _MEASURING):
        add_triangles(u, v, reach, total)
    return total


def spanned(live: Bools) -> Bools:
    """The live bins, and those between live ones along a row or a column."""
    found = live.copy()
    for axis in (0, 1):
        after = np.logical_or.accumulate(live, axis)
        found |= after & np.flip(np.logical_or.accumulate(np.flip(live, axis), axis), axis)
    return found


def off_lease(survey: Survey | None, grid: Grid, among: Bools) -> Bools:
    """Those of these bins that lie outside the boundary that the survey was laid out in."""
    found = np.zeros_like(among)
    if survey and survey.staking and survey.staking.land.boundary is not None:
        found[among] = ~survey.staking.land.holds(*grid.position(*np.nonzero(among)))
    return found


def without_bays(fold: Counts, survey: Survey | None, grid: Grid) -> Counts:
    """With -1 in the empty bins of a lease's bays, so that they are not drawn as gaps."""
    if survey is None or survey.staking is None or len(fold) == 1:
        return fold
    return np.where(off_lease(survey, grid, spanned(fold > 0) & (fold == 0)), -1, fold)
