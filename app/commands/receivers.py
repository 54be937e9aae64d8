"""``shearfold receivers``."""

from shearfold.app.commands import shared
from shearfold.core.exporting.products.receivers import RECEIVER_STACK
from shearfold.core.project.settings import FOLD_STAGES


@shared.command_on_files("receivers")
@shared.output_option("A .sgy, .su, .png, .pdf or .svg file.", required=True)
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", "display", "writing")
@shared.figure_options
def command(call: shared.Call) -> None:
    """Make the common-receiver stack, on which receiver statics show as steps."""
    call.export(RECEIVER_STACK)
