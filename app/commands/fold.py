"""``shearfold fold``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.binning.fold_map import diagnosis, size_text
from shearfold.core.exporting.exports import check_product
from shearfold.core.exporting.saving import save_fold
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.fold.folds import make_fold, optimum_advice


@click.command("fold", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .csv, .npz, .tif, .png, .pdf or .svg file.")
@shared.json_option
@shared.setting_options(*FOLD_STAGES, also=("component", "wave", "epsg"))
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """Count the traces in each bin, and say how even the fold is."""
    plan = shared.open_plan(files, options)
    check_product(plan, "fold", outputs)
    with shared.progress_bar() as progress:
        fold = make_fold(plan, progress)
        for path in outputs:
            save_fold(fold, path, progress, plan.settings.appraisal.epsg)
        advice = "" if as_json else optimum_advice(plan, fold, progress)
    shared.warn(fold.warnings)
    if as_json:
        shared.print_json(fold.summary() | {"vpvs": plan.binner.vpvs})
        return
    figures = fold.evenness
    click.echo(
        f"{fold.title}: {fold.traces:,} traces, {size_text(fold.grid)} bins, "
        f"Vp/Vs {plan.binner.vpvs:.4g}"
    )
    click.echo(
        f"Highest fold {figures.fold_max}, empty bins {figures.empty_bins:,}, "
        f"largest step {figures.max_step}, roughness {figures.roughness:.3f}"
    )
    click.echo(f"{diagnosis(figures)} {advice}".strip())
