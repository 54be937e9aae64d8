"""``shearfold stack``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.display.panels import COMPARISON_OPTIONS, SLICE_OPTIONS
from shearfold.core.exporting.product import PICTURES
from shearfold.core.exporting.products.records import BINNED, GATHERS
from shearfold.core.exporting.products.stacks import STACK
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.project import checkpoint
from shearfold.core.project.idle import idle_in_one_stack
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import STACK_STAGES, options_of
from shearfold.core.project.study import Execution


@shared.command_on_files("stack")
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.")
@shared.path_option("--binned", "OUT.sgy", "Write the prestack traces, sorted and labelled by bin.")
@shared.path_option(
    "--gathers", "OUT.sgy", "Write every bin's gather after moveout, or with eom before it."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--resume", is_flag=True, help="Go on from the tiles that a killed job had finished.")
@shared.setting_options(*STACK_STAGES)
def command(
    call: shared.Call,
    binned: Path | None,
    gathers: Path | None,
    scheduler: str | None,
    resume: bool,
) -> None:
    """Correct for moveout, bin and stack into a section or a volume."""
    if not call.outputs and binned is None and gathers is None:
        raise click.UsageError("Name the output with -o OUT.sgy.")
    kept = checkpoint.folder_for(call.outputs[0]) if call.outputs else None
    plan = _without_idle_options(
        call, is_binned=binned is not None, has_gathers=gathers is not None
    )
    plan = plan.run_with(Execution(scheduler, kept, resume))
    beside = {product: [path] for product, path in ((BINNED, binned), (GATHERS, gathers)) if path}
    shared.export_each(plan, {STACK: call.outputs, **beside})
    if kept is not None:
        checkpoint.discard(kept)


def _without_idle_options(call: shared.Call, *, is_binned: bool, has_gathers: bool) -> Plan:
    shared.warn_of_estimates(call)
    shared.warn_if_typed(call.options, ANALYSIS_OPTIONS, "only velocity analysis uses this")
    shared.warn_if_typed(call.options, COMPARISON_OPTIONS, "only a comparison uses this")
    if not any(path.suffix.lower() in PICTURES for path in call.outputs):
        shared.warn_if_typed(call.options, SLICE_OPTIONS, "only a picture shows one slice")
    if has_gathers and not call.outputs:
        of_stacks = [*options_of("finishing"), "balance_offsets", "migrate", "migration_velocity"]
        shared.warn_if_typed(call.options, of_stacks, "--gathers alone stacks nothing")
    elif not call.outputs:
        stacking = options_of("mute", "moveout", "imaging", "finishing").keys() - ANALYSIS_OPTIONS
        stacking -= options_of("mute").keys() if call.plan.binner.depth else set()
        shared.warn_if_typed(call.options, sorted(stacking), "--binned alone stacks nothing")
    if is_binned:  # Whole traces are binned at the target
        return call.plan
    idle = idle_in_one_stack(call.plan)
    for name, why in idle.items():
        shared.warn_if_typed(call.options, [name] if call.plan.settings[name] else [], why)
    return call.plan.varied(**dict.fromkeys(idle.keys() & shared.typed(call.options)))
