"""``shearfold info``."""

from shearfold.app.commands import shared


@shared.command_on_files("info")
@shared.json_option
@shared.setting_options(also=("component",))
def command(call: shared.Call) -> None:
    """Say what was read and what was assumed."""
    if call.as_json:
        shared.print_json(call.study.info())
    else:
        shared.print_description(call.study)
