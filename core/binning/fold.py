"""Counts the traces in each bin, and finds the traces of a bin."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans, thread_count
from shearfold.core.binning import fold_kernels
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.grid import Tile
from shearfold.core.binning.placement import footprint
from shearfold.core.binning.selection import SLACK, by_offset_alone, offset_window, switched_off
from shearfold.core.earth.conversion import distance_at_depth
from shearfold.core.survey.frames import StraightFrame

_TABLE_NODES = 4096
_PAIRS_PER_CALL = 25_000_000  # About 30 ms, so that a cancel is prompt
_PAIRS_PER_CHUNK = 65_536
_THREADS_FROM_PAIRS = 200_000
_BATCH = 512
_FAR_AWAY = 1e12


def count_fold(binner: Binner, progress: Progress) -> tuple[Counts, int]:
    """Fold [row, column] at the binner's target, and the number of traces that it counts."""
    survey, grid = binner.survey, binner.grid
    shares = thread_count() if survey.pair_count > _THREADS_FROM_PAIRS else 1
    if counts_by_table(binner):
        fold = _count_by_table(binner, shares, progress)
        return fold, int(fold.sum(dtype=np.int32))  # The limit on traces keeps this in range

    chunks = spans(survey.pair_count, _PAIRS_PER_CHUNK)

    def count_share(share: int) -> tuple[Counts, int]:
        fold, counted = np.zeros(grid.shape, np.int32), 0
        for number in range(share, len(chunks), shares):
            progress.report("Counting fold", number / len(chunks))
            points = binner.points(np.arange(chunks[number].start, chunks[number].stop))
            counted += fold_kernels.count_points(*binner.in_bins(*points), grid.overlap, fold)
        return fold, counted

    folds, counts = zip(*run_all(count_share, range(shares), progress), strict=True)
    return np.sum(folds, axis=0, dtype=np.int32), sum(counts)


def counts_by_table(binner: Binner) -> bool:
    """Whether offset alone decides if a pair counts, and how far along its point lies."""
    return (
        isinstance(binner.grid.frame, StraightFrame)
        and binner.grid.overlap == (0, 0)
        and by_offset_alone(binner.selecting)
        and (binner.depth is None or binner.site.is_level)
    )


def fraction_table(binner: Binner, window: tuple[float, float]) -> Floats:
    """How far from source to receiver the point lies: one value, or even steps over offsets."""
    if binner.is_depth_variant:
        return binner.fractions(binner.site.typical_ends(np.linspace(*window, _TABLE_NODES)))
    return np.array([binner.asymptotic_fraction])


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


def _count_by_table(binner: Binner, shares: int, progress: Progress) -> Counts:
    """Counts runs without listing their pairs."""
    survey, grid = binner.survey, binner.grid
    window = live_offsets(binner)
    if window is None:
        return np.zeros(grid.shape, np.int32)
    fractions, (sources, receivers) = fraction_table(binner, window), live_stations(binner)
    to_bins = np.column_stack((1 / np.array(grid.size), grid.in_bins(0.0, 0.0)))
    by_sums = _keeps_all(binner)
    if by_sums:
        sources = sources * ((1 - fractions[0]) * to_bins[:, :1]) + to_bins[:, 1:]
        receivers = receivers * (fractions[0] * to_bins[:, :1])
    calls = shares * -(-survey.pair_count // (shares * _PAIRS_PER_CALL))
    parts = np.array_split(survey.runs, calls)

    def count_share(share: int) -> Counts:
        fold = np.zeros(grid.shape[0] * grid.shape[1] + 1, np.int32)
        into = grid.shape[1], fold, np.empty(_BATCH, np.uint32)
        for runs in parts[share::shares]:
            progress.check()
            if by_sums:
                fold_kernels.count_sums(runs, sources, receivers, *into)
            else:
                limits = fractions, np.array(window), to_bins
                fold_kernels.count_runs(runs, sources, receivers, *limits, *into, np.empty(_BATCH))
        return fold

    total, *others = run_all(count_share, range(shares), progress)
    for other in others:
        total += other
    return total[:-1].reshape(grid.shape)


def _keeps_all(binner: Binner) -> bool:
    """Whether every pair counts and lands on the grid, so that none need be tested."""
    if binner.depth is not None or binner.is_depth_variant or binner.selecting.changed():
        return False
    grid = binner.grid
    ends = np.array(grid.in_bins(*footprint(binner.survey, grid.frame).extent))
    return bool((ends[:, 0] >= 0).all() and (ends[:, 1] < grid.shape[::-1]).all())


def live_offsets(binner: Binner) -> tuple[float, float] | None:
    """The offsets that pass the limits and the mute at the target, for typical stations."""
    low, high = offset_window(binner.selecting)
    high = min(high, binner.survey.offset_range[1] + SLACK)
    if binner.depth is None or low >= high:
        return (low, high) if low < high else None
    if not binner.mute.has_angles:
        ends = binner.site.typical_ends(np.zeros(1))
        if not binner.mute.keeps(ends.offset, binner.depth, ends.source_depth, ends.receiver_depth)[
            0
        ]:
            return None
        # Just inside the mute's own slack, so that the last node of a table is live.
        high = min(
            high, binner.mute.offset_depth * (binner.depth - ends.receiver_depth[0]) + 0.99 * SLACK
        )
        return (low, high) if low < high else None

    def live(offsets: Floats) -> Ints:
        return np.flatnonzero(np.isfinite(binner.fractions(binner.site.typical_ends(offsets))))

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
    if isinstance(grid.frame, StraightFrame):
        reach = np.array(grid.overlap) + 0.501
        columns, rows = tile.columns, tile.rows
        box = np.array(
            [
                grid.along([columns[0] - reach[0], columns[-1] + reach[0]]),
                grid.across([rows[0] - reach[1], rows[-1] + reach[1]]),
            ]
        )
        seen = footprint(survey, grid.frame)
        pairs = fold_kernels.pairs_near(
            survey.runs, seen.sources, seen.receivers, fraction_range(binner), box
        )
    else:
        pairs = np.arange(survey.pair_count)
    if not binner.selecting.changed():
        return pairs
    return pairs[binner.takes(*survey.stations_of(pairs))]


def fraction_range(binner: Binner) -> tuple[float, float]:
    """Bounds on how far from source to receiver an unmuted reflection can be."""
    deepest = binner.asymptotic_fraction
    if not binner.is_depth_variant:
        return deepest, deepest
    if not binner.site.is_one_flat_layer:
        return 0.0 if binner.site.has_deep_sources else 0.5, 1.0
    widest = min(binner.mute.offset_depth, 1e6) * (1 + 1e-6)
    return deepest, distance_at_depth(widest, 1.0, binner.vpvs) / widest


def pairs_in_bin(binner: Binner, row: int, column: int) -> Ints:
    """The pairs that the fold of this bin counts."""
    if binner.is_depth_variant and binner.depth is None:
        binner = replace(binner, method="accp")
    pairs = pairs_reaching(binner, Tile(range(row, row + 1), range(column, column + 1)))
    u, v = binner.in_bins(*binner.points(pairs))
    along, across = binner.grid.overlap
    inside = (u >= column - along) & (u < column + 1 + along)
    return pairs[inside & (v >= row - across) & (v < row + 1 + across)]
