"""``shearfold receivers``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import export_product
from shearfold.core.project.settings import FOLD_STAGES


@click.command("receivers", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .sgy, .su, .png, .pdf or .svg file.", required=True)
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", "display")
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Make the common-receiver stack, on which receiver statics show as steps."""
    plan = shared.open_plan(files, options)
    with shared.progress_bar() as progress:
        shared.warn(export_product(plan, "receiver_stack", outputs, progress))
