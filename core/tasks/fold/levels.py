"""Any quality attribute as whole levels, which are drawn as fold is."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.quality import measured, unit_of

_LEVELS = 10_000


@dataclass(frozen=True)
class Scale:
    """From ``low`` at level 1 to ``high`` at level ``top``."""

    title: str
    low: float
    high: float
    top: int = _LEVELS

    def levels(self, values: Floats) -> Floats:
        return 1 + (values - self.low) * ((self.top - 1) / (self.high - self.low))


@dataclass(frozen=True, eq=False)
class AttributeMap:
    """``values`` is NaN where there is none."""

    name: str
    values: Floats
    scale: Scale

    def levels(self, fold: Counts, scale: Scale) -> Counts:
        """0 in an empty bin without a value, and −1 in a live one or one off the lease."""
        has_value = np.isfinite(self.values)
        levels = np.rint(scale.levels(np.where(has_value, self.values, scale.low))).clip(min=1)
        return np.where(has_value, levels, np.where(fold != 0, -1, 0)).astype(np.int32)


def attribute_map(plan: Plan, name: str, fold: Counts, progress: Progress) -> AttributeMap:
    values = np.array(measured(plan, name, progress), np.float64)
    if name != "difference":
        values[(fold == 0) & (values == 0)] = np.nan
    known = values[np.isfinite(values)]
    high = float(np.abs(known).max(initial=0)) or 1.0
    title = unit_of(name, plan.grid.units).replace("traces", "Fold")
    low = -high if (known < 0).any() else 0.0
    if name == "target-depth" and np.ptp(known if known.size else 0):
        low, high = float(known.min()), float(known.max())
    return AttributeMap(name, values, Scale(title, low, high))
