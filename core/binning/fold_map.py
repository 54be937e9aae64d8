"""A fold map, and what it means in a sentence."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Counts, freeze_arrays
from shearfold.core.base.facts import Described, Facts
from shearfold.core.binning.evenness import Evenness, differential, evenness
from shearfold.core.binning.grid import Grid


@dataclass(frozen=True, eq=False)
class FoldMap(Described):
    """``fold`` is [in-line, cross-line] on ``grid``, and ``traces`` is how many it counts."""

    grid: Grid
    fold: Counts
    traces: int
    title: str = ""
    parameters: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    facts: Facts = field(default_factory=Facts)

    def __post_init__(self) -> None:
        freeze_arrays(self)
        self.describe()

    @cached_property
    def evenness(self) -> Evenness:
        return evenness(self.fold)

    @property
    def differential(self) -> Counts:
        return differential(self.fold)

    def summary(self) -> dict[str, Any]:
        """The figures of ``shearfold fold --json``."""
        return {
            "traces": self.traces,
            "bin": list(self.grid.size),
            "origin": list(self.grid.origin),
            "azimuth": self.grid.azimuth,
            "units": self.grid.units,
            "fold_max": self.evenness.fold_max,
            **self.evenness.summary(),
            "warnings": list(self.warnings),
        }


def diagnosis(figures: Evenness) -> str:
    if figures.fold_max == 0:
        return "No trace is left: widen the offset limits or the mute, or deepen the target."
    if figures.periodic_bins:
        text = f"1 bin in {figures.period:.0f} is empty, in stripes"
        if figures.period < 1.9:
            text = f"{100 / figures.period:.0f}% of the bins are empty, in stripes"
    elif figures.is_uneven:
        text = f"No empty stripes, but fold is uneven, with steps of up to {figures.max_step}"
    else:
        text = "Fold is even, with no stripes"
    if figures.ragged_bins:
        more = " more" if figures.periodic_bins else ""
        text += f" ({figures.ragged_bins:,}{more} empty at ragged edges or holes)"
    return text + "."


def remedy(now: Evenness, optimum: FoldMap) -> str:
    """What the optimum bin would mend, from its own counted fold; empty if it would not help."""
    then, size = optimum.evenness, size_text(optimum.grid, digits=3)
    if now.periodic_bins and not then.periodic_bins:
        return f"A {size} bin removes the gaps."
    if now.is_uneven and then.roughness < 0.7 * now.roughness:
        return f"A {size} bin evens it out."
    return ""


def size_text(grid: Grid, digits: int = 5) -> str:
    sizes = grid.size[: 1 if grid.shape[0] == 1 else 2]
    rounded = (np.format_float_positional(s, digits, fractional=False, trim="-") for s in sizes)
    return f"{' × '.join(rounded)} {grid.units}"
