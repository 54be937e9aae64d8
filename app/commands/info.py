"""``shearfold info``."""

from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.project.description import describe


@click.command("info", cls=shared.SectionedCommand)
@shared.files_argument
@shared.json_option
@shared.setting_options(also=("component",))
def command(files: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Say what was read and what was assumed."""
    study = shared.open_study(files, options)
    if as_json:
        shared.print_json(study.info())
        return
    for label, text in describe(study):
        click.echo(f"{label + ':':12}{shared.printable(text)}")
