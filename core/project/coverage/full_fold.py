"""The full-fold area, and the fold inside it in a few figures."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.attributes import off_lease, smooth_fold, spanned
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import count_fold
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.methods import CMP
from shearfold.core.project.plan import Plan
from shearfold.core.survey.layout import layout_of

_FULL_FOLD_SHARE = 0.9


@dataclass(frozen=True)
class Coverage:
    """Of the bins in an area. ``variation`` is fold's standard deviation over its mean.

    ``step`` is the largest difference between neighbours, in-line or cross-line.
    """

    bins: int = 0
    empty: int = 0
    least: int = 0
    greatest: int = 0
    mean: float = 0.0
    variation: float = 0.0
    step: int = 0

    @classmethod
    def of(cls, fold: Counts, area: Bools) -> "Coverage":
        rows, columns = (np.flatnonzero(area.any(axis=axis)) for axis in (1, 0))
        if len(rows):  # The area is often a small part of the map
            box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
            fold, area = fold[box], area[box]
        inside = fold[area]
        if not inside.any():
            return cls(len(inside), len(inside))
        mean = float(inside.mean())
        step = max(int(steps(fold, area, axis).max(initial=0)) for axis in (0, 1))
        empty, variation = int((inside == 0).sum()), float(inside.std()) / mean
        return cls(len(inside), empty, int(inside.min()), int(inside.max()), mean, variation, step)

    @property
    def fold_range(self) -> str:
        return f"{self.least:,}" + (f" to {self.greatest:,}" if self.greatest > self.least else "")


def steps(fold: Counts, area: Bools, axis: int) -> Counts:
    """How much each bin differs from the next along an array axis; 0 unless both are inside."""
    return np.asarray(np.abs(np.diff(fold, axis=axis)) * neighbours(area, axis))


def neighbours(area: Bools, axis: int) -> Bools:
    """The bins that are inside, with the next along an array axis."""
    return np.delete(area, 0, axis) & np.delete(area, -1, axis)


def full_fold_area(plan: Plan, progress: Progress) -> Bools:
    """The bins whose centres lie where midpoint fold, under the limits and the mute, is full.

    It is found in CMP bins, so that all binnings are judged on the same ground, and with every
    station on, so that holes belong to it. Where fold is counted at a target's true points, the
    area is carried there along normal rays, and so lies up-dip.
    """
    grid, depth = plan.grid, plan.binner.depth
    selecting = plan.binner.selecting.updated({"sources_off": None, "receivers_off": None})
    try:
        cmp = plan.varied(bin="cmp", bin_width=None, origin=None).grid
    except ShearfoldError:  # Too many CMP bins
        cmp = grid

    def in_cmp_bins() -> Bools:
        binner = Binner(plan.binner.conversions.varied(method=CMP), cmp, depth, selecting)
        if cmp.shape[0] == 1:
            smooth = smooth_fold(binner, plan.sizes["cmp"], progress)
        else:  # The ripple from line to line would cut the area into strips
            smooth = local_mean(count_fold(binner, progress)[0], cell_in_bins(plan, cmp))
        return near_plateau(plan, cmp, smooth)

    muting = depth and (depth, plan.settings.mute, plan.binner.site)
    key = "full fold", plan.binner.survey, cmp, selecting, muting
    area = np.pad(plan.study.remember(key, in_cmp_bins), 1)
    columns, rows = cmp.in_bins(grid.along(grid.whole.columns), grid.across(grid.whole.rows))
    rows = rows[:, None]
    if rays := plan.binner.illuminator:
        columns, rows = cmp.map_in_bins(*rays.tracer.normal_rays(*grid.centres()))
    row, column = (
        np.clip(np.floor(np.nan_to_num(places, nan=-1)).astype(np.int64) + 1, 0, count - 1)
        for places, count in zip((rows, columns), area.shape, strict=True)
    )
    if grid.shape[0] == cmp.shape[0] == 1:
        row = np.ones_like(row)
    inside = area[row, column] if rays else area[row[:, 0]].take(column, axis=1)
    if not inside.any() and area.any():  # The bins are larger than the area: take the nearest
        middle = cmp.position(*np.argwhere(area).mean(axis=0) - 1)
        inside[grid.locate(float(middle[0]), float(middle[1])) or grid.middle] = True
    return inside if inside.any() else ~inside


def near_plateau(plan: Plan, grid: Grid, smooth: Floats) -> Bools:
    """Where smoothed fold is full, and the gaps between, unless they are a lease's own bays."""
    full = smooth >= _FULL_FOLD_SHARE * (_plateau(smooth) if smooth.any() else np.inf)
    # Twice, since filling along one axis can enclose more bins along the other.
    area, staking = spanned(spanned(full)), plan.study.survey.staking
    if staking is None or staking.land.boundary is None or len(area) == 1:
        return area
    from scipy.ndimage import label

    gaps = label(area & ~full)[0]
    return np.asarray(area & ~np.isin(gaps, gaps[off_lease(plan.study.survey, grid, gaps > 0)]))


def _plateau(fold: Floats) -> float:
    """Near the top, unless that is only where a line's bends or repeats pile fold up."""
    live = fold[fold > 0]
    usual, top = np.percentile(live, [50, 95]).tolist()
    is_level = len(fold) == 1 and np.mean(np.abs(live / usual - 1) < 0.1) > 0.4
    return float(usual if is_level and usual < 0.8 * top else top)


def cell_in_bins(plan: Plan, grid: Grid) -> tuple[int, int]:
    """The rows and columns over which the layout repeats: its line intervals, in 3-D."""
    layout = layout_of(plan.binner.survey)
    intervals = np.nan_to_num([layout.source_intervals, layout.receiver_intervals], posinf=0).max(0)
    if layout.is_3d and layout.is_across(grid.azimuth):
        intervals = intervals[::-1]
    columns, rows = np.clip(np.rint(intervals / grid.size), 1, grid.shape[::-1]).astype(int)
    return int(rows), int(columns)


def local_mean(fold: Counts | Floats, window: tuple[int, int]) -> Floats:
    """Over so many rows and columns about each bin, with no fold beyond the map."""
    total = fold
    for size in window:  # Down the columns, and then down those of the transpose
        sums = np.pad(total, ((size // 2 + 1, (size - 1) // 2), (0, 0))).cumsum(axis=0, dtype=float)
        total = (sums[size:] - sums[:-size]).T
    return np.ascontiguousarray((total / (window[0] * window[1])).round(9))
