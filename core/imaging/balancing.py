"""A stack in which each range of offsets counts alike in every bin.

P-S strength grows from nothing at zero offset. Where one bin holds more far offsets than its
neighbour, their plain means differ, and a uniform reflector comes out striped.
"""

from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.binning.blocks import BIN, TRACE
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.stack import BinStacker, StackSums
from shearfold.core.imaging.tiles import TileImage, both_folds

_CLASSES = 16
_BORROWED = 0.01  # A neighbour's weight: it decides only where the bin has nothing of its own


class BalancedStacker(BinStacker):
    """The mean over classes of offset of each class's mean.

    A class that a bin lacks is taken from the bins around it, so the sums have a rim of one bin.
    """

    @property
    def sums_per_bin(self) -> int:
        return len(self._edges) + 1

    def select(self, tile: Tile) -> Ints:
        return super().select(self._rimmed(tile))

    def empty_sums(self, tile: Tile) -> StackSums:
        return super().empty_sums(self._rimmed(tile))

    def blocks(self, tile: Tile, pairs: Ints) -> Counts:
        blocks = super().blocks(self._rimmed(tile), pairs)
        classes = np.searchsorted(self._edges, self.binner.survey.offsets(pairs))
        blocks[:, BIN] = blocks[:, BIN] * self.sums_per_bin + classes[blocks[:, TRACE]]
        return blocks

    def finish(self, sums: StackSums, tile: Tile) -> TileImage:
        from scipy.ndimage import convolve

        rimmed = self._rimmed(tile)
        total, weight, fold = (a.reshape(*rimmed.shape, self.sums_per_bin, -1) for a in sums)
        own, counts = tile.within(rimmed), weight.sum(axis=2)
        around = np.full((3 if rimmed.shape[0] > 1 else 1, 3, 1, 1), _BORROWED)
        around[len(around) // 2, 1] = 1
        total, weight = (convolve(a, around, mode="constant")[own] for a in (total, weight))
        means = np.divide(total, weight, out=np.zeros_like(total), where=weight > 0)
        samples = means.sum(axis=2) / np.maximum((weight > 0).sum(axis=2, dtype=np.float32), 1)
        samples[counts[own] == 0] = 0  # Gaps and mutes stay as they are
        return samples, both_folds(fold[own].sum(axis=(2, 3)), counts[own].max(axis=2))

    @cached_property
    def _edges(self) -> Floats:
        """Between classes of about equally many traces, so that none raises the noise."""
        survey = self.binner.survey
        pairs = survey.sample_pairs(50_000)
        offsets = survey.offsets(pairs[self.binner.takes(*survey.stations_of(pairs))])
        if not len(offsets):
            return offsets
        edges = np.quantile(offsets, np.arange(1, _CLASSES) / _CLASSES)
        return np.unique(edges + 1e-3)  # Clear of the offsets of a regular survey

    def _rimmed(self, tile: Tile) -> Tile:
        sides = zip((tile.rows, tile.columns), self.binner.grid.shape, strict=True)
        return Tile(*(range(max(side.start - 1, 0), min(side.stop + 1, n)) for side, n in sides))
