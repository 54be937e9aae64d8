"""``shearfold stack``."""

from pathlib import Path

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
def command(call: shared.Call, binned: Path | None, scheduler: str | None, resume: bool) -> None:
    """Correct for moveout, bin and stack into a section or a volume."""
    if not call.outputs and binned is None:
        raise click.UsageError("Name the output with -o OUT.sgy.")
    kept = checkpoint.folder_for(call.outputs[0]) if call.outputs else None
    plan = call.plan.run_with(Execution(scheduler, kept, resume))
    shared.export_each(plan, {STACK: call.outputs, BINNED: [binned] if binned else []})
    if kept is not None:
        checkpoint.discard(kept)
