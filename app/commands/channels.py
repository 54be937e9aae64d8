"""``shearfold channels``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.channels import BAD_CHANNELS
from shearfold.core.processing.steps.edits import Editing


@shared.command_on_files("channels")
@shared.output_option("A .csv table for --bad-channels.")
@shared.json_option
@shared.setting_options(also=("sensor_azimuth", "orientations", *Editing.options()))
def command(call: shared.Call) -> None:
    """List the dead, noisy, humming and reversed channels of every component."""
    found, rows = call.export(BAD_CHANNELS).value
    if call.as_json:
        shared.print_json(rows[: len(found.faults)])
        return
    listed = [
        {
            "component": channel.component,
            "receiver": shared.printable(found.survey.receivers.name(channel.receiver)),
            "fault": fault,
            "evidence": found.evidence(channel),
        }
        for channel, fault in found.faults.items()
    ]
    advice = ""
    if listed:
        shared.print_table(listed)
        advice = " Apply the table with" if call.outputs else " Write them with -o, for"
        advice += " --bad-channels."
    click.echo(found.summary + advice)
