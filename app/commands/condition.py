"""``shearfold condition``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import export_product


@click.command("condition", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .sgy file.", required=True)
@shared.setting_options("conditioning", "selecting")
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Write one component's traces after polarity, statics, filters and mutes."""
    plan = shared.open_plan(files, options)
    with shared.progress_bar() as progress:
        warnings = export_product(plan, "conditioned", outputs, progress)
    shared.warn(warnings)
