"""Maps of one quantity that are seen side by side, on one colour scale."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, freeze_arrays
from shearfold.core.base.facts import Described, Facts
from shearfold.core.binning.attributes import spanned, without_bays
from shearfold.core.binning.grid import Grid
from shearfold.core.earth.waves import Wave
from shearfold.core.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class BinMap:
    """``name`` is for files. ``area`` marks the bins that statistics cover, if not all."""

    name: str
    label: str
    grid: Grid
    values: NDArray[Any]
    area: Bools | None = None
    is_fold: bool = False
    wave: Wave | None = None  # Where P-P stands beside P-S
    marked: Bools | None = None  # Outlined in place of the area
    survey: Survey | None = None  # For its boundary

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def outlined(self) -> Bools | None:
        return self.area if self.marked is None else self.marked

    @cached_property
    def shown(self) -> NDArray[Any]:
        return without_bays(self.values, self.survey, self.grid) if self.is_fold else self.values

    @cached_property
    def covered(self) -> Bools:
        """The bins with a value. Fold has one in gaps too, but none outside the survey."""
        if self.is_fold:
            return np.asarray(spanned(self.values > 0) & (self.shown >= 0))
        return np.asarray(np.isfinite(self.values))

    @cached_property
    def statistics(self) -> dict[str, float | None]:
        values = self.values[self.covered if self.area is None else self.covered & self.area]
        figures = {"least": np.min, "mean": np.mean, "greatest": np.max, "deviation": np.std}
        found = {name: float(of(values)) if len(values) else None for name, of in figures.items()}  # type: ignore[operator]
        return {"bins": len(values)} | found

    @property
    def summary(self) -> str:
        bins, *figures = self.statistics.values()
        if not bins:
            return "no bins with a value"
        least, mean, greatest, deviation = (f"{round(value or 0, 1):,.10g}" for value in figures)
        return f"{least} to {greatest}, mean {mean} ± {deviation} in {bins:,} bins"


@dataclass(frozen=True, eq=False)
class MapSet(Described):
    title: str
    unit: str
    maps: tuple[BinMap, ...]
    parameters: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    facts: Facts = field(default_factory=Facts)
    short_title: str = ""

    def __post_init__(self) -> None:
        self.describe()

    @property
    def quantity(self) -> str:
        """With its unit, and short enough for an axis."""
        return f"{self.short_title or self.title} ({self.unit})"

    @property
    def is_line(self) -> bool:
        return all(one.grid.shape[0] == 1 for one in self.maps)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The ends of the colour scale: from 0, or alike about 0 if there are negative values."""
        values = [one.values[one.covered] for one in self.maps]
        top = max(float(np.abs(part).max(initial=0)) for part in values) or 1.0
        return -top if any((part < 0).any() for part in values) else 0.0, top
