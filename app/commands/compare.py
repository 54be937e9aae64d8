"""``shearfold compare``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.imaging.comparison import correlation, difference
from shearfold.core.project.comparing import aligned, comparable_images
from shearfold.core.project.exports import check_product
from shearfold.core.project.plan import resolve
from shearfold.core.project.saving import save_image
from shearfold.core.project.settings import STACK_STAGES


@click.command("compare", cls=shared.SectionedCommand)
@shared.files_argument
@click.option(
    "--with",
    "changes",
    multiple=True,
    metavar="OPTION=VALUE",
    help="How the second stack differs, such as method=ccp. May be repeated.",
)
@click.option(
    "--with-result", metavar="NAME", help="The second stack is this one of the project's."
)
@shared.output_option("The first stack less the second, in a format of 'stack'.")
@shared.json_option
@shared.setting_options(*STACK_STAGES)
def command(
    files: tuple[str, ...],
    changes: tuple[str, ...],
    with_result: str | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Correlate two stacks on the first one's grid and axis, and write their difference."""
    if not (changes or with_result) or not all("=" in change for change in changes):
        raise click.UsageError("Say what to compare with, as in --with method=ccp.")
    plan = shared.open_plan(files, options)
    check_product(plan, "stack", outputs)
    results = plan.study.project.results
    if with_result and with_result not in results:
        raise ShearfoldError(
            f"There is no result {with_result!r}. Choose one of: {', '.join(results)}."
        )
    pairs = (change.split("=", 1) for change in changes)
    values = {name.strip("- ").replace("-", "_"): value or None for name, value in pairs}
    other = (results[with_result].settings if with_result else plan.settings).overridden(values)
    with shared.progress_bar() as progress:
        first, second = comparable_images([plan, resolve(plan.study, other)], progress)
        second = aligned(second, first, plan.earth)
        for path in outputs:
            save_image(difference(first, second), path, plan.settings.display, progress)
    shared.warn(dict.fromkeys(first.warnings + second.warnings))
    value = correlation(first, second)
    if as_json:
        shared.print_json({"correlation": value})
    else:
        click.echo(f"Correlation {value:.4f}")
