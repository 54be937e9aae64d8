"""Counts the traces in each bin, and finds the traces of a bin."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans, thread_count
from shearfold.core.binning import fold_kernels
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold_kernels import OffsetTable, Runs, Tally
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.binning.placement import footprint
from shearfold.core.binning.selection import by_offset_alone, offset_window, switched_off
from shearfold.core.binning.target.illuminator import Illuminator
from shearfold.core.binning.target.kernels import BinCounter, count_traced
from shearfold.core.earth.mute import OFFSET_SLACK
from shearfold.core.survey.layout import direction

_PAIRS_PER_CALL = 25_000_000  # About 30 ms, so that a cancel is prompt
_PAIRS_PER_CHUNK = 65_536
_THREADS_FROM_PAIRS = 200_000
_BATCH = 512
_FAR_AWAY = 1e12


def count_fold(binner: Binner, progress: Progress) -> tuple[Counts, int]:
    """Fold [row, column] at the binner's target, and the number of traces that it counts."""
    survey, grid = binner.survey, binner.grid
    shares = thread_count() if survey.pair_count > _THREADS_FROM_PAIRS else 1
    if rays := binner.illuminator:
        return _count_traced(binner, rays, shares, progress)
    if table := offset_table(binner):
        fold = _count_by_table(binner, table, shares, progress)
        return fold, int(fold.sum(dtype=np.int32))  # The limit on traces keeps this in range
    if grid.width and (table := offset_table(replace(binner, grid=replace(grid, width=None)))):
        return _count_overlapping(binner, table, shares, progress)
    chunks = spans(survey.pair_count, _PAIRS_PER_CHUNK)

    def count_share(share: int) -> tuple[Counts, int]:
        fold, counted = np.zeros(grid.shape, np.int32), 0
        for number in range(share, len(chunks), shares):
            progress.report("Counting fold", number / len(chunks))
            pairs = np.arange(chunks[number].start, chunks[number].stop)
            counted += fold_kernels.count_points(*binner.in_bins(pairs), grid.overlap, fold)
        return fold, counted

    folds, counts = zip(*run_all(count_share, range(shares), progress), strict=True)
    return np.sum(folds, axis=0, dtype=np.int32), sum(counts)


def offset_table(binner: Binner) -> OffsetTable | None:
    """For the fast kernels, if offset alone decides whether a pair counts and where it lies."""
    grid = binner.grid
    has_plain_bins = grid.frame.is_straight and grid.overlap == (0, 0)
    if not (has_plain_bins and by_offset_alone(binner.selecting)):
        return None
    near, far = live_offsets(binner) or (0.0, 0.0)
    fractions = binner.conversions.by_offset((near, far), binner.depth)
    return None if fractions is None else OffsetTable(fractions, float(near), float(far))


def live_stations(binner: Binner) -> tuple[Floats, Floats]:
    """Sources and receivers, [axis, station] in the grid's frame.

    Those switched off are moved beyond every offset limit, so that counting needs no further test.
    """
    seen = footprint(binner.survey, binner.grid.frame)
    sources_off, receivers_off = switched_off(binner.survey, binner.selecting)
    return (
        np.where(sources_off, _FAR_AWAY, seen.sources) if sources_off.any() else seen.sources,
        np.where(receivers_off, -_FAR_AWAY, seen.receivers)
        if receivers_off.any()
        else seen.receivers,
    )


def _count_by_table(binner: Binner, table: OffsetTable, shares: int, progress: Progress) -> Counts:
    """Counts runs without listing their pairs."""
    survey, grid = binner.survey, binner.grid
    if table.is_empty:
        return np.zeros(grid.shape, np.int32)
    sources, receivers = live_stations(binner)
    to_bins = _to_bins(grid)
    by_sums = len(table.fractions) == 1 and _keeps_all(binner)
    if by_sums:  # A point is then a share of its source plus a share of its receiver
        fraction, scale, shift = table.fractions[0], to_bins[:, :1], to_bins[:, 1:]
        sources = sources * ((1 - fraction) * scale) + shift
        receivers = receivers * (fraction * scale)
    calls = shares * -(-survey.pair_count // (shares * _PAIRS_PER_CALL))
    parts = [Runs(runs, sources, receivers) for runs in np.array_split(binner.live_runs, calls)]

    def count_share(share: int) -> Counts:
        fold = np.zeros(grid.shape[0] * grid.shape[1] + 1, np.int32)
        tally = Tally(fold, grid.shape[1], np.empty(_BATCH, np.uint32), np.empty(_BATCH))
        for runs in parts[share::shares]:
            progress.check()
            if by_sums:
                fold_kernels.count_sums(runs, tally)
            else:
                fold_kernels.count_runs(runs, table, to_bins, tally)
        return fold

    total, *others = run_all(count_share, range(shares), progress)
    for other in others:
        total += other
    return total[:-1].reshape(grid.shape)


def _count_overlapping(
    binner: Binner, table: OffsetTable, shares: int, progress: Progress
) -> tuple[Counts, int]:
    survey, grid = binner.survey, binner.grid
    if table.is_empty:
        return np.zeros(grid.shape, np.int32), 0
    stations, overlap = live_stations(binner), (float(grid.overlap[0]), float(grid.overlap[1]))
    calls = shares * -(-10 * survey.pair_count // (shares * _PAIRS_PER_CALL))
    parts = [Runs(runs, *stations) for runs in np.array_split(binner.live_runs, calls)]

    def count_share(share: int) -> tuple[Counts, int]:
        fold, counted = np.zeros(grid.shape, np.int32), 0
        for runs in parts[share::shares]:
            progress.check()
            counted += fold_kernels.count_overlapping(runs, table, _to_bins(grid), overlap, fold)
        return fold, counted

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
        _to_bins(grid),
        (float(overlap[0]), float(overlap[1])),
        (float(east), float(north)),
        float(near),
        float(min(far, _FAR_AWAY / 2)),
    )


def _to_bins(grid: Grid) -> Floats:
    return np.column_stack((1 / np.array(grid.size), grid.in_bins(0.0, 0.0)))


def _keeps_all(binner: Binner) -> bool:
    """Whether every pair counts and lands on the grid, so that none need be tested."""
    if binner.depth is not None or binner.selecting.changed():
        return False
    grid = binner.grid
    ends = np.array(grid.in_bins(*footprint(binner.survey, grid.frame).extent))
    return bool((ends[:, 0] >= 0).all() and (ends[:, 1] < grid.shape[::-1]).all())


def live_offsets(binner: Binner) -> tuple[float, float] | None:
    """The offsets that pass the limits and the mute at the target, for typical stations."""
    low, high = offset_window(binner.selecting)
    high = min(high, binner.survey.offset_range[1] + OFFSET_SLACK)
    mute = binner.conversions.mute
    if binner.depth is not None and low < high and not mute.has_angles:
        ends = binner.site.typical_ends(np.zeros(1))
        if not binner.conversions.passes_mute(ends, binner.depth)[0]:
            return None
        below = binner.depth - ends.receiver_depth[0]
        # Just inside the mute's own slack, so that the last node of a table is live.
        high = min(high, mute.offset_depth * below + 0.99 * OFFSET_SLACK)
    if low >= high:
        return None
    if binner.depth is None or not mute.has_angles:
        return low, high

    def live(offsets: Floats) -> Ints:
        return np.flatnonzero(np.isfinite(binner.typical_fractions(offsets)))

    def edge(inside: float, outside: float) -> float:
        for _ in range(6):
            offsets = np.linspace(inside, outside, 65)
            last = min(int(live(offsets)[-1]), 63)
            inside, outside = offsets[last], offsets[last + 1]
        return float(inside)

    offsets = np.linspace(low, high, 1024)
    kept = live(offsets)
    if not len(kept):
        return None
    if kept[0] > 0:
        low = edge(offsets[kept[0]], offsets[kept[0] - 1])
    if kept[-1] < len(offsets) - 1:
        high = edge(offsets[kept[-1]], offsets[kept[-1] + 1])
    return low, high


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
        runs = Runs(survey.runs, seen.sources, seen.receivers)
        pairs = fold_kernels.pairs_near(runs, (float(first), float(last)), box)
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
