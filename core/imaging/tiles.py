"""The three steps that every stacking method shares, and the loop that runs them tile by tile."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Counts, Ints, Samples
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans, thread_count
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.image import blank_samples
from shearfold.core.imaging.settings import Imaging
from shearfold.core.processing.moveout import CorrectedTraces
from shearfold.core.processing.trace_cache import TraceCache
from shearfold.core.survey.traces import TimeAxis

TileImage = tuple[Samples, Counts]  # [row, column, sample], and [row, column] of ``both_folds``
Keeper = Callable[[Tile, TileImage], None]

_TILE_BYTES = 64 * 2**20
_WIDE_TILES = 12  # This computer's threads share the room of this many
_CHUNK_SAMPLES = 3_000_000  # With less, threads spend their time queueing for the GIL


@dataclass(frozen=True, eq=False)
class Stacker(ABC):
    """A stacking method with all its settings. It keeps no state between calls."""

    binner: Binner
    traces: CorrectedTraces
    imaging: Imaging
    cache: TraceCache | None = None

    @property
    def axis(self) -> TimeAxis:
        return self.traces.axis

    @property
    @abstractmethod
    def bytes_per_bin(self) -> int:
        """What the sums of one bin take, which sets the size of tiles."""

    @property
    def prefers_wide_tiles(self) -> bool:
        """Whether a trace is costly to prepare, and is prepared again for many tiles."""
        return False

    @abstractmethod
    def select(self, tile: Tile) -> Ints:
        """The pairs that may reach the tile, in rising order."""

    @abstractmethod
    def empty_sums(self, tile: Tile) -> Any: ...

    @abstractmethod
    def accumulate(self, sums: Any, tile: Tile, pairs: Ints) -> None: ...

    @abstractmethod
    def finish(self, sums: Any, tile: Tile) -> TileImage: ...

    def fetch(self, pairs: Ints) -> tuple[Samples, Ints]:
        """Corrected traces, which must not be changed, and the row of each pair among them."""
        if self.cache is None:
            return self.traces.read(pairs), np.arange(len(pairs))
        return self.cache.fetch(self.traces, pairs)


def both_folds(reached: ArrayLike, summed: ArrayLike) -> Counts:
    """Along a new last axis: the traces that reached each bin, and the most summed at one time.

    A trace that is shared between bins counts in the second by its share.
    """
    whole = np.where(np.asarray(reached) > 0, np.maximum(np.rint(summed), 1), 0)
    return np.stack((reached, whole), axis=-1).astype(np.int32)


def chunk_size(stacker: Stacker) -> int:
    """How many pairs are accumulated at a time."""
    return max(_CHUNK_SAMPLES // stacker.axis.samples, 1)


def sum_tile(
    stacker: Stacker, tile: Tile, report: Callable[[float], None], pairs: Ints | None = None
) -> Any:
    """Select, unless ``pairs`` are the selection, and accumulate.

    ``report`` hears the fraction done, and may raise to cancel.
    """
    pairs = stacker.select(tile) if pairs is None else pairs
    sums = stacker.empty_sums(tile)
    for chunk in spans(len(pairs), chunk_size(stacker)):
        report(chunk.start / len(pairs))
        stacker.accumulate(sums, tile, pairs[chunk])
    report(1.0)
    return sums


def image_tile(
    stacker: Stacker, tile: Tile, report: Callable[[float], None], pairs: Ints | None = None
) -> TileImage:
    """All three steps. This is the task that a thread or a cluster's worker runs."""
    return stacker.finish(sum_tile(stacker, tile, report, pairs), tile)


class Runner(Protocol):
    """Images tiles in any order, and hands each to ``keep``, on any thread."""

    def __call__(
        self, stacker: Stacker, tiles: list[Tile], keep: Keeper, progress: Progress
    ) -> None: ...


def run_on_threads(stacker: Stacker, tiles: list[Tile], keep: Keeper, progress: Progress) -> None:
    done = dict.fromkeys(tiles, 0.0)

    def run_one(tile: Tile) -> None:
        def report(fraction: float) -> None:
            done[tile] = fraction
            progress.report("Stacking", sum(done.values()) / len(done))

        keep(tile, image_tile(stacker, tile, report))

    run_all(run_one, tiles, progress)


def tile_count(stacker: Stacker, whole: Tile, workers: int, *, is_local: bool = True) -> int:
    """Enough tiles to keep the workers busy, and each one's sums small."""
    most = _TILE_BYTES
    if is_local and stacker.prefers_wide_tiles:
        most *= max(_WIDE_TILES // max(workers, 2), 1)
    return max(2 * workers, len(whole.rows) * len(whole.columns) * stacker.bytes_per_bin // most)


def stack_tiles(
    stacker: Stacker,
    whole: Tile,
    progress: Progress,
    runner: Runner = run_on_threads,
    parts: int = 0,
) -> TileImage:
    """Samples and folds over ``whole``. Each tile has one owner, so nothing is locked or merged."""
    samples = blank_samples(whole.shape, stacker.axis.samples)
    fold = np.zeros((*whole.shape, 2), np.int32)

    def keep(tile: Tile, image: TileImage) -> None:
        samples[tile.within(whole)], fold[tile.within(whole)] = image

    runner(
        stacker, whole.split(parts or tile_count(stacker, whole, thread_count())), keep, progress
    )
    return samples, fold
