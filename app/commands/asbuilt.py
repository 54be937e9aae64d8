"""``shearfold asbuilt``."""

from pathlib import Path

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.as_built import AS_BUILT, STATION_CHANGES
from shearfold.core.processing.steps.edits import KILL_OPTIONS
from shearfold.core.project.settings import FOLD_STAGES


@shared.command_on_files("asbuilt")
@shared.output_option("The bins as .csv, .npz, .tif or .geojson, or a .png, .pdf or .svg figure.")
@shared.path_option("--stations", "OUT", "Also write what became of each station, as .csv.")
@shared.json_option
@shared.setting_options("building", *FOLD_STAGES, also=("component", "wave", *KILL_OPTIONS))
@shared.figure_options
def command(call: shared.Call, stations: Path | None) -> None:
    """Compare a survey as built with its preplot: stations, fold, and where it falls short."""
    tables = [stations] if stations else []
    shared.check_apart(call.plan, {AS_BUILT: call.outputs, STATION_CHANGES: tables})
    found = call.export(AS_BUILT)
    with shared.progress_bar() as progress:
        export(STATION_CHANGES, found, tables, progress)
    if call.as_json:
        shared.print_json(found.summary())
    else:
        click.echo("\n".join(found.sentences()))
