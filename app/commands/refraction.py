"""``shearfold refraction``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.refraction import REFRACTION_STATICS


@shared.command_on_files("refraction")
@shared.output_option("A .csv table of statics, or a .png, .pdf or .svg figure.")
@shared.json_option
@shared.setting_options("conditioning")
@shared.figure_options
def command(call: shared.Call) -> None:
    """Derive source and receiver P statics from the first breaks."""
    table = call.export(REFRACTION_STATICS).value
    if call.as_json:
        shared.print_json(table.rows)
        return
    is_written = any(path.suffix.lower() == ".csv" for path in call.outputs)
    advice = "Give the table" if is_written else "Write a table with -o, and give it"
    click.echo(f"{table.summary} {advice} to both --source-statics and --receiver-statics.")
