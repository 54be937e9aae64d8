"""``shearfold sides``."""

from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.options import steps
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.stacks.comparing import SIDE_RANGE, scan_sides


@shared.command_on_files("sides")
@shared.json_option
@shared.declared_options("options", [SIDE_RANGE])
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", also=("inline",))
def command(files: tuple[str, ...], as_json: bool, vpvs_range: str | None, **options: Any) -> None:
    """Find the Vp/Vs at which positive and negative offsets put structure in the same place."""
    ratios = steps(SIDE_RANGE.parse(vpvs_range))
    plan = shared.open_plan(files, options)
    with shared.progress_bar() as progress:
        scan = scan_sides(plan, ratios, progress)
    shared.warn(scan.warnings)
    rows = [
        {"vpvs": g, "agreement": a}
        for g, a in zip(scan.ratios.tolist(), scan.agreement.tolist(), strict=True)
    ]
    if as_json:
        shared.print_json({"vpvs": scan.best, "scan": rows})
    else:
        shared.print_table(rows)
        click.echo(f"The two sides agree best at Vp/Vs {scan.best:.3f}")
