"""``shearfold stack``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.records import BINNED
from shearfold.core.exporting.products.stacks import STACK
from shearfold.core.project import checkpoint
from shearfold.core.project.settings import STACK_STAGES
from shearfold.core.project.study import Execution


@shared.command_on_files("stack")
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.")
@shared.path_option("--binned", "OUT.sgy", "Write the prestack traces, sorted and labelled by bin.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--resume", is_flag=True, help="Go on from the tiles that a killed job had finished.")
@shared.setting_options(*STACK_STAGES)
def command(
    files: tuple[str, ...],
    outputs: tuple[Path, ...],
    binned: Path | None,
    scheduler: str | None,
    resume: bool,
    **options: Any,
) -> None:
    """Correct for moveout, bin and stack into a section or a volume."""
    if not outputs and binned is None:
        raise click.UsageError("Name the output with -o OUT.sgy.")
    plan = shared.open_plan(files, options)
    kept = checkpoint.folder_for(outputs[0]) if outputs else None
    plan = plan.run_with(Execution(scheduler, kept, resume))
    shared.export_each(plan, {STACK: outputs, BINNED: [binned] if binned else []})
    if kept is not None:
        checkpoint.discard(kept)
