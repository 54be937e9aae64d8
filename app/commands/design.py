"""``shearfold design``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import check_outputs
from shearfold.core.exporting.products.geometry import SPS
from shearfold.core.io.reading import Reading
from shearfold.core.project.plan import resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.project_file import SUFFIX, save_project
from shearfold.core.project.study import open_project
from shearfold.core.survey.design import Design


@click.command("design", cls=shared.SectionedCommand)
@shared.output_option("A .toml project, or .sps for the three SPS 2.1 files.")
@shared.declared_options("design", Design.options().values())
@shared.declared_options("options", [Reading.options()["epsg"]])
def command(outputs: tuple[Path, ...], epsg: int | None, **options: Any) -> None:
    """Lay out a regular 2-D or 3-D survey."""
    check_outputs(outputs, (SUFFIX, ".sps"), ())
    reading = Reading(epsg=epsg)
    design = Design(**shared.typed({"units": reading.map_units}) | shared.typed(options))
    study = open_project(Project(DataSource(reading=reading, design=design)), Progress())
    shared.warn(study.dataset.warnings)
    for path in outputs:
        if path.suffix.lower() == SUFFIX:
            save_project(path, study.project)
        else:
            shared.export(SPS, resolve(study, study.settings), [path])
    shared.print_description(study)
