"""``shearfold fold``."""

from dataclasses import replace
from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.binning.fold_map import size_text
from shearfold.core.earth.waves import Wave
from shearfold.core.exporting.products.fold import FOLD
from shearfold.core.exporting.products.map_layers import CONTOURS, contours_of
from shearfold.core.processing.steps.edits import KILL_OPTIONS
from shearfold.core.project.settings import FOLD_STAGES, REMEDY_OPTIONS
from shearfold.core.tasks.fold.verdict import judge


@shared.command_on_files("fold")
@shared.output_option(
    "A .csv, .npz, .tif, .geojson, .png, .pdf or .svg file; or .shp or .kml for contours."
)
@shared.path_option("--contours", "OUT", "Fold contours, as .geojson, .shp, .kml or .kmz.")
@shared.json_option
@shared.setting_options(*FOLD_STAGES, also=("component", "wave", *REMEDY_OPTIONS, *KILL_OPTIONS))
@shared.figure_options
def command(call: shared.Call, contours: Path | None) -> None:
    """Count the traces in each bin, and say how even the fold is."""
    plan = call.plan
    maps, lines = shared.by_format(plan, call.outputs, FOLD, CONTOURS.only(".shp", ".kml", ".kmz"))
    lines += [contours] if contours else []
    shared.check_apart(plan, {FOLD: maps, CONTOURS: lines})
    fold = shared.export(FOLD, plan, maps)
    if lines:
        shared.export(CONTOURS, replace(contours_of(fold), warnings=()), lines)
    with shared.progress_bar() as progress:
        verdict = judge(plan, fold, progress)
    if call.as_json:
        shared.print_json(fold.summary() | {"vpvs": plan.binner.vpvs} | verdict.summary())
        return
    figures, is_effective = fold.evenness, plan.earth.is_anisotropic and plan.earth.wave == Wave.PS
    click.echo(
        f"{fold.title}: {fold.traces:,} traces, {size_text(fold.grid)} bins, "
        f"{'effective ' * is_effective}Vp/Vs {plan.binner.vpvs:.4g}"
    )
    click.echo(
        f"Whole map: highest fold {figures.fold_max}, empty bins {figures.empty_bins:,}, "
        f"largest in-line step {figures.max_step}, roughness {figures.roughness:.3f}"
    )
    click.echo("\n".join(verdict.sentences))
