"""``shearfold splitting``."""

from dataclasses import replace
from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.base.options import as_text
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.splitting import SPLITTING_MAP, SPLITTING_SECTORS
from shearfold.core.processing.splitting.settings import Birefringence
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.records import splitting

_WINDOW = replace(
    Birefringence.options()["splitting_window"], name="window", help="Short for --splitting-window."
)


@shared.command_on_files("splitting")
@shared.output_option("The map of fast directions, as a picture or a .csv table.")
@shared.path_option("--sectors", "OUT.png", "Draw radial and transverse by azimuth sector.")
@shared.json_option
@shared.declared_options("options", [_WINDOW])
@shared.setting_options("birefringence", *FOLD_STAGES, "conditioning", "moveout", "display")
@shared.figure_options
def command(call: shared.Call, window: str | None, sectors: Path | None) -> None:
    """Measure shear-wave splitting in a window: the fast azimuth, and the slow wave's delay."""
    if window is not None:
        call.options["splitting_window"] = _WINDOW.parse(window)
    plan = call.plan
    wanted: shared.Wanted = {
        SPLITTING_MAP: call.outputs,
        SPLITTING_SECTORS: [sectors] if sectors else [],
    }
    shared.check_apart(plan, wanted)
    with shared.progress_bar() as progress:
        result = splitting.find_splitting(plan, progress)
        for product, paths in wanted.items():
            export(product, result, paths, progress, plan.settings)
    shared.warn(result.warnings)
    found = result.found
    if call.as_json:
        about = {"window_ms": found.window, "traces": found.traces}
        shared.print_json(splitting.split_figures(found.whole) | about)
        return
    click.echo(f"From {found.window[0]:g} to {found.window[1]:g} ms, on {found.traces:,} traces:")
    click.echo(splitting.split_summary(found.whole))
    if found.whole.is_measured:
        layers = splitting.with_measured_layer(plan.settings["splitting"], found)
        click.echo(f'Undo it with --splitting "{as_text(layers)}"')
