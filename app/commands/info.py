"""``shearfold info``."""

from typing import Any

from shearfold.app.commands import shared


@shared.command_on_files("info")
@shared.json_option
@shared.setting_options(also=("component",))
def command(files: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Say what was read and what was assumed."""
    study = shared.open_study(files, options)
    if as_json:
        shared.print_json(study.info())
    else:
        shared.print_description(study)
