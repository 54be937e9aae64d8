"""``shearfold rays``."""

from shearfold.app.commands import shared
from shearfold.core.base.options import Number, Option
from shearfold.core.tasks.rays.trajectories import approximation_table

_OFFSET = Option(
    "at_offset",
    None,
    Number(0, 1e6, metavar="X"),
    "Offset",
    "Default: a long one that the mute keeps.",
    "{length}",
)


@shared.command_on_files("rays")
@shared.json_option
@shared.declared_options("options", [_OFFSET])
@shared.fold_options
def command(call: shared.Call, at_offset: str | None) -> None:
    """Give the conversion point of one offset at the target, and each approximation's error."""
    rows = approximation_table(call.plan, _OFFSET.parse(at_offset))
    call.print_rows(rows)
