"""Divides each location's ground into the intervals whose rock is sought.

Everything is against two-way P-P time in seconds, which does not move as the model changes.
Arrays are [location, ...], and padded to one length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.earth.inversion.curves import ETA, LOG_RATIO, LOG_VP
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.waves import Wave

NEVER = 1e6  # Later than any pick
_SAME_EVENT = 0.03  # Boundaries closer than this are one, since nothing resolves what is between
_HAIRLINE = 0.002
_MARGIN = 0.004  # Between an event and the boundary below it


def padded(rows: Sequence[Sequence[float] | Floats], filler: float) -> Floats:
    table = np.full((len(rows), max(max(map(len, rows)), 1)), filler, np.float64)
    for full, row in zip(table, rows, strict=True):
        full[: len(row)] = row
    return table


@dataclass(frozen=True, eq=False)
class TimeLayers:
    """Cells with these ``tops``. ``values`` is [location, cell, field]; water's ratio is unused."""

    tops: Floats
    values: Floats
    delta: Floats
    is_marine: bool

    @classmethod
    def of(cls, locations: Sequence[Layers]) -> "TimeLayers":
        vp, vs = padded([m.vp for m in locations], 1.0), padded([m.vs for m in locations], 0.5)
        epsilon = padded([m.epsilon for m in locations], 0.0)
        delta = padded([m.delta for m in locations], 0.0)
        tops = padded([m.vertical_time(m.depth, Wave.PP) for m in locations], NEVER)
        values = np.log(vp), np.log(vp / np.where(vs > 0, vs, vp)), epsilon - delta
        return cls(tops, np.stack(values, axis=2), delta, locations[0].water_depth > 0)

    @cached_property
    def spans(self) -> Floats:
        return np.diff(self.tops, axis=1, append=NEVER)

    @property
    def sea_bed(self) -> Floats:
        return self.tops[:, int(self.is_marine)]

    @cached_property
    def ratios(self) -> Floats:
        """S time over P time in each cell."""
        ratios = np.exp(self.values[:, :, LOG_RATIO])
        ratios[:, : int(self.is_marine)] = 0
        return np.asarray(ratios)

    @cached_property
    def rocks(self) -> Floats:
        vp = np.exp(self.values[:, :, LOG_VP])
        vs = np.divide(vp, self.ratios, out=np.zeros(vp.shape), where=self.ratios > 0)
        return np.stack((vp, vs, self.values[:, :, ETA] + self.delta, self.delta), axis=2)

    def above(self, times: Floats) -> Floats:
        """[location, time, cell]: how much of each cell lies above each time."""
        return np.clip(times[:, :, None] - self.tops[:, None], 0, self.spans[:, None])

    def pp_times(self, ps_times: Floats) -> Floats:
        slopes = (1 + self.ratios) / 2
        spans = self.spans * slopes
        tops = np.cumsum(spans, axis=1) - spans
        inside = np.clip(ps_times[:, :, None] - tops[:, None], 0, spans[:, None])
        return np.asarray((inside / slopes[:, None]).sum(axis=2))

    def taken(self, rows: Ints) -> "TimeLayers":
        return TimeLayers(self.tops[rows], self.values[rows], self.delta[rows], self.is_marine)

    def as_layers(self) -> list[Layers]:
        thickness = self.spans * self.rocks[:, :, 0] / 2
        depths = np.cumsum(np.roll(thickness, 1, axis=1) * (self.tops > 0), axis=1)
        # Neighbours with the same rock are one layer.
        kept = self.tops < NEVER
        kept[:, 1:] &= (np.diff(self.rocks, axis=1) != 0).any(axis=2)
        return [
            Layers(depth[own], *rocks[own].T)
            for depth, rocks, own in zip(depths, self.rocks, kept, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Intervals:
    """The unknowns: one ``field`` from a top to a bottom, and on below the last bottom.

    ``unknowns`` numbers the one that governs each field of each cell of ``cells``. One past the
    last stands for none, and there the cell keeps its value.
    """

    field: Ints
    tops: Floats
    bottoms: Floats
    cells: TimeLayers
    unknowns: Ints

    @classmethod
    def of(cls, base: TimeLayers, bottoms: Sequence[Sequence[list[float]]]) -> "Intervals":
        """``bottoms`` is [location][field], each a rising list that may be empty."""
        lows = [padded([own[field] for own in bottoms], NEVER) for field in range(3)]
        highs = [np.column_stack((base.sea_bed, low[:, :-1])) for low in lows]
        fields = np.repeat(np.arange(3), [low.shape[1] for low in lows])
        edges = [
            sorted({*(t for t in tops if t < NEVER), *(t for times in own for t in times[:-1])})
            for tops, own in zip(base.tops.tolist(), bottoms, strict=True)
        ]
        tops = padded(edges, NEVER)
        old = np.arange(len(tops))[:, None], _last_not_after(base.tops, tops)
        cells = TimeLayers(tops, base.values[old], base.delta[old], base.is_marine)
        unknowns = []
        for field, (high, low) in enumerate(zip(highs, lows, strict=True)):
            own = _last_not_after(np.where(low < NEVER, high, NEVER), tops)
            unknowns.append(np.where(own < 0, len(fields), own + np.searchsorted(fields, field)))
        return cls(fields, np.hstack(highs), np.hstack(lows), cells, np.stack(unknowns, axis=2))

    @property
    def in_use(self) -> Bools:
        return self.bottoms < NEVER

    def cells_ending_at(self, events: Floats) -> Ints:
        """For each of these times, the cell above the first boundary that is not above it."""
        bottoms = self.bottoms[:, None]
        ends = np.where(bottoms > events[:, :, None] - _HAIRLINE, bottoms, NEVER).min(axis=2)
        return _last_not_after(self.cells.tops, ends - 1e-9)

    def means(self, model: TimeLayers) -> Floats:
        """The value that each unknown has in another model."""
        shares = model.above(self.bottoms) - model.above(self.tops)
        sums = np.einsum("nuc,ncu->nu", shares, model.values[:, :, self.field])
        return np.where(self.in_use, sums / np.maximum(shares.sum(axis=2), 1e-12), 0.0)

    def model(self, values: Floats, rows: Ints) -> TimeLayers:
        """At these locations, whose unknowns have these ``values``."""
        cells, unknowns = self.cells.taken(rows), self.unknowns[rows]
        found = values[np.arange(len(rows))[:, None, None], unknowns % len(self.field)]
        found = np.where(unknowns < len(self.field), found, cells.values)
        return TimeLayers(cells.tops, found, cells.delta, cells.is_marine)


def _last_not_after(tops: Floats, times: Floats) -> Ints:
    counted = (tops[:, None] <= times[:, :, None]) & (tops[:, None] < NEVER)
    return np.asarray(counted.sum(axis=2) - 1)


def common_boundaries(
    events: Sequence[list[float]], sea_bed: float, fixed: Sequence[float]
) -> list[list[float]]:
    """Each list of times, with those of one event moved to just below the latest of them.

    So no event lies just inside the next layer, where a faster rock would carry its far offsets.
    A time that all but meets a ``fixed`` one moves to that.
    """
    moved, boundary, below = {}, NEVER, NEVER
    for time in sorted({t for times in events for t in times if t > sea_bed}, reverse=True):
        if boundary - time >= _SAME_EVENT:
            boundary = time
            below = next((t for t in fixed if -_HAIRLINE < t - time < 2 * _MARGIN), time + _MARGIN)
        moved[time] = max(below, sea_bed + _HAIRLINE)
    return [sorted({moved[t] for t in times if t in moved}) for times in events]
