"""``shearfold sides``."""

import click

from shearfold.app.commands import shared
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.stacks.sides import SIDE_RANGE, SIDE_WINDOW, scan_sides


@shared.command_on_files("sides")
@shared.json_option
@shared.declared_options("options", [SIDE_RANGE, SIDE_WINDOW])
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", also=("inline",))
def command(call: shared.Call, vpvs_range: str | None, window: str | None) -> None:
    """Find the Vp/Vs at which positive and negative offsets put structure in the same place."""
    asked = SIDE_RANGE.parse(vpvs_range), SIDE_WINDOW.parse(window)
    plan = call.plan
    with shared.progress_bar() as progress:
        scan = scan_sides(plan, *asked, progress)
    shared.warn(plan.warnings + scan.warnings)
    rows = [
        {"vpvs": g, "agreement": a}
        for g, a in zip(scan.ratios.tolist(), scan.agreement.tolist(), strict=True)
    ]
    if call.as_json:
        there = {"time_ms": round(1000 * scan.time), "effective_ratio": scan.effective_ratio}
        shared.print_json({"vpvs": scan.best, **there, "scan": rows})
    else:
        shared.print_table(rows)
        click.echo(scan.verdict)
