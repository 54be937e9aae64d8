"""``shearfold stack``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.project.exports import check_product, export_product
from shearfold.core.project.settings import STACK_STAGES


@click.command("stack", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.")
@click.option(
    "--binned",
    type=click.Path(path_type=Path),
    metavar="OUT.sgy",
    help="Write the prestack traces, sorted and labelled by bin.",
)
@shared.setting_options(*STACK_STAGES)
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], binned: Path | None, **options: Any
) -> None:
    """Correct for moveout, bin and stack into a section or a volume."""
    if not outputs and binned is None:
        raise click.UsageError("Name the output with -o OUT.sgy.")
    plan = shared.open_plan(files, options)
    wanted = {"stack": list(outputs), "binned": [binned] if binned else []}
    for what, paths in wanted.items():
        check_product(plan, what, paths)
    for what, paths in wanted.items():
        if paths:
            with shared.progress_bar() as progress:
                warnings = export_product(plan, what, paths, progress)
            shared.warn(warnings)
