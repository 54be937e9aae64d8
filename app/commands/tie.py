"""``shearfold tie``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.display.panels import COMPARISON_OPTIONS
from shearfold.core.exporting.product import check_outputs, export
from shearfold.core.exporting.products.ties import TIES, VPVS
from shearfold.core.io.reading import Reading
from shearfold.core.project.examples import PREFIX
from shearfold.core.project.project import Result
from shearfold.core.project.project_file import SUFFIX
from shearfold.core.project.settings import Settings, options_of
from shearfold.core.project.study import Study
from shearfold.core.tasks.stacks.poststack import READING_OPTIONS
from shearfold.core.tasks.stacks.stacked_files import study_of_stacks, with_stacked_inputs
from shearfold.core.tasks.stacks.tying import tie_results

_TYING = dict(options_of("tying"))
_FIRST = replace(_TYING.pop("first_ties"), name="ties")
_OF_FILES = [
    options_of()["line_bytes"],
    replace(options_of()["bin"], default=None, help="The spacing of traces without coordinates."),
]
_PICTURE = (
    declared
    for name, declared in options_of("display", "figure").items()
    if name not in ("reflectors", *COMPARISON_OPTIONS)
)


@click.command("tie", cls=shared.SectionedCommand)
@click.argument("names", nargs=-1, required=True, metavar="[PROJECT.toml] PP PS")
@shared.output_option("The ties as .csv, or drawn on both sections as .png, .pdf or .svg.")
@click.option(
    "--vpvs-section",
    "sections",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="OUT",
    help="Interval Vp/Vs in P-P time, in a format of 'stack'; or a map of each interval, as .csv "
    "or .tif. May be repeated.",
)
@shared.json_option
@shared.declared_options("options", [_FIRST, *_TYING.values()])
@shared.declared_options("display", _PICTURE)
@shared.declared_options("writing", [options_of()["su_byte_order"]])
@shared.declared_options(
    "reading", [*_OF_FILES, *map(Reading.options().__getitem__, READING_OPTIONS)]
)
def command(
    names: tuple[str, ...],
    outputs: tuple[Path, ...],
    sections: tuple[Path, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Register P-S to P-P from a first tie, and find interval Vp/Vs.

    PP and PS are stacked files or, after a project, the names of its results. A project alone
    ties its own two waves.
    """
    # These start the registration, and must not change the velocities that a project stacks with.
    options["first_ties"] = _FIRST.parse(options.pop("ties")) or None
    study = _opened(names, shared.typed(options))
    for product, paths in ((TIES, outputs), (VPVS, sections)):
        check_outputs(paths, product.suffixes, study.inputs)
    if {path.resolve() for path in outputs} & {path.resolve() for path in sections}:
        raise click.UsageError("Ties and Vp/Vs cannot share a file. Give two names.")
    with shared.progress_bar() as progress:
        found = tie_results(study, study.settings, progress)
        export(TIES, found, outputs, progress, study.settings)
        export(VPVS, found, sections, progress, study.settings)
    shared.warn(found.warnings)
    shared.warn_of_unused_formats(options, [*outputs, *sections])
    summary = found.summary()
    if as_json:
        shared.print_json(summary)
        return
    shared.print_table(summary["horizons"])
    click.echo(found.verdict)


def _opened(names: tuple[str, ...], options: dict[str, Any]) -> Study:
    """With any stacked file among its results."""
    of_files = {each.name: options.pop(each.name, None) for each in _OF_FILES}
    has_project = names[0].lower().endswith(SUFFIX) or names[0].startswith(PREFIX)
    if len(names) not in ((1, 3) if has_project else (2,)):
        raise click.UsageError(
            "Give a P-P and a P-S stack, a project and the names of two results, or a project."
        )
    if has_project:
        study = with_stacked_inputs(shared.open_study(names[:1], options))
    else:
        reading = Reading(**{name: options.pop(name, None) for name in READING_OPTIONS})
        study = study_of_stacks(reading, Settings().updated(options))
    project, chosen = study.project, {}
    for option, name in zip(("pp_result", "ps_result"), names[has_project:], strict=False):
        chosen[option] = name
        if not has_project or (name not in project.results and Path(name).is_file()):
            chosen[option] = project.free_name(Path(name).name)
            own = Settings().updated(of_files | {"stacked_file": name})
            project = project.with_result(chosen[option], Result(own))
    return replace(study, project=project.with_settings(project.settings.updated(chosen)))
