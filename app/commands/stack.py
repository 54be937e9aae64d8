"""``shearfold stack``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.product import PICTURES
from shearfold.core.exporting.products.records import BINNED
from shearfold.core.exporting.products.stacks import STACK
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.processing.estimating import Estimating
from shearfold.core.project import checkpoint
from shearfold.core.project.idle import did_nothing
from shearfold.core.project.settings import STACK_STAGES, options_of
from shearfold.core.project.study import Execution


@shared.command_on_files("stack")
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.")
@shared.path_option("--binned", "OUT.sgy", "Write the prestack traces, sorted and labelled by bin.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--resume", is_flag=True, help="Go on from the tiles that a killed job had finished.")
@shared.setting_options(*STACK_STAGES)
def command(call: shared.Call, binned: Path | None, scheduler: str | None, resume: bool) -> None:
    """Correct for moveout, bin and stack into a section or a volume."""
    if not call.outputs and binned is None:
        raise click.UsageError("Name the output with -o OUT.sgy.")
    kept = checkpoint.folder_for(call.outputs[0]) if call.outputs else None
    plan = call.plan.run_with(Execution(scheduler, kept, resume))
    _warn_of_other_options(call)
    shared.export_each(plan, {STACK: call.outputs, BINNED: [binned] if binned else []})
    if kept is not None:
        checkpoint.discard(kept)


def _warn_of_other_options(call: shared.Call) -> None:
    """A project may hold these for its other results, so only typed ones are warned of."""
    is_drawn = any(path.suffix.lower() in PICTURES for path in call.outputs)
    is_su = any(path.suffix.lower() == ".su" for path in call.outputs)
    for names, why in (
        (Estimating.options(), "only the estimates of azimuths and statics use this"),
        (ANALYSIS_OPTIONS, "only velocity analysis uses this"),
        (() if is_drawn else options_of("display", "figure"), "only a picture would show this"),
        (() if is_su else ["su_byte_order"], "no output is a .su file"),
    ):
        if typed := [options_of()[name] for name in names if call.options.get(name) is not None]:
            shared.warn([did_nothing(typed, why)])
