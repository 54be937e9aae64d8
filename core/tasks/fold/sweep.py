"""Fold in the middle of the survey, as Vp/Vs, the bin size or the depth steps through a range."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Facts
from shearfold.core.base.options import steps
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.display.sweeping import SWEPT
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.folds import fold_plan, make_fold
from shearfold.core.tasks.fold.verdict import make_judged_fold

MOST_FRAMES = 200
# Half the extent of the view, in CMP bins along and across. Each bin must have several pixels.
_HALF_VIEW = (32, 10)
_HALF_VIEW_OF_LINE = 70


@dataclass(frozen=True, eq=False)
class SweepFrame:
    """``fold`` is [row, column] of the bins in view, and ``profile`` the row through its middle.

    ``along`` and ``across`` are the bins' edges, as distances from the middle.
    """

    value: float
    fold: Counts
    profile: Counts
    along: Floats
    across: Floats
    verdict: str


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every frame shows ``reach`` (along, across) to each side of the map position ``middle``."""

    swept: str
    frames: tuple[SweepFrame, ...]
    middle: tuple[float, float]
    reach: tuple[float, float]
    is_line: bool
    units: str
    title: str
    facts: Facts
    warnings: tuple[str, ...]

    def label(self, frame: SweepFrame) -> str:
        if self.swept == "vpvs":
            return f"Vp/Vs {frame.value:.2f}"
        return f"{SWEPT[self.swept]} {frame.value:.5g} {self.units}"


def sweep_range(plan: Plan, swept: str) -> str:
    """As LO:HI:N. A range that was given belongs to the value that it was given with."""
    asked = plan.settings.sweeping
    if asked.sweep_range and asked.sweep == swept:
        return asked.sweep_range
    if swept == "vpvs":
        return (
            "0.7:2.2:31" if plan.earth.is_anisotropic and 0 < plan.model_ratio < 1.5 else "1.5:3:31"
        )
    if swept == "bin":
        cmp = plan.sizes["cmp"][0]
        return f"{0.8 * cmp:.6g}:{2.4 * cmp:.6g}:25"  # Through 1 and 4/3, the optimum at Vp/Vs 2
    return f"{0.1 * plan.target:.6g}:{1.5 * plan.target:.6g}:29"


def sweep_steps(plan: Plan, swept: str) -> dict[float, dict[str, Any]]:
    """Each value, and the options that set it."""
    if swept == "vpvs" and (plan.earth.wave == Wave.PP or plan.binner.method.at_midpoint):
        raise ShearfoldError(
            "Midpoints do not move with Vp/Vs, so this sweep would show nothing. Give --wave ps "
            "and --method accp, or sweep another value."
        )
    values = steps(sweep_range(plan, swept))
    if len(values) > MOST_FRAMES:
        raise ShearfoldError(f"A sweep has at most {MOST_FRAMES} frames. Shorten --sweep-range.")
    if swept == "bin" and plan.grid.shape[0] > 1:
        return {value: {"bin": (value, plan.grid.size[1])} for value in values}
    return {value: {swept: value} for value in values}


def make_sweep(plan: Plan, progress: Progress) -> Sweep:
    swept, cmp, is_line = plan.settings.sweeping.sweep, plan.sizes["cmp"], plan.grid.shape[0] == 1
    changes = sweep_steps(plan, swept)
    columns, rows = _live_spans(make_fold(fold_plan(plan), progress))
    middle = plan.grid.position(sum(rows) // 2, sum(columns) // 2)
    place = float(middle[0]), float(middle[1])
    half_length = 0.55 * (columns[1] - columns[0]) * plan.grid.size[0]
    along = min((_HALF_VIEW_OF_LINE if is_line else _HALF_VIEW[0]) * cmp[0], half_length)
    reach = along, along * _HALF_VIEW[1] / _HALF_VIEW[0]
    frames, warnings = [], []
    for number, (value, options) in enumerate(changes.items()):
        progress.report("Sweeping", number / len(changes))
        fold = make_judged_fold(fold_plan(plan.varied(**options)), progress.silent())
        frames.append(_frame(value, fold, place, reach))
        warnings.append(fold.warnings)
    # What holds for one frame only would mislead about the rest.
    lasting = tuple(text for text in warnings[0] if all(text in each for each in warnings))
    stages = ("mute",) if fold_plan(plan.varied(**options)).binner.depth else ()
    facts = fold_plan(plan).facts(*stages, "sweeping")
    facts = facts.without(swept, "origin", "azimuth", *plan.settings.sweeping.options())
    if swept == "vpvs" and plan.settings.gridding.bin == "optimum":
        facts = facts.without("bin")  # It follows the ratio
    units = plan.grid.units
    return Sweep(swept, tuple(frames), place, reach, is_line, units, fold.title, facts, lasting)


def _live_spans(fold: FoldMap) -> list[tuple[int, int]]:
    """The start and stop of the columns, and of the rows, that the survey reaches."""
    live = (fold.fold.any(axis) for axis in (0, 1))
    return [
        (int(each.argmax()), len(each) - int(each[::-1].argmax())) for each in map(np.ravel, live)
    ]


def _frame(
    value: float, fold: FoldMap, middle: tuple[float, float], reach: tuple[float, float]
) -> SweepFrame:
    grid = fold.grid
    column, row = (float(index) for index in grid.map_in_bins(*middle))
    spans, edges = [], []
    for at, half, size, (start, stop) in zip(
        (column, row), reach, grid.size, _live_spans(fold), strict=True
    ):
        first = int(np.clip(at - half / size, start, stop - 1))
        last = int(np.clip(np.ceil(at + half / size), first + 1, stop))
        spans.append(slice(first, last))
        edges.append((np.arange(first, last + 1) - at) * size)
    profile = fold.fold[int(np.clip(row, 0, grid.shape[0] - 1)), spans[0]]
    shown = fold.fold[spans[1], spans[0]]
    return SweepFrame(value, shown.copy(), profile.copy(), edges[0], edges[1], fold.headline)
