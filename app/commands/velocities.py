"""``shearfold velocities``."""

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting.products.velocities import VELOCITIES
from shearfold.core.tasks.velocities.profiles import layer_table


@shared.command_on_files("velocities")
@shared.output_option("A .csv velocity file.")
@shared.json_option
@shared.fold_options
def command(call: shared.Call) -> None:
    """List the layers that picks, ties or logs give, with the ratios at each one's base."""
    plan = call.plan
    if not plan.has_velocities:
        raise ShearfoldError("There are no velocities to list. Give --velocity, or --vp and --vs.")
    call.export(VELOCITIES)
    shared.warn(plan.warnings)
    rows = layer_table(plan.earth, plan.target)
    call.print_rows(rows)
