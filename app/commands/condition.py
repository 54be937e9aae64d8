"""``shearfold condition``."""

from shearfold.app.commands import shared
from shearfold.core.exporting.products.records import CONDITIONED


@shared.command_on_files("condition")
@shared.output_option("A .sgy file.", required=True)
@shared.setting_options("conditioning", "selecting", "velocities", "datum")
def command(call: shared.Call) -> None:
    """Write one component's traces after every step of conditioning."""
    shared.export(CONDITIONED, call.records_plan, call.outputs)
    shared.warn_of_estimates(call)
