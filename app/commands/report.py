"""``shearfold report``."""

from pathlib import Path
from typing import Any

from shearfold.app.commands import shared
from shearfold.core.exporting.products.report import REPORT
from shearfold.core.project.settings import STACK_STAGES


@shared.command_on_files("report")
@shared.output_option("A .pdf file.", required=True)
@shared.setting_options(*STACK_STAGES, also=("vpvs_range", "bin_range", "measure", "area"))
def command(files: tuple[str, ...], outputs: tuple[Path, ...], **options: Any) -> None:
    """Write a PDF with the survey, parameters, maps, recommendations and section."""
    shared.export(REPORT, shared.open_plan(files, options), outputs)
    shared.print_written(outputs)
