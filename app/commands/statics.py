"""``shearfold statics``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.receivers import STATICS
from shearfold.core.project.settings import FOLD_STAGES, options_of
from shearfold.core.tasks.records import receivers


@shared.command_on_files("statics")
@shared.output_option("A .csv table for --s-statics, --receiver-statics or --source-statics.")
@shared.json_option
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout")
def command(call: shared.Call) -> None:
    """Estimate residual statics of receivers, sources or both, from their stacks."""
    plan = call.plan
    found, rows = call.export(STATICS).value
    if call.as_json:
        shared.print_json(rows)
    else:
        flag = " and ".join(options_of()[n].flag for n in receivers.statics_options(plan, found))
        advice = f"Apply them with {flag}." if call.outputs else f"Write them with -o, for {flag}."
        click.echo(f"{receivers.statics_summary(found)} {advice}")
