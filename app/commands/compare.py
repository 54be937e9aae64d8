"""``shearfold compare``."""

from collections.abc import Hashable

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.product import PICTURES, export
from shearfold.core.exporting.products.stacks import COMPARISON, DIFFERENCE, difference_of
from shearfold.core.imaging.comparison import correlation
from shearfold.core.imaging.image import Image
from shearfold.core.project.project import MAIN
from shearfold.core.project.settings import STACK_STAGES
from shearfold.core.tasks.stacks.comparing import image_pair, named_settings
from shearfold.core.tasks.stacks.side_by_side import compare_results


@shared.command_on_files("compare")
@click.option(
    "--with",
    "changes",
    multiple=True,
    metavar="OPTION=VALUE",
    help="How the second stack differs, such as method=ccp. May be repeated.",
)
@shared.output_option(
    "The first less the second, in a format of 'stack'. With --compare-as, a picture has both."
)
@shared.json_option
@shared.setting_options(*STACK_STAGES)
def command(call: shared.Call, changes: tuple[str, ...]) -> None:
    """Correlate two stacks on the first one's grid and axis, and write their difference."""
    named = call.options["compare_with"]
    if not (changes or named) or not all("=" in change for change in changes):
        raise click.UsageError("Say what to compare with, as in --with method=ccp.")
    plan = call.plan
    DIFFERENCE.check(call.outputs, plan.inputs)
    pairs = (change.split("=", 1) for change in changes)
    values = {name.strip("- ").replace("-", "_"): value or None for name, value in pairs}
    other = (named_settings(plan) if named else plan.settings).overridden(values)
    # Pictures show the two as well, if asked how.
    shows_both = plan.settings.display.compare_as is not None
    pictures = [path for path in call.outputs if shows_both and path.suffix.lower() in PICTURES]
    with shared.progress_bar() as progress:
        made: dict[Hashable, Image] = {}
        first, second = image_pair(plan, other, progress, made)
        difference = difference_of(first, second)
        others = [path for path in call.outputs if path not in pictures]
        export(DIFFERENCE, difference, others, progress, plan.settings)
        if pictures:
            results = {MAIN: plan.settings, ", ".join(filter(None, (named, *changes))): other}
            compared = compare_results(plan, progress, results, made=made)
            export(COMPARISON, compared, pictures, progress, plan.settings)
    shared.warn(difference.warnings)
    value = correlation(first, second)
    if call.as_json:
        shared.print_json({"correlation": value})
    else:
        click.echo(f"Correlation {value:.4f}")
