"""``shearfold compare``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import check_product
from shearfold.core.exporting.saving import save_image
from shearfold.core.imaging.comparison import correlation, difference
from shearfold.core.project.settings import STACK_STAGES
from shearfold.core.tasks.stacks.comparing import image_pair, named_settings


@click.command("compare", cls=shared.SectionedCommand)
@shared.files_argument
@click.option(
    "--with",
    "changes",
    multiple=True,
    metavar="OPTION=VALUE",
    help="How the second stack differs, such as method=ccp. May be repeated.",
)
@shared.output_option("The first stack less the second, in a format of 'stack'.")
@shared.json_option
@shared.setting_options(*STACK_STAGES)
def command(
    files: tuple[str, ...],
    changes: tuple[str, ...],
    outputs: tuple[Path, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Correlate two stacks on the first one's grid and axis, and write their difference."""
    if not (changes or options["compare_with"]) or not all("=" in change for change in changes):
        raise click.UsageError("Say what to compare with, as in --with method=ccp.")
    plan = shared.open_plan(files, options)
    check_product(plan, "stack", outputs)
    pairs = (change.split("=", 1) for change in changes)
    values = {name.strip("- ").replace("-", "_"): value or None for name, value in pairs}
    other = (named_settings(plan) if options["compare_with"] else plan.settings).overridden(values)
    with shared.progress_bar() as progress:
        first, second = image_pair(plan, other, progress)
        for path in outputs:
            save_image(difference(first, second), path, plan.settings.display, progress)
    shared.warn(dict.fromkeys(first.warnings + second.warnings))
    value = correlation(first, second)
    if as_json:
        shared.print_json({"correlation": value})
    else:
        click.echo(f"Correlation {value:.4f}")
