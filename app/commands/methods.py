"""``shearfold methods``."""

from shearfold.app.commands import shared
from shearfold.core.exporting.products.stacks import METHODS
from shearfold.core.project.settings import STACK_STAGES


@shared.command_on_files("methods")
@shared.output_option("The sections side by side, as .png, .pdf or .svg.")
@shared.json_option
@shared.setting_options(*STACK_STAGES)
def command(call: shared.Call) -> None:
    """Image one line by every method, and time each."""
    comparison = call.export(METHODS).value
    rows = [{"method": one.name, "seconds": round(one.seconds, 3)} for one in comparison.results]
    call.print_rows(rows)
