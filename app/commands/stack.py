"""``shearfold stack``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import check_product, export_product
from shearfold.core.project import checkpoint
from shearfold.core.project.settings import STACK_STAGES
from shearfold.core.project.study import Execution


@click.command("stack", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.")
@click.option(
    "--binned",
    type=click.Path(path_type=Path),
    metavar="OUT.sgy",
    help="Write the prestack traces, sorted and labelled by bin.",
)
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
    wanted = {"stack": list(outputs), "binned": [binned] if binned else []}
    for what, paths in wanted.items():
        check_product(plan, what, paths)
    for what, paths in wanted.items():
        if paths:
            with shared.progress_bar() as progress:
                warnings = export_product(plan, what, paths, progress)
            shared.warn(warnings)
    if kept is not None:
        checkpoint.discard(kept)
