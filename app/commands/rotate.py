"""``shearfold rotate``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.records import RADIAL, TRANSVERSE


@shared.command_on_files("rotate")
@shared.output_option("The radial traces, as .sgy.")
@shared.path_option("--transverse", "T.sgy", "Write the transverse traces too.")
@shared.setting_options("conditioning", "selecting")
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], transverse: Path | None, **options: Any
) -> None:
    """Rotate the two horizontal components to radial and transverse."""
    if not outputs and transverse is None:
        raise click.UsageError("Name the output with -o RADIAL.sgy.")
    wanted = {RADIAL: outputs, TRANSVERSE: [transverse] if transverse else []}
    shared.export_each(shared.open_plan(files, options), wanted)
