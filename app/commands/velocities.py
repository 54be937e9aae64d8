"""``shearfold velocities``."""

import click

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.waves import Wave
from shearfold.core.exporting.products.velocities import VELOCITIES
from shearfold.core.project.velocity_facts import ratios_in_words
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
    if plan.earth.is_anisotropic and plan.earth.wave == Wave.PS and not call.as_json:
        words = ratios_in_words(plan.earth.central, plan.target, plan.binner.vpvs)
        click.echo(f"Vp/Vs to {plan.target:,.0f} {plan.grid.units}: {words}")
