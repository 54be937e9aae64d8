"""``shearfold optimise``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting.product import check_outputs
from shearfold.core.exporting.products.geometry import SPS
from shearfold.core.exporting.products.designing import SEARCH
from shearfold.core.io.reading import Reading
from shearfold.core.project.plan import resolve
from shearfold.core.project.project import Project
from shearfold.core.project.project_file import SUFFIX, save_project
from shearfold.core.project.settings import options_of
from shearfold.core.project.study import open_project, project_from
from shearfold.core.survey.design import LAND_OPTIONS, Design
from shearfold.core.tasks.design.search import search_designs

_KEPT = (*LAND_OPTIONS[:-1], "water_depth", "units")
_STAGES = ("demands", "quoting", "velocities", "reflector", "mute")
_SINGLE = ("depth", "vpvs", "vpvs_between", "min_offset", "max_offset")
_COLUMNS = {
    "cost": "Cost",
    "variation": "Variation",
    "fold": "Fold",
    "shots": "Shots",
    "receivers": "Receivers",
    "receiver_interval": "RI",
    "receiver_line_interval": "RLI",
    "shot_interval": "SI",
    "shot_line_interval": "SLI",
    "receiver_lines": "Lines",
    "channels": "Per line",
    "azimuth": "Azimuth",
}


def _options(function: shared.Function) -> shared.Function:
    sections = {
        "land": [Reading.options()["epsg"], *(Design.options()[name] for name in _KEPT)],
        "target": [options_of()[name] for name in _SINGLE],
        **{stage: list(options_of(stage).values()) for stage in _STAGES},
    }
    for section, options in reversed(sections.items()):
        function = shared.declared_options(section, options)(function)
    return function


@click.command("optimise", cls=shared.SectionedCommand)
@click.argument("project", required=False, metavar="[PROJECT]")
@shared.output_option("A .csv of the designs counted; a .toml project or .sps of the best.")
@shared.json_option
@_options
def command(project: str | None, outputs: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Search for the 3-D design whose P-S fold is most even, on a lease and within a budget.

    The land, the earth and the demands come from the flags, or from a PROJECT with a design.
    """
    suffixes = (*SEARCH.suffixes, SUFFIX, *SPS.suffixes)
    check_outputs(outputs, suffixes, ())
    start, path = _start(project, shared.typed(options))
    with shared.progress_bar() as progress:
        study = open_project(start, progress, path)
        shared.warn(study.dataset.warnings)
        check_outputs(outputs, suffixes, study.inputs)
        SPS.check([out for out in outputs if out.suffix.lower() in SPS.suffixes], study.inputs)
        outcome = search_designs(resolve(study, study.settings), progress)
    shared.warn(outcome.warnings)
    for out in outputs:
        if out.suffix.lower() == SUFFIX:
            save_project(out, outcome.project)
        elif out.suffix.lower() in SPS.suffixes:
            shared.export(SPS, outcome.plan, [out])
        else:
            shared.exporting.export(SEARCH, outcome, [out], progress)
    if as_json:
        shared.print_json(outcome.summary())
        return
    click.echo(
        f"Screened {outcome.screened:,} layouts, and counted {len(outcome.finalists)} on the land."
    )
    if outcome.front:
        click.echo("Of those that meet the demands, nothing beats these for cost and evenness:")
        rows = (one.summary() | _shown(one) for one in outcome.front)
        shared.print_table([{title: row[name] for name, title in _COLUMNS.items()} for row in rows])
        click.echo("RI, SI: receiver and shot intervals. RLI, SLI: their line intervals.\n")
    click.echo("\n".join((*outcome.sentences, *outcome.assumptions)))
    shared.print_written(outputs)


def _shown(one: Any) -> dict[str, str]:
    return {"cost": f"{one.cost:,.0f}", "variation": f"{one.variation:.1%}", "fold": f"{one.fold:.1f}"}


def _start(name: str | None, typed: dict[str, Any]) -> tuple[Project, Path | None]:
    """A project with any 3-D design on the land."""
    land = {name: typed.pop(name) for name in _KEPT if name in typed}
    if name is None:
        reading = Reading(epsg=typed.pop("epsg", None))
        project, path = Project().with_settings(Project().settings.overridden(typed)), None
        source = replace(project.source, reading=reading)
        design = Design(layout="rolling-patch", **shared.typed({"units": reading.map_units}))
    else:
        project, path = project_from([name], typed)
        source = project.source
        if source.design is None:
            raise ShearfoldError(
                f"{name} holds no design. Name a project that has one, or only give --boundary."
            )
        design = source.design
    design = design.updated(land)
    if not design.has_boundary:
        raise ShearfoldError("A search fills a boundary with stations. Give it with --boundary.")
    return replace(project, source=replace(source, design=design)), path
