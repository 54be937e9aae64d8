"""Scores a layout on one repeating cell, as if it went on for ever over open ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import live_offsets
from shearfold.core.binning.methods import ACCP
from shearfold.core.binning.settings import Selecting
from shearfold.core.earth.mute import NO_MUTE
from shearfold.core.project.coverage.ranges import binned_with
from shearfold.core.survey.layout import direction
from shearfold.core.tasks.design.kernels import PointTable, score_cell
from shearfold.core.tasks.design.probing import displacements, on_survey, probe
from shearfold.core.tasks.design.space import Scheme

_NODES = 65  # Interpolating between them errs by about a ten-thousandth of the depth


@dataclass(frozen=True, eq=False)
class CellScreen:
    """Points at the ``target`` for each ratio that is scored, and ``deep`` on the asymptote."""

    target: tuple[PointTable, ...]
    deep: tuple[PointTable, ...]

    @classmethod
    def of(
        cls,
        binner: Binner,
        azimuth: float,
        reach: float,
        ratios: Sequence[float],
        deep_ratios: Sequence[float],
    ) -> "CellScreen":
        """For receiver lines at this azimuth, and offsets out to ``reach`` along and across."""
        east, north = direction(azimuth)
        across, along = np.mgrid[-1 : 1 : _NODES * 1j, -1 : 1 : _NODES * 1j].reshape(2, -1) * reach
        offsets = along * east - across * north, along * north + across * east
        probed = on_survey(binner, probe(binner.survey, *offsets))

        def table(varied: Binner) -> PointTable:
            unmuted = replace(varied.varied(mute=NO_MUTE), selecting=Selecting())
            x, y = displacements(unmuted)
            moves = np.column_stack((x * east + y * north, y * east - x * north))
            near, far = live_offsets(varied) or (1.0, 0.0)
            return PointTable(moves.reshape(_NODES, _NODES, 2), reach, float(near), float(far))

        return cls(
            tuple(table(binned_with(probed, ratio)) for ratio in ratios),
            tuple(table(binned_with(probed, ratio).varied(method=ACCP)) for ratio in deep_ratios),
        )

    @property
    def longest(self) -> float:
        """The greatest offset that is live at the target."""
        return max(table.far for table in self.target)

    def is_like(self, other: "CellScreen") -> bool:
        """Whether turning the lines made no difference, as over a flat target."""
        return all(
            np.allclose(a.moves, b.moves, rtol=0, atol=1e-5 * a.reach, equal_nan=True)
            for a, b in zip(self.target, other.target, strict=True)
        )

    def score(self, scheme: Scheme, *, roughly: bool = False) -> Floats:
        """The least mean fold, the greatest variation, and the least fold of any bin.

        ``roughly`` takes only the highest ratio, so that the whole score can be no better.
        """
        cell = scheme.cell()
        shape, window = zip(scheme.across.squares, scheme.along.squares, strict=True)
        fold, variation, least = math.inf, 0.0, math.inf
        for table in self.target[-1:] if roughly else self.target:
            own = score_cell(cell, table, shape, window)
            fold, variation, least = min(fold, own[0]), max(variation, own[1]), min(least, own[2])
        for table in self.deep:
            if least and not roughly:
                least = min(least, score_cell(cell, table, shape, window)[2])
        return np.array([fold, variation, least])
