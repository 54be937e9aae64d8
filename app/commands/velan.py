"""``shearfold velan``."""

import click

from shearfold.app.commands import shared
from shearfold.core.base.options import Number, Option
from shearfold.core.exporting.products.velocities import (
    CONVERGENCE,
    PICKS,
    convergence_figure,
    picks_table,
)
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.velocities.iteration import MOST_ROUNDS, iterate

_ROUNDS = Option(
    "rounds", MOST_ROUNDS, Number(1, 100, whole=True, metavar="N"), "Rounds", "At most.", ""
)
_ALSO = ("at", "velocity_range", "dip_limit", "aperture", "taper", "offset_bin")


@shared.command_on_files("velan")
@shared.output_option("A .csv velocity file, or the convergence as .png, .pdf or .svg.")
@shared.json_option
@shared.declared_options("options", [_ROUNDS])
@shared.setting_options(*FOLD_STAGES, "conditioning", also=_ALSO)
@shared.figure_options
def command(call: shared.Call, rounds: str | None) -> None:
    """Find Vs at one location by iterating on equivalent-offset gathers, from Vp and a first Vs.

    On P-P data it finds Vp instead. Picks at other locations are kept.
    """
    most_rounds = _ROUNDS.parse(rounds)
    plan = call.plan
    tables, pictures = shared.by_format(plan, call.outputs, PICKS, CONVERGENCE)
    with shared.progress_bar() as progress:
        found = iterate(plan, progress, most_rounds)
    shared.export(CONVERGENCE, convergence_figure(plan, found), pictures)
    if tables:
        shared.export(PICKS, picks_table(plan, found.velocities), tables)
    shared.warn(found.warnings + (() if found.converged else (found.verdict,)))
    if call.as_json:
        figures = {"at": found.place, "converged": found.converged, "rounds": found.rounds}
        shared.print_json(figures | {"events": found.table(last=True), "history": found.table()})
    else:
        shared.print_table(found.table())
        click.echo(found.verdict)
