"""Counts the traces in each bin, and finds the traces of a bin."""

import math
from collections.abc import Callable

import numpy as np

from shearfold.core.base.arrays import Counts, Ints, read_only
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, thread_count
from shearfold.core.binning import fold_kernels
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.counting.kernels import OffsetCurve, add_spans, count_runs
from shearfold.core.binning.counting.limits import FAR_AWAY, live_offsets, live_stations
from shearfold.core.binning.counting.placing import (
    COUNTING,
    Placer,
    new_tally,
    offset_curve,
    placer_for,
    to_bins,
)
from shearfold.core.binning.fold_kernels import OffsetTable, Runs, Tally
from shearfold.core.binning.grid import Tile
from shearfold.core.binning.placement import footprint
from shearfold.core.binning.selection import by_offset_alone, offset_window
from shearfold.core.binning.target.illuminator import Illuminator
from shearfold.core.binning.target.kernels import BinCounter, count_traced
from shearfold.core.survey.extents import in_whole_survey, runs_near
from shearfold.core.survey.layout import direction

_PAIRS_PER_CALL = 25_000_000  # About 30 ms, so that a cancel is prompt
_MOST_SPANNED_BINS = 8_000_000
_THREADS_FROM_PAIRS = 200_000


def count_fold(binner: Binner, progress: Progress, *, as_level: bool = False) -> tuple[Counts, int]:
    """Fold [row, column] at the binner's target, and the number of traces that it counts.

    ``as_level`` is for a quick estimate: all stations are taken to be typical ones.
    """
    survey, grid = binner.survey, binner.grid
    shares = thread_count() if survey.pair_count > _THREADS_FROM_PAIRS else 1
    if rays := binner.illuminator:
        return _count_traced(binner, rays, shares, progress)
    if _is_plain(binner) and (curve := offset_curve(binner, as_level=as_level)):
        fold = _count_by_offset(binner, curve, shares, progress)
        return fold, int(fold.sum(dtype=np.int32))  # The limit on traces keeps this in range
    placer = placer_for(binner, progress, as_level=as_level)
    if grid.overlap == (0, 0):
        fold = _tallied(placer.count, grid.shape, shares, progress)
        return fold, int(fold.sum(dtype=np.int32))
    count = _count_spans if math.prod(grid.shape) <= _MOST_SPANNED_BINS else _count_each_bin
    return count(placer, shares, progress)


def offset_table(binner: Binner) -> OffsetTable | None:
    """If offset alone decides whether a pair counts, and in which bin."""
    if not _is_plain(binner):
        return None
    near, far = live_offsets(binner) or (0.0, 0.0)
    fractions = binner.conversions.by_offset((near, far), binner.depth)
    return None if fractions is None else OffsetTable(fractions, float(near), float(far))


def _is_plain(binner: Binner) -> bool:
    grid = binner.grid
    return grid.frame.is_straight and grid.overlap == (0, 0) and by_offset_alone(binner.selecting)


def _tallied(
    count: Callable[[Tally, Progress, int, int], None],
    shape: tuple[int, int],
    shares: int,
    progress: Progress,
) -> Counts:
    """The sum of a tally for each share."""

    def count_share(share: int) -> Counts:
        tally = new_tally(shape)
        count(tally, progress, share, shares)
        return tally.fold

    total, *others = run_all(count_share, range(shares), progress)
    for other in others:
        total += other
    return total[:-1].reshape(shape)


def _count_by_offset(binner: Binner, curve: OffsetCurve, shares: int, progress: Progress) -> Counts:
    """Counts runs without listing their pairs."""
    survey, grid = binner.survey, binner.grid
    if curve.near >= curve.far:
        return np.zeros(grid.shape, np.int32)
    sources, receivers = live_stations(binner)
    scales = to_bins(grid)
    by_sums = len(curve.parabolas) == 1 and _keeps_all(binner)
    if by_sums:  # A point is then a share of its source plus a share of its receiver
        fraction, scale, shift = curve.parabolas[0], scales[:, :1], scales[:, 1:]
        sources = sources * ((1 - fraction) * scale) + shift
        receivers = receivers * (fraction * scale)
    calls = shares * -(-survey.pair_count // (shares * _PAIRS_PER_CALL))
    parts = [Runs(runs, sources, receivers) for runs in np.array_split(binner.live_runs, calls)]

    def count(tally: Tally, progress: Progress, share: int, shares: int) -> None:
        for runs in parts[share::shares]:
            progress.check()
            if by_sums:
                fold_kernels.count_sums(runs, tally)
            else:
                count_runs(runs, curve, scales, tally)

    return _tallied(count, grid.shape, shares, progress)


def _count_spans(placer: Placer, shares: int, progress: Progress) -> tuple[Counts, int]:
    """Overlapping bins, from one count for each point on a grid that is twice as fine."""
    grid = placer.binner.grid
    sides = zip(grid.shape, grid.overlap[::-1], strict=True)
    rows, columns = (2 * (count + math.floor(2 * overlap)) + 1 for count, overlap in sides)
    spans, fold = (
        _tallied(placer.count, (rows, columns), shares, progress),
        np.empty(grid.shape, np.int32),
    )
    add_spans(spans, np.zeros((2, columns + 1), np.int32), fold)
    return fold, int(spans.sum(dtype=np.int32))


def _count_each_bin(placer: Placer, shares: int, progress: Progress) -> tuple[Counts, int]:
    """Overlapping bins, in a quarter of that memory."""
    grid = placer.binner.grid

    def count_share(share: int) -> tuple[Counts, int]:
        fold, chunks = (
            np.zeros(grid.shape, np.int32),
            placer.chunks(progress, COUNTING, share, shares),
        )
        return fold, sum(
            fold_kernels.count_points(u, v, grid.overlap, fold) for u, v, _, _ in chunks
        )

    folds, counts = zip(*run_all(count_share, range(shares), progress), strict=True)
    return np.sum(folds, axis=0, dtype=np.int32), sum(counts)


def _count_traced(
    binner: Binner, rays: Illuminator, shares: int, progress: Progress
) -> tuple[Counts, int]:
    """At the true points of a target that is not flat."""
    grid, stations, parts = binner.grid, live_stations(binner), len(rays.parts) - 1
    is_plain = grid.frame.is_straight and by_offset_alone(binner.selecting)

    def count_share(share: int) -> tuple[Counts, int]:
        counter, counted = bin_counter(binner), 0
        for part in range(share, parts, shares):
            progress.report("Tracing rays to the target", part / parts)
            if is_plain and not len(binner.killed):
                runs = Runs(rays.runs_of(part), *stations)
                counted += count_traced(runs, rays.spots(part).points, counter)
            else:
                u, v = binner.in_bins(rays.pairs_of(part))
                counted += fold_kernels.count_points(u, v, counter.overlap, counter.fold)
        return counter.fold, counted

    folds, counts = zip(*run_all(count_share, range(shares), progress), strict=True)
    return np.sum(folds, axis=0, dtype=np.int32), sum(counts)


def bin_counter(binner: Binner) -> BinCounter:
    """With no fold yet. Its offsets leave out the stations that are switched off."""
    grid, (near, far) = binner.grid, offset_window(binner.selecting)
    overlap, (east, north) = grid.overlap, direction(grid.azimuth)
    return BinCounter(
        np.zeros(grid.shape, np.int32),
        to_bins(grid),
        (float(overlap[0]), float(overlap[1])),
        (float(east), float(north)),
        float(near),
        float(min(far, FAR_AWAY / 2)),
    )


def _keeps_all(binner: Binner) -> bool:
    """Whether every pair counts and lands on the grid, so that none need be tested."""
    if binner.depth is not None or binner.selecting.changed().keys() - {"scatter"}:
        return False
    grid = binner.grid
    ends = np.array(grid.in_bins(*footprint(binner.survey, grid.frame).extent))
    return bool((ends[:, 0] >= 0).all() and (ends[:, 1] < grid.shape[::-1]).all())


def pairs_reaching(binner: Binner, tile: Tile) -> Ints:
    """The selected pairs that may reflect in a tile at any depth, and some that do not."""
    survey, grid = binner.survey, binner.grid
    if grid.frame.is_straight:
        first, last, aside = binner.conversions.reach()
        if rays := binner.illuminator:  # Perhaps not at the surface's own depth
            aside = max(aside, rays.stray)
        along, across = np.array(grid.overlap) + 0.501  # From a bin's centre to beyond its edge
        left, right = grid.along([tile.columns[0] - along, tile.columns[-1] + along])
        bottom, top = grid.across([tile.rows[0] - across, tile.rows[-1] + across])
        box = np.array([[left - aside, right + aside], [bottom - aside, top + aside]])
        seen = footprint(survey, grid.frame)
        margin = 2 * aside + math.hypot(along * grid.size[0], across * grid.size[1])
        margin += max(-first, last - 1, 0) * survey.offset_range[1]
        near = runs_near(survey, *grid.centres(tile), margin)
        runs = Runs(read_only(survey.runs[near]), seen.sources, seen.receivers)
        pairs = fold_kernels.pairs_near(runs, (float(first), float(last)), box)
        pairs = in_whole_survey(survey, near, pairs)
    else:
        pairs = np.arange(survey.pair_count)
    if not binner.selecting.changed():
        return pairs
    return pairs[binner.takes(*survey.stations_of(pairs))]


def pairs_in_bin(binner: Binner, row: int, column: int) -> Ints:
    """The pairs that the fold of this bin counts."""
    if binner.is_depth_variant and binner.depth is None:
        binner = binner.asymptotic()
    pairs = pairs_reaching(binner, Tile.of_bin(row, column))
    u, v = binner.in_bins(pairs)
    along, across = binner.grid.overlap
    inside = (u >= column - along) & (u < column + 1 + along)
    return pairs[inside & (v >= row - across) & (v < row + 1 + across)]
