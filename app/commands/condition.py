"""``shearfold condition``."""

from pathlib import Path
from typing import Any

from shearfold.app.commands import shared
from shearfold.core.exporting.products.records import CONDITIONED


@shared.command_on_files("condition")
@shared.output_option("A .sgy file.", required=True)
@shared.setting_options("conditioning", "selecting")
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Write one component's traces after polarity, statics, filters and mutes."""
    shared.export(CONDITIONED, shared.open_plan(files, options), outputs)
