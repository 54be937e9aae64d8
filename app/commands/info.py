"""``shearfold info``."""

from shearfold.app.commands import shared
from shearfold.core.earth.velocities import MODEL_OPTIONS
from shearfold.core.project.description import anisotropic_plan
from shearfold.core.project.velocity_facts import ratios_at


@shared.command_on_files("info")
@shared.json_option
@shared.setting_options("velocities", also=("component", "depth"))
def command(call: shared.Call) -> None:
    """Say what was read and what was assumed."""
    if any(map(call.options.get, MODEL_OPTIONS)):
        shared.warn(call.plan.warnings)  # Or else a fault in the velocities typed would pass unsaid
    if call.as_json:
        plan = anisotropic_plan(call.study)
        ratios = {"ratios": ratios_at(plan.earth.central, plan.target)} if plan else {}
        shared.print_json(call.study.info() | ratios)
    else:
        shared.print_description(call.study)
