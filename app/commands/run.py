"""``shearfold run``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting.exports import check_product, export_product
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.study import Execution


@click.command("run")
@click.argument("project", metavar="PROJECT.toml")
@click.option("--scheduler", metavar="ADDRESS", help="Run stacks on this Dask scheduler's workers.")
def command(project: str, scheduler: str | None) -> None:
    """Redo a saved project's exports without a window."""
    study = shared.open_study([project], {})
    jobs: list[tuple[Plan, str, list[Path]]] = []
    for result in study.project.results.values():
        for what in dict.fromkeys(export.what for export in result.exports):
            paths = [export.path for export in result.exports if export.what == what]
            jobs.append(
                (resolve(study, result.settings).run_with(Execution(scheduler)), what, paths)
            )
            check_product(*jobs[-1])
    if not jobs:
        raise ShearfoldError(f"{project} has no exports. Export from the window, then save it.")
    for plan, what, paths in jobs:
        with shared.progress_bar() as progress:
            warnings = export_product(plan, what, paths, progress)
        shared.warn(warnings)
        for path in paths:
            click.echo(f"Wrote {shared.printable(str(path))}")
