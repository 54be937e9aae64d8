"""``shearfold velocities``."""

from pathlib import Path
from typing import Any

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting.products.velocities import VELOCITIES
from shearfold.core.tasks.velocities.profiles import layer_table


@shared.command_on_files("velocities")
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
    shared.export(VELOCITIES, plan, outputs)
    shared.warn(plan.warnings)
    rows = layer_table(plan.earth, plan.target)
    (shared.print_json if as_json else shared.print_table)(rows)
