"""How long a stacker's tiles will take: their traces are counted, and a few of them timed."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Ints
from shearfold.core.base.progress import Progress
from shearfold.core.base.ranges import ranges
from shearfold.core.base.threads import run_all, thread_count
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.tiles import Stacker, chunk_size
from shearfold.core.processing.steps.step import ShotStep, steps_of

# Several times what a slow computer takes, for a sample of input and for each bin that it reaches.
_MOST_A_SAMPLE, _MOST_A_BIN = 1e-6, 3e-9
_MOST_SMEAR = 10  # A part of a grid is reached by more than its share of the traces
_MOST_COUNTED, _FEWEST_COUNTED = 48, 4
_COUNTING_SECONDS, _TIMING_SECONDS, _PIECE_SECONDS = 1.0, 2.0, 1.0
_STRETCHES, _FEW_PAIRS = 16, 64


def seconds_if_over(
    least: float, stacker: Stacker, tiles: Sequence[Tile], workers: int, progress: Progress
) -> float | None:
    """On so many threads like this computer's. None if it is less than ``least``.

    Ordinary jobs are cleared by arithmetic, and most others by timing a handful of traces.
    """
    if not tiles:
        return None
    workers = min(workers, len(tiles))
    if _at_most(stacker, tiles) / workers < least:
        return None
    stacker = stacker if stacker.cache is None else replace(stacker, cache=None)
    counts = _counted(stacker, tiles, progress)
    pairs, fullest = (
        len(tiles) * float(np.mean([*counts.values()])),
        max(counts, key=counts.__getitem__),
    )
    if not pairs:
        return None
    # This also compiles the kernels. So few traces are slower each than many.
    corner = Tile.of_bin(fullest.rows.start, fullest.columns.start)
    stacker.finish(stacker.empty_sums(corner), corner)
    roughly, _ = _timed(stacker, fullest, _FEW_PAIRS, 0)
    if 2 * pairs * roughly / workers < least:
        return None
    size = chunk_size(stacker)
    if not _takes_whole_shots(stacker) and size * roughly > _PIECE_SECONDS:
        size = min(size, max(int(_PIECE_SECONDS / roughly), 4 * _FEW_PAIRS))
    a_pair, a_tile = _costs(stacker, counts, size, min(workers, thread_count()), progress)
    seconds = (pairs * a_pair + len(tiles) * a_tile) / workers
    return seconds if seconds >= least else None


def _at_most(stacker: Stacker, tiles: Sequence[Tile]) -> float:
    """Seconds on one thread."""
    binner, bins = stacker.binner, sum(tile.shape[0] * tile.shape[1] for tile in tiles)
    samples = binner.survey.pair_count * stacker.axis.samples
    if binner.method.migrates:
        return samples * (_MOST_A_SAMPLE + bins * _MOST_A_BIN)
    share = _MOST_SMEAR * bins / (binner.grid.shape[0] * binner.grid.shape[1])
    return samples * min(share, 1) * _MOST_A_SAMPLE


def _counted(stacker: Stacker, tiles: Sequence[Tile], progress: Progress) -> dict[Tile, int]:
    """The pairs that reach each of some tiles, chosen at random."""
    counts, started = {}, time.monotonic()
    for number in np.random.default_rng(0).permutation(len(tiles))[:_MOST_COUNTED]:
        progress.report("Estimating the time", 0.0)
        counts[tiles[number]] = len(stacker.select(tiles[number]))
        is_enough = len(counts) >= _FEWEST_COUNTED and any(counts.values())
        if is_enough and time.monotonic() - started > _COUNTING_SECONDS:
            break
    return counts


def _costs(
    stacker: Stacker, counts: dict[Tile, int], size: int, threads: int, progress: Progress
) -> tuple[float, float]:
    """Seconds for a pair and for a tile, with all threads at work, as they will be."""
    random, tiles, sizes = np.random.default_rng(0), list(counts), np.array([*counts.values()])

    def timed(seed: int) -> tuple[float, float]:
        tile = tiles[np.random.default_rng(seed).choice(len(tiles), p=sizes / sizes.sum())]
        return _timed(stacker, tile, size, seed, finishes=True)

    costs: list[tuple[float, float]] = []
    started = time.monotonic()
    while not costs or (time.monotonic() - started < _TIMING_SECONDS and len(costs) < len(tiles)):
        costs += run_all(timed, random.integers(2**31, size=threads).tolist(), progress)
    a_pair, a_tile = np.mean(costs, axis=0)
    return float(a_pair), float(a_tile)


def _timed(
    stacker: Stacker, tile: Tile, size: int, seed: int, *, finishes: bool = False
) -> tuple[float, float]:
    """Seconds for each of ``size`` pairs, and for all that a tile does once."""
    random, started = np.random.default_rng(seed), time.perf_counter()
    pairs, sums = stacker.select(tile), stacker.empty_sums(tile)
    stretches = 1 if _takes_whole_shots(stacker) else _STRETCHES
    first, second = (_some(pairs, size, stretches, random) for _ in range(2))
    stacker.accumulate(sums, tile, first)  # It pays for the first touch of the sums' memory
    before = time.perf_counter()
    stacker.accumulate(sums, tile, second)
    seconds = time.perf_counter() - before
    if finishes:
        stacker.finish(sums, tile)
    return seconds / len(second), max(time.perf_counter() - started - 2 * seconds, 0.0)


def _takes_whole_shots(stacker: Stacker) -> bool:
    """Then a few traces cost as much as their shots, and only a real chunk shows the pace."""
    return any(isinstance(step, ShotStep) for step in steps_of(stacker.traces.traces.chain))


def _some(pairs: Ints, size: int, stretches: int, random: np.random.Generator) -> Ints:
    """In stretches that are evenly spread, since a trace's cost depends on where it lies."""
    if len(pairs) <= size:
        return pairs
    length, step = max(size // stretches, 1), len(pairs) // stretches
    starts = step * np.arange(stretches) + random.integers(
        max(step - length, 0) + 1, size=stretches
    )
    return pairs[np.unique(ranges(starts, np.full(stretches, length)))]
