"""``shearfold scan``."""

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.products.fold import SCAN
from shearfold.core.project.settings import FOLD_STAGES

_OWN = ("vpvs_range", "bin_range", "measure", "component", "wave")


@shared.command_on_files("scan")
@shared.output_option("A .csv, .npz, .png, .pdf or .svg file.")
@shared.json_option
@shared.setting_options(*FOLD_STAGES, also=_OWN)
@shared.figure_options
def command(call: shared.Call) -> None:
    """Measure how even the fold is over a plane of Vp/Vs ratios and in-line bin sizes."""
    scan = call.export(SCAN)
    if call.as_json:
        shared.print_json({"units": scan.units, "scan": scan.rows(), "warnings": scan.warnings})
    elif not call.outputs:
        shared.print_table(scan.rows())
    else:
        worst = max(scan.rows(), key=lambda row: row["roughness"])
        click.echo(
            f"{len(scan.vpvs)} ratios by {len(scan.bin)} bin sizes. The roughest, at "
            f"{worst['roughness']:.3f}, is Vp/Vs {worst['vpvs']:.4g} with {worst['bin']:.4g} "
            f"{scan.units} bins."
        )
