"""``shearfold methods``."""

from pathlib import Path
from typing import Any

from shearfold.app.commands import shared
from shearfold.core.exporting.products.stacks import METHODS
from shearfold.core.project.settings import STACK_STAGES


@shared.command_on_files("methods")
@shared.output_option("The sections side by side, as .png, .pdf or .svg.")
@shared.json_option
@shared.setting_options(*STACK_STAGES)
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """Image one line by every method, and time each."""
    comparison = shared.export(METHODS, shared.open_plan(files, options), outputs).value
    rows = [{"method": one.name, "seconds": round(one.seconds, 3)} for one in comparison.results]
    (shared.print_json if as_json else shared.print_table)(rows)
