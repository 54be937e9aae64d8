"""``shearfold equivalent``."""

from pathlib import Path
from typing import Any

from shearfold.app.commands import shared
from shearfold.core.exporting.products.velocities import EQUIVALENT


@shared.command_on_files("equivalent")
@shared.output_option("A .png, .pdf, .svg or .csv file.", required=True)
@shared.fold_options
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Plot the longest trace's equivalent offset against time, and a velocity error's effect."""
    shared.export(EQUIVALENT, shared.open_plan(files, options), outputs)
