"""What a stacker would sum into each bin, kept apart by offset, for the whole survey."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans
from shearfold.core.binning.blocks import BIN, TRACE
from shearfold.core.binning.grid import Tile
from shearfold.core.binning.sizes import cmp_size
from shearfold.core.imaging.dmo import DmoStacker
from shearfold.core.imaging.eom import EomStacker
from shearfold.core.imaging.shaping import derivative
from shearfold.core.imaging.tiles import Stacker, sum_tile
from shearfold.core.survey.layout import layout_of, signed_offsets

_STRIP_BYTES = 128 * 2**20
_CHUNK_SAMPLES = 2_000_000
_MOST_CLASSES, _MOST_ON_A_LINE = 48, 480


class GatherTraces(NamedTuple):
    """In order of bin, counted row by row, and then of offset. Muted samples are 0.

    Each is a recorded trace, of one of the ``pairs``, or else a mean of ``fold`` traces.
    """

    bins: Ints
    offsets: Floats
    samples: Samples
    fold: Ints
    pairs: Ints | None = None


@dataclass(frozen=True, eq=False)
class BinGathers:
    """They may be far larger than memory, so they are made as they are read."""

    stacker: Stacker

    @property
    def are_whole_traces(self) -> bool:
        return not self.stacker.binner.is_depth_variant

    @cached_property
    def offset_step(self) -> float:
        """The width of a class of offsets, where traces are not kept whole.

        On a line, depth-variant pieces of one offset never overlap, so a class of one station
        interval loses nothing. DMO needs wider classes for its curves to cancel.
        """
        stacker = self.stacker
        if isinstance(stacker, EomStacker):
            return 2 * stacker.offset_bin
        layout, farthest = layout_of(stacker.binner.survey), stacker.binner.survey.offset_range[1]
        interval, span = 2 * cmp_size(layout)[0], farthest if layout.is_3d else 2 * farthest
        is_fine = stacker.binner.method.has_fold and not layout.is_3d
        most = _MOST_ON_A_LINE if is_fine else _MOST_CLASSES
        return interval * max(math.ceil(span / most / interval), 1)

    def read(self, progress: Progress) -> Iterator[GatherTraces]:
        stacker, grid = self.stacker, self.stacker.binner.grid
        for tile in self._strips():
            first = tile.rows.start * grid.shape[1] + tile.columns.start
            progress.report("Gathering", first / math.prod(grid.shape))
            if self.are_whole_traces:
                parts = self._whole_traces(tile)
            elif isinstance(stacker, EomStacker):
                parts = _equivalent_offsets(stacker, tile, progress.silent())
            else:
                parts = self._classes(tile, progress.silent())
            for part in parts:
                progress.check()
                if len(part.bins):
                    yield part._replace(bins=part.bins + first)

    def _strips(self) -> Iterator[Tile]:
        """Whole rows, or parts of one, so that their bins follow each other."""
        stacker = self.stacker
        rows, columns = stacker.binner.grid.shape
        per_bin = stacker.bytes_per_bin
        if not (self.are_whole_traces or isinstance(stacker, EomStacker)):
            classes = 2 * stacker.binner.survey.offset_range[1] / self.offset_step + 1
            per_bin = max(per_bin, int(4 * stacker.axis.samples * classes))
        bins = max(_STRIP_BYTES // per_bin, 1)
        for down in spans(rows, max(bins // columns, 1)):
            for along in spans(columns, bins):
                yield Tile(range(rows)[down], range(columns)[along])

    def _offsets(self, pairs: Ints) -> Floats:
        """On a line they have signs, since P-S is not the same both ways."""
        survey = self.stacker.binner.survey
        return survey.offsets(pairs) if layout_of(survey).is_3d else signed_offsets(survey, pairs)

    def _whole_traces(self, tile: Tile) -> Iterator[GatherTraces]:
        stacker = self.stacker
        pairs = stacker.select(tile)
        blocks = stacker.binner.cut(pairs, stacker.axis, tile)
        # A trace's last sample may be a block of its own.
        bins, traces = np.unique(blocks[:, [BIN, TRACE]].astype(np.int64), axis=0).T
        pairs = pairs[traces]
        offsets = self._offsets(pairs)
        order = np.lexsort((offsets, bins))
        for part in spans(len(order), _CHUNK_SAMPLES // stacker.axis.samples):
            wanted, rows = np.unique(pairs[order[part]], return_inverse=True)
            samples = stacker.traces.read(wanted)[rows]
            live = np.isfinite(samples).any(axis=1)
            kept, samples = order[part][live], np.nan_to_num(samples[live], copy=False)
            yield GatherTraces(bins[kept], offsets[kept], samples, np.ones_like(kept), pairs[kept])

    def _classes(self, tile: Tile, progress: Progress) -> Iterator[GatherTraces]:
        stacker, size = self.stacker, math.prod(tile.shape)
        pairs = stacker.select(tile)
        offsets = self._offsets(pairs)
        # Regular offsets are whole or half intervals, and a quarter keeps both off the edges.
        found, classes = np.unique(np.floor(offsets / self.offset_step + 0.25), return_inverse=True)
        samples = np.zeros((size, len(found), stacker.axis.samples), np.float32)
        fold = np.zeros((size, len(found)), np.int64)
        finish = stacker.finish_class if isinstance(stacker, DmoStacker) else stacker.finish

        def stack_class(number: int) -> None:
            sums, own = stacker.empty_sums(tile), pairs[classes == number]
            for part in spans(len(own), _CHUNK_SAMPLES // stacker.axis.samples):
                stacker.accumulate(sums, tile, own[part])
            image, folds = finish(sums, tile)
            samples[:, number], fold[:, number] = image.reshape(size, -1), folds[..., 1].ravel()

        run_all(stack_class, range(len(found)), progress)
        bins, kept = np.nonzero(fold)
        means = np.asarray(np.bincount(classes, offsets) / np.bincount(classes), np.float64)
        yield GatherTraces(bins, means[kept], samples[bins, kept], fold[bins, kept])


def _equivalent_offsets(
    stacker: EomStacker, tile: Tile, progress: Progress
) -> Iterator[GatherTraces]:
    """Without moveout: an event lies on a hyperbola in twice the equivalent offset."""
    gathers = sum_tile(stacker, tile, lambda _: progress.check()).gathers
    for place, gather in enumerate(gathers[..., : stacker.axis.samples]):
        (rows,) = np.nonzero(gather.any(axis=1))
        samples = gather[rows]
        if stacker.imaging.shaping:
            samples = derivative(samples, stacker.order) * (samples != 0)
        offsets = 2 * stacker.offset_bin * rows.astype(np.float64)
        yield GatherTraces(np.full(len(rows), place), offsets, samples, np.ones_like(rows))
