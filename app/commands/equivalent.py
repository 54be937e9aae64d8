"""``shearfold equivalent``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.exports import export_product


@click.command("equivalent", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .png, .pdf, .svg or .csv file.", required=True)
@shared.fold_options
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Plot the longest trace's equivalent offset against time, and a velocity error's effect."""
    shared.warn(export_product(shared.open_plan(files, options), "equivalent", outputs, Progress()))
