"""``shearfold report``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import export_product
from shearfold.core.project.settings import STACK_STAGES


@click.command("report", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .pdf file.", required=True)
@shared.setting_options(*STACK_STAGES, also=("vpvs_range", "bin_range", "measure", "area"))
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Write a PDF with the survey, parameters, maps, recommendations and section."""
    plan = shared.open_plan(files, options)
    with shared.progress_bar() as progress:
        shared.warn(export_product(plan, "report", outputs, progress))
    for path in outputs:
        click.echo(f"Wrote {shared.printable(str(path))}")
