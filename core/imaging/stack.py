"""CMP, asymptotic and depth-variant stacks: the mean of the live samples in each bin."""

from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Ints, Samples
from shearfold.core.base.jit import inner_kernel
from shearfold.core.binning.blocks import BIN, TRACE
from shearfold.core.binning.fold import pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.tiles import Stacker, TileImage, both_folds

_BAND_BINS = 32


class StackSums(NamedTuple):
    """[bin, sample] totals and live fold, and the traces that reached each bin."""

    total: Samples
    weight: Samples
    fold: Counts


class BinStacker(Stacker):
    @property
    def sums_per_bin(self) -> int:
        return 1

    @property
    def bytes_per_bin(self) -> int:
        return 8 * self.sums_per_bin * self.axis.samples

    def select(self, tile: Tile) -> Ints:
        return pairs_reaching(self.binner, tile)

    def empty_sums(self, tile: Tile) -> StackSums:
        shape = (len(tile.rows) * len(tile.columns) * self.sums_per_bin, self.axis.samples)
        return StackSums(
            np.zeros(shape, np.float32), np.zeros(shape, np.float32), np.zeros(shape[0], np.int32)
        )

    def blocks(self, tile: Tile, pairs: Ints) -> Counts:
        return self.binner.cut(pairs, self.axis, tile)

    def accumulate(self, sums: StackSums, tile: Tile, pairs: Ints) -> None:
        blocks = self.blocks(tile, pairs)
        if not len(blocks):
            return
        needed = np.zeros(len(pairs), bool)
        needed[blocks[:, TRACE]] = True
        samples, rows = self.fetch(pairs[needed])
        rows = rows[np.cumsum(needed) - 1]
        # Band by band, so that sums stay in the processor's cache. Each bin keeps its order.
        bands = (blocks[:, BIN] // _BAND_BINS).astype(np.uint16)
        blocks = blocks.take(np.argsort(bands, kind="stable"), axis=0)
        _add_blocks(samples, rows, blocks, *sums, np.full(len(sums.fold), -1, np.int32))

    def finish(self, sums: StackSums, tile: Tile) -> TileImage:
        np.divide(sums.total, np.maximum(sums.weight, 1), out=sums.total)
        summed = sums.weight.max(axis=1) if self.binner.is_depth_variant else sums.fold
        folds = both_folds(sums.fold, summed)
        return sums.total.reshape(*tile.shape, -1), folds.reshape(*tile.shape, 2)


@inner_kernel
def _add_blocks(
    samples: Samples,
    rows: Ints,
    blocks: Counts,
    total: Samples,
    weight: Samples,
    fold: Counts,
    last_trace: Counts,
) -> None:
    for k in range(len(blocks)):
        trace, start, stop, target = blocks[k, 0], blocks[k, 1], blocks[k, 2], blocks[k, 3]
        row, any_live = rows[trace], False
        for sample in range(np.uint64(start), np.uint64(stop)):  # Unsigned, so that it vectorises
            value = samples[row, sample]
            is_live = not np.isnan(value)
            total[target, sample] += value if is_live else np.float32(0)
            weight[target, sample] += np.float32(is_live)
            any_live |= is_live
        if any_live and last_trace[target] != trace:
            last_trace[target] = trace
            fold[target] += 1
