"""``shearfold orient``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import check_product
from shearfold.core.exporting.record_products import write_rows
from shearfold.core.processing.orientation import GOOD
from shearfold.core.tasks.records import receivers


@click.command("orient", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .csv table for --orientations.")
@shared.json_option
@shared.setting_options("conditioning", "velocities")
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """Estimate each receiver's azimuth, and list those that are turned, reversed or swapped."""
    plan = shared.open_plan(files, options)
    check_product(plan, "orientations", outputs)
    with shared.progress_bar() as progress:
        found = receivers.find_orientations(plan, progress)
    rows = receivers.orientation_rows(plan.study.survey, found)
    for path in outputs:
        write_rows(path, rows)
    shared.warn(found.warnings)
    if as_json:
        shared.print_json(rows)
        return
    if flagged := [row for row in rows if row["verdict"] != GOOD]:
        shown = ("point", "azimuth", "error", "doubt", "verdict")
        shared.print_table(
            [{"line": shared.printable(r["line"])} | {n: r[n] for n in shown} for r in flagged]
        )
    click.echo(receivers.orientation_summary(found))
