"""``shearfold report``."""

from shearfold.app.commands import shared
from shearfold.core.binning.appraisal import RANGE_OPTIONS
from shearfold.core.exporting.products.report import REPORT
from shearfold.core.project.settings import STACK_STAGES, options_of

_STAGES = [stage for stage in STACK_STAGES if stage not in ("figure", "writing")]


@shared.command_on_files("report")
@shared.output_option("A .pdf file.", required=True)
@shared.setting_options(
    *_STAGES,
    "building",
    "quoting",
    also=(*options_of("designing"), "vpvs_range", "bin_range", "measure", "area", *RANGE_OPTIONS),
)
def command(call: shared.Call) -> None:
    """Write a PDF with the survey or design, its maps, recommendations and section."""
    call.export(REPORT)
    shared.print_written(call.outputs)
