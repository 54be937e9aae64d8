"""``shearfold rotate``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.records import RADIAL, TRANSVERSE


@shared.command_on_files("rotate")
@shared.output_option("The radial traces, as .sgy.")
@shared.path_option("--transverse", "T.sgy", "Write the transverse traces too.")
@shared.setting_options("conditioning", "selecting", "velocities", "datum")
def command(call: shared.Call, transverse: Path | None) -> None:
    """Rotate the two horizontal components to radial and transverse."""
    if not call.outputs and transverse is None:
        raise click.UsageError("Name the output with -o RADIAL.sgy.")
    wanted = {RADIAL: call.outputs, TRANSVERSE: [transverse] if transverse else []}
    shared.export_each(call.plan, wanted)
    shared.warn_of_estimates(call)
