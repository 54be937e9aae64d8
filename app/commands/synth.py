"""``shearfold synth``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.synthetic import write_synthetic
from shearfold.core.project.examples import PREFIX, example_names


@click.command("synth", cls=shared.SectionedCommand)
@click.argument("name")
@click.option(
    "-o", "--output", "folder", required=True, type=click.Path(path_type=Path), metavar="FOLDER"
)
@shared.setting_options()
def command(name: str, folder: Path, **options: Any) -> None:
    """Write synthetic three-component records, their SPS and a project.

    NAME is an example, or a project with a [model]. Any other survey gets three flat reflectors.
    """
    is_example = name in example_names() or not (Path(name).exists() or Path(name).suffix)
    study = shared.open_study([PREFIX + name.removeprefix(PREFIX) if is_example else name], options)
    with shared.progress_bar() as progress:
        paths = write_synthetic(study, folder, progress)
    shared.print_written(paths)
