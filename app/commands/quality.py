"""``shearfold quality``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.appraisal_products import save_maps
from shearfold.core.exporting.exports import check_product, export_product
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.fold.distributions import distribution
from shearfold.core.tasks.fold.quality import make_maps

_OWN = ("attribute", "area", "versus", "epsg", "inline")


@click.command("quality", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .csv, .npz, .tif, .png, .pdf or .svg file.")
@click.option(
    "--stack-fold",
    type=click.Path(path_type=Path),
    metavar="OUT",
    help="Also write one in-line's fold sample by sample, as .npz or a picture. Needs traces.",
)
@shared.json_option
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", also=_OWN)
def command(
    files: tuple[str, ...],
    outputs: tuple[Path, ...],
    stack_fold: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Map the fold, offsets or azimuths in each bin, for P-P and P-S, or compare two settings."""
    plan = shared.open_plan(files, options)
    check_product(plan, "quality", outputs)
    with shared.progress_bar() as progress:
        if stack_fold is not None:
            export_product(plan, "live-fold", [stack_fold], progress)
        maps = make_maps(plan, progress)
        for path in outputs:
            save_maps(maps, path, progress, plan.settings.appraisal.epsg)
        spread = distribution(plan, None, progress) if as_json else None
    shared.warn(maps.warnings)
    if spread is None:
        click.echo(f"{maps.title} ({maps.unit})")
        for one in maps.maps:
            click.echo(f"{one.label}: {one.summary}")
        return
    shared.print_json(
        {
            "unit": maps.unit,
            "statistics": {one.name: one.statistics for one in maps.maps},
            "offset_edges": spread.edges.tolist(),
            "offsets": {wave: counts.tolist() for wave, counts in spread.offsets.items()},
            "azimuths": {wave: counts.tolist() for wave, counts in spread.sectors.items()},
            "warnings": maps.warnings,
        }
    )
