"""``shearfold sides``."""

import click

from shearfold.app.commands import shared
from shearfold.core.base.options import steps
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.stacks.comparing import SIDE_RANGE, scan_sides


@shared.command_on_files("sides")
@shared.json_option
@shared.declared_options("options", [SIDE_RANGE])
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", also=("inline",))
def command(call: shared.Call, vpvs_range: str | None) -> None:
    """Find the Vp/Vs at which positive and negative offsets put structure in the same place."""
    ratios = steps(SIDE_RANGE.parse(vpvs_range))
    plan = call.plan
    with shared.progress_bar() as progress:
        scan = scan_sides(plan, ratios, progress)
    shared.warn(scan.warnings)
    rows = [
        {"vpvs": g, "agreement": a}
        for g, a in zip(scan.ratios.tolist(), scan.agreement.tolist(), strict=True)
    ]
    if call.as_json:
        shared.print_json({"vpvs": scan.best, "scan": rows})
    else:
        shared.print_table(rows)
        click.echo(f"The two sides agree best at Vp/Vs {scan.best:.3f}")
