"""What became of each station that a design planned on real land."""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Floats, Ints, freeze_arrays
from shearfold.core.survey.stations import Stations

if TYPE_CHECKING:
    from shearfold.core.survey.land import Land


class Status(IntEnum):
    """A skid is mostly along the station's line, and an offset mostly across it."""

    PLANNED = 0
    SKIDDED = 1
    OFFSET = 2
    MOVED = 3
    ADDED = 4
    DROPPED = 5
    DELETED = 6

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Stakes:
    """Every source, or every receiver, with those that were dropped or deleted.

    ``planned`` has their numbers and their places in the regular layout; ``x`` and ``y`` are where
    they went. ``cause`` names the obstacle in the way. Those ``standing`` are the survey's rows.
    """

    planned: Stations
    x: Floats
    y: Floats
    status: Ints
    cause: NDArray[np.str_]

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def standing(self) -> Bools:
        return self.status < Status.DROPPED

    @property
    def counts(self) -> dict[str, int]:
        found = np.bincount(self.status, minlength=len(Status))
        return {status.word: int(found[status]) for status in Status}

    @property
    def summary(self) -> str:
        words = {"planned": "as planned"}
        return ", ".join(f"{n:,} {words.get(word, word)}" for word, n in self.counts.items() if n)


@dataclass(frozen=True, eq=False)
class Staking:
    """With the design's own layout, which moved stations would blur.

    Intervals are (along, across) the receiver lines; the shot lines follow ``source_axis``.
    """

    land: "Land"
    sources: Stakes
    receivers: Stakes
    is_3d: bool
    azimuth: float
    receiver_intervals: tuple[float, float]
    source_intervals: tuple[float, float]
    source_axis: int
    warnings: tuple[str, ...] = ()

    def of(self, kind: str) -> Stakes:
        return self.sources if kind == "source" else self.receivers
