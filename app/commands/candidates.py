"""``shearfold candidates``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.candidates import CANDIDATE_MAPS, CANDIDATES

_CHOICES = ("candidate_a", "candidate_b")


@shared.command_on_files("candidates")
@shared.output_option("Every figure as .csv, or the table as .png, .pdf or .svg.")
@shared.path_option("--maps", "OUT", "Also draw two candidates' fold, as .png, .pdf or .svg.")
@shared.json_option
@shared.setting_options("velocities", "mute", "quoting", also=("depth", "wave", *_CHOICES))
@shared.figure_options
def command(call: shared.Call, maps: Path | None) -> None:
    """List a project's candidate designs with their figures, and compare two as maps."""
    pictures = [maps] if maps else []
    shared.check_apart(call.plan, {CANDIDATES: call.outputs, CANDIDATE_MAPS: pictures})
    table = call.export(CANDIDATES)
    if pictures:
        with shared.progress_bar() as progress:
            export(CANDIDATE_MAPS, call.plan, pictures, progress)
    else:
        shared.warn_if_typed(call.options, (*_CHOICES, "wave"), "only --maps would show this")
    if call.as_json:
        shared.print_json(table.summary())
        return
    lines = [["", *(column.heading for column in table.columns)]]
    lines += [[shared.printable(row.name), *table.texts(row)] for row in table.rows]
    widths = [max(map(len, line)) for line in lines]
    for heading, *cells in zip(*lines, strict=True):  # A column for each candidate
        click.echo("  ".join([heading.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
