"""``shearfold equivalent``."""

from shearfold.app.commands import shared
from shearfold.core.exporting.products.velocities import EQUIVALENT


@shared.command_on_files("equivalent")
@shared.output_option("A .png, .pdf, .svg or .csv file.", required=True)
@shared.fold_options
@shared.figure_options
def command(call: shared.Call) -> None:
    """Plot the longest trace's equivalent offset against time, and a velocity error's effect."""
    call.export(EQUIVALENT)
