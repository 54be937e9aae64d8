"""``shearfold breaks``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.refraction import FIRST_BREAKS
from shearfold.core.tasks.records.refraction import breaks_summary


@shared.command_on_files("breaks")
@shared.output_option("A .csv table for --first-breaks.", required=True)
@shared.setting_options("conditioning")
def command(call: shared.Call) -> None:
    """Pick the first break of every trace."""
    click.echo(breaks_summary(call.export(FIRST_BREAKS).value.breaks))
