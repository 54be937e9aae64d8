"""``shearfold quality``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.binning.appraisal import RANGE_OPTIONS
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.fold import LIVE_FOLD, QUALITY
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.fold.distributions import distribution

_OWN = ("attribute", "area", "versus", *RANGE_OPTIONS, "inline")


@shared.command_on_files("quality")
@shared.output_option("A .csv, .npz, .tif, .geojson, .png, .pdf or .svg file.")
@shared.path_option(
    "--stack-fold",
    "OUT",
    "Also write one in-line's fold sample by sample, as .npz or a picture. Needs traces.",
)
@shared.json_option
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout", also=_OWN)
@shared.figure_options
def command(call: shared.Call, stack_fold: Path | None) -> None:
    """Map the fold, offsets or azimuths in each bin, for P-P and P-S, or compare two settings."""
    plan = call.plan
    if stack_fold is not None:
        shared.check_apart(plan, {QUALITY: call.outputs, LIVE_FOLD: [stack_fold]})
        with shared.progress_bar() as progress:
            export(LIVE_FOLD, plan, [stack_fold], progress)
    maps = call.export(QUALITY)
    if not call.as_json:
        click.echo(f"{maps.title} ({maps.unit})")
        for one in maps.maps:
            click.echo(f"{one.label}: {one.summary}")
        return
    with shared.progress_bar() as progress:
        spread = distribution(plan, None, progress)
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
