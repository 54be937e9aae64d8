"""``shearfold sweep``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.sweep import SWEEP
from shearfold.core.project.settings import FOLD_STAGES


@shared.command_on_files("sweep")
@shared.output_option("A .gif file.")
@shared.setting_options("sweeping", *FOLD_STAGES, also=("component", "wave"))
def command(call: shared.Call) -> None:
    """Step Vp/Vs, the bin size or the depth through a range, and animate the fold."""
    sweep = call.export(SWEEP)
    for frame in sweep.frames:
        click.echo(f"{sweep.label(frame)}: {frame.verdict}")
    shared.print_written(call.outputs)
