"""The layers at each of a model's locations, in one table."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import overload

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.rocks import EPSILON, VP, VS, with_scaled_vs
from shearfold.core.earth.waves import Wave


class Locations(Sequence[Layers]):
    """``tops`` is [location, layer] and ``rocks`` [location, layer, property], padded with zeros.

    A slider changes thousands of locations at each step, so they are changed together, and each
    becomes ``Layers`` only when it is asked for.
    """

    def __init__(self, tops: Floats, rocks: Floats, counts: Ints) -> None:
        self.counts = counts
        self.in_use: Bools = np.arange(tops.shape[1]) < counts[:, None]
        self.tops, self.rocks = tops * self.in_use, rocks * self.in_use[..., None]
        self._made: dict[int, Layers] = {}

    @classmethod
    def of(cls, models: Iterable[Layers]) -> "Locations":
        if isinstance(models, Locations):
            return models
        made = dict(enumerate(models))
        counts = np.array([len(layers.depth) for layers in made.values()])
        table = np.zeros((len(made), counts.max(), 5))
        for rows, m in zip(table, made.values(), strict=True):
            rows[: len(m.depth)].T[:] = m.depth, m.vp, m.vs, m.epsilon, m.delta
        locations = cls(table[..., 0], table[..., 1:], counts)
        locations._made = made
        return locations

    def __len__(self) -> int:
        return len(self.counts)

    @overload
    def __getitem__(self, index: int) -> Layers: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Layers]: ...
    def __getitem__(self, index: int | slice) -> Layers | Sequence[Layers]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        row = range(len(self))[index]
        if row not in self._made:
            own = row, slice(self.counts[row])
            self._made.setdefault(row, Layers(self.tops[own], *self.rocks[own].T))
        return self._made[row]

    @cached_property
    def key(self) -> bytes:
        """Equal for equal layers."""
        rows = np.dstack((self.tops, self.rocks))[self.in_use] + 0.0  # No negative zeros
        return hashlib.sha256(self.counts.tobytes() + rows.tobytes()).digest()

    @property
    def nbytes(self) -> int:
        return 2 * (self.tops.nbytes + self.rocks.nbytes)

    @cached_property
    def is_anisotropic(self) -> bool:
        return bool(self.rocks[..., EPSILON:].any())

    def depths_at(self, times: Floats, wave: Wave) -> Floats:
        """[location, time], as ``Layers.depth_at``."""
        speeds = self.rocks[..., [VP, VP if wave == Wave.PP else VS]]
        slowness = np.divide(1, speeds, out=np.zeros(speeds.shape), where=speeds > 0).sum(axis=2)
        starts = np.zeros(self.tops.shape)
        starts[:, 1:] = np.cumsum(slowness[:, :-1] * np.diff(self.tops), axis=1)
        starts[~self.in_use] = np.inf
        layers = [np.searchsorted(own[1:], times, side="right") for own in starts]
        at = np.arange(len(self)).reshape(-1, *[1] * np.ndim(times)), np.array(layers)
        return np.asarray(self.tops[at] + (times - starts[at]) / slowness[at])

    def scaled_vs(self, factor: float) -> "Locations":
        """As ``Layers.scaled_vs``."""
        rocks = with_scaled_vs(self.rocks.reshape(-1, 4), factor).reshape(self.rocks.shape)
        return Locations(self.tops, rocks, self.counts)

    def isotropic(self, ratio: float | None = None) -> "Locations":
        """With the vertical velocities in every direction, and any ``ratio`` for all the rock."""
        rocks = self.rocks.copy()
        rocks[..., EPSILON:] = 0
        if ratio is not None:
            rocks[..., VS] = rocks[..., VP] / ratio * (rocks[..., VS] > 0)
        return Locations(self.tops, rocks, self.counts)

    def covered(self, cover: Floats, depth: float) -> "Locations":
        """With the rocks of ``cover``, one for each location, in place of all above ``depth``."""
        first = ((self.tops <= depth) & self.in_use).sum(axis=1) - 1
        width = self.tops.shape[1]
        kept = np.arange(len(self))[:, None], (first[:, None] + range(-1, width)).clip(0, width - 1)
        tops, rocks = self.tops[kept], self.rocks[kept]
        tops[:, :2], rocks[:, 0] = (0, depth), cover
        return Locations(tops, rocks, self.counts - first + 1)
