"""``shearfold methods``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import check_product
from shearfold.core.exporting.imaging_products import save_comparison
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.stacks.methods import compare_methods

_STAGES = (*FOLD_STAGES, "conditioning", "moveout", "imaging", "finishing", "display")


@click.command("methods", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("The sections side by side, as .png, .pdf or .svg.")
@shared.json_option
@shared.setting_options(*_STAGES)
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """Image one line by every method, and time each."""
    plan = shared.open_plan(files, options)
    check_product(plan, "methods", outputs)
    with shared.progress_bar() as progress:
        comparison = compare_methods(plan, progress)
    for path in outputs:
        save_comparison(plan, comparison, path)
    shared.warn(comparison.warnings)
    rows = [{"method": one.name, "seconds": round(one.seconds, 3)} for one in comparison.results]
    (shared.print_json if as_json else shared.print_table)(rows)
