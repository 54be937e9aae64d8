"""``shearfold recommend``."""

import shlex
from collections.abc import Mapping
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.options import as_text
from shearfold.core.tasks.fold.recommending import advise


@shared.command_on_files("recommend")
@shared.json_option
@shared.fold_options
def command(call: shared.Call) -> None:
    """Rank the ways to make the fold even, with what each costs."""
    plan = call.plan
    with shared.progress_bar() as progress:
        advice = advise(plan, progress)
    shared.warn(plan.warnings)
    if call.as_json:
        shared.print_json(
            {
                "verdict": advice.headline,
                "units": plan.grid.units,
                "target": plan.target,
                "offset": advice.offset,
                "half_bin_depth": advice.half_bin_depth,
                "recommendations": [one.summary() for one in advice.ranked],
            }
        )
        return
    click.echo(f"{advice.headline}\n{advice.depth_note}".strip())
    for rank, one in enumerate(advice.ranked, 1):
        remedy = one.remedy
        click.echo(f"\n{rank}. {one.sentence}\n   Cost: {remedy.cost}")
        click.echo(f"   {one.robustness}")
        for label, values in (("Options", remedy.options), ("Design", remedy.design)):
            if values:
                click.echo(f"   {label}: {_as_flags(values)}")


def _as_flags(values: Mapping[str, Any]) -> str:
    return " ".join(
        f"--{name.replace('_', '-')} {shlex.quote(as_text(value))}"
        for name, value in values.items()
        if value is not None
    )
