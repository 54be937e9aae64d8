"""``shearfold orient``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.receivers import ORIENTATIONS
from shearfold.core.processing.orientation import GOOD
from shearfold.core.tasks.records import receivers


@shared.command_on_files("orient")
@shared.output_option("A .csv table for --orientations.")
@shared.json_option
@shared.setting_options("conditioning", "velocities")
def command(call: shared.Call) -> None:
    """Estimate each receiver's azimuth, and list those that are turned, reversed or swapped."""
    found, rows = call.export(ORIENTATIONS).value
    if call.as_json:
        shared.print_json(rows)
        return
    if flagged := [row for row in rows if row["verdict"] != GOOD]:
        shown = ("point", "azimuth", "error", "doubt", "verdict")
        shared.print_table(
            [{"line": shared.printable(r["line"])} | {n: r[n] for n in shown} for r in flagged]
        )
    click.echo(receivers.orientation_summary(found))
