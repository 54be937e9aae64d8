"""Pictures of gathers and sectors, for the window."""

from collections.abc import Sequence
from pathlib import Path

from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Panel
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.records import GATHER, gather_figure
from shearfold.core.exporting.products.stacks import SECTORS, sectors_figure
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records.component_gathers import Gather


def save_sectors(path: Path, plan: Plan, panels: Sequence[Panel]) -> None:
    export(SECTORS, sectors_figure(plan, panels), [path], Progress())


def save_gather(path: Path, plan: Plan, gather: Gather) -> None:
    export(GATHER, gather_figure(plan, gather), [path], Progress())
