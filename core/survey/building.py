"""What the user asks when a preplot is set against the survey as built."""

from dataclasses import dataclass
from pathlib import Path

from shearfold.core.base.options import LENGTH, File, Number, Stage, option

_ONE_FILE = "A project, SEG-Y, or one of a set of SPS files."


@dataclass(frozen=True)
class Building(Stage):
    preplot: Path | None = option(
        None, File(), "Preplot", f"The plan, if the open survey is as built. {_ONE_FILE}"
    )
    as_built: Path | None = option(
        None, File(), "As built", f"What was shot, if the open survey is the plan. {_ONE_FILE}"
    )
    least_fold: int | None = option(
        None,
        Number(1, 1e6, whole=True, metavar="N"),
        "Least fold",
        "The fold that a bin must have. Default: three quarters of the preplot's median.",
    )
    move_tolerance: float | None = option(
        None,
        Number(0, 100_000, metavar="X"),
        "Move tolerance",
        "A station farther than this from its planned place has moved. Default: a quarter of the "
        "station interval.",
        LENGTH,
    )
