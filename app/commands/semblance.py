"""``shearfold semblance``."""

import click

from shearfold.app.commands import shared
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting.products.velocities import PICKS, SEMBLANCE, picked, picks_table
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.velocities.analysis import analyse, automatic_picks
from shearfold.core.tasks.velocities.picking import with_picks


@shared.command_on_files("semblance")
@shared.output_option(
    "The picks as a .csv velocity file, the gather as .sgy or .su, or gather and spectrum as "
    ".npz, .png, .pdf or .svg."
)
@shared.json_option
@shared.setting_options(
    "imaging",
    *FOLD_STAGES,
    "conditioning",
    "moveout",
    "writing",
    also=("style", "clip", "display_agc"),
)
@shared.figure_options
def command(call: shared.Call) -> None:
    """Make a gather and its velocity spectrum at one location, and pick it.

    A CCP super-gather needs no velocities. Picks at other locations are kept.
    """
    plan = call.plan
    tables, others = shared.by_format(plan, call.outputs, PICKS, SEMBLANCE)
    with shared.progress_bar() as progress:
        analysis = analyse(plan, progress)
    gather, picks = analysis.gather, automatic_picks(plan, analysis)
    shared.export(SEMBLANCE, picked(plan, analysis, picks), others)
    if tables and not picks:
        raise ShearfoldError(
            f"No event is clear enough to pick, so {tables[0].name} was not written. Widen the "
            "super-gather (--gather-bins) or the --velocity-range, or try another location."
        )
    if tables:
        velocities = with_picks(plan, gather.place, gather.kind, picks)
        shared.export(PICKS, picks_table(plan, velocities), tables)
    rows = [{"time_ms": round(time, 1), gather.kind: round(speed, 1)} for time, speed in picks]
    if call.as_json:
        shared.print_json({"at": gather.place, "picks": rows})
        return
    click.echo(gather.title + ("" if rows else ": no event is clear enough to pick"))
    if rows:
        shared.print_table(rows)
