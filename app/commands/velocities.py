"""``shearfold velocities``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting.exports import check_product, export_product
from shearfold.core.tasks.velocities.profiles import layer_table


@click.command("velocities", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .csv velocity file.")
@shared.json_option
@shared.fold_options
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """List the layers that picks, ties or logs give, with the ratios at each one's base."""
    plan = shared.open_plan(files, options)
    if not plan.has_velocities:
        raise ShearfoldError("There are no velocities to list. Give --velocity, or --vp and --vs.")
    check_product(plan, "velocities", outputs)
    with shared.progress_bar() as progress:
        shared.warn(plan.warnings + export_product(plan, "velocities", outputs, progress))
    rows = layer_table(plan.earth, plan.target)
    (shared.print_json if as_json else shared.print_table)(rows)
