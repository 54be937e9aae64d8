"""Exports that judge a survey."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.bin_maps import MapSet
from shearfold.core.binning.scan import Scan
from shearfold.core.display.panels import Display, tile_shown
from shearfold.core.exporting.saving import FOLD_SUFFIXES, PICTURES, Product
from shearfold.core.io.atomic import replacing
from shearfold.core.io.gis.maps import write_geotiff, write_maps_csv, write_npz
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.distributions import live_fold
from shearfold.core.tasks.fold.quality import make_maps
from shearfold.core.tasks.fold.scanning import make_scan, place_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_scan(
    scan: Scan, path: Path, measure: str = "roughness", at: tuple[float, float] | None = None
) -> None:
    """A picture shows one measure, and marks the ratio and bin size ``at``."""
    with replacing(path) as temporary:
        if path.suffix.lower() == ".csv":
            rows = scan.rows()
            lines = [list(rows[0]), *([f"{value:.12g}" for value in row.values()] for row in rows)]
            temporary.write_bytes("".join(",".join(line) + "\n" for line in lines).encode())
        elif path.suffix.lower() == ".npz":
            with temporary.open("wb") as file:
                np.savez(file, **{k: v for k, v in vars(scan).items() if k != "facts"})
        else:
            from shearfold.core.exporting.appraisal_figures import draw_scan

            title = "Evenness over Vp/Vs and bin size"
            _save_picture(
                temporary, path, title, scan.parameters, lambda f: draw_scan(f, scan, measure, at)
            )


def save_maps(maps: MapSet, path: Path, progress: Progress, epsg: int | None = None) -> None:
    """A column, array or band for each map."""
    suffix, grid = path.suffix.lower(), maps.maps[0].grid
    if suffix not in PICTURES and any(one.grid != grid for one in maps.maps):
        raise ShearfoldError(
            f"A and B have different bins, so one {suffix} file cannot hold both. Export a "
            "picture, or their difference."
        )
    arrays = {one.name: one.values for one in maps.maps}
    with replacing(path) as temporary:
        if suffix == ".csv":
            write_maps_csv(temporary, grid, arrays, progress)
        elif suffix == ".npz":
            write_npz(temporary, grid, grid.whole, maps.parameters, **arrays)
        elif suffix in PICTURES:
            from shearfold.core.exporting.appraisal_figures import draw_maps

            raster = suffix == ".png"
            _save_picture(
                temporary,
                path,
                maps.title,
                maps.parameters,
                lambda figure: draw_maps(figure, maps, raster=raster),
            )
        else:
            description = "; ".join((f"{maps.title} ({maps.unit})", *maps.parameters))
            bands = np.array(list(arrays.values()))
            write_geotiff(temporary, grid, bands, description, epsg, list(arrays))
        progress.check()


def _save_picture(
    temporary: Path,
    path: Path,
    title: str,
    parameters: Sequence[str],
    draw: Callable[["Figure"], object],
) -> None:
    from shearfold.core.exporting.figures import new_figure, report_style

    with report_style():
        figure = new_figure(title, parameters)
        draw(figure)
        figure.savefig(temporary, format=path.suffix.lower()[1:])


def _write_scan(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    scan = make_scan(plan, progress)
    for path in paths:
        save_scan(scan, path, plan.settings.appraisal.measure, place_of(plan))
    return scan.warnings


def _write_quality(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    maps = make_maps(plan, progress)
    for path in paths:
        save_maps(maps, path, progress, plan.settings.appraisal.epsg)
    return maps.warnings


def _write_live_fold(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    row = tile_shown(plan.grid, Display(inline=plan.settings.display.inline)).rows[0]
    panel, parameters = live_fold(plan, row, progress), plan.facts("mute", "moveout").caption
    for path in paths:
        with replacing(path) as temporary:
            if path.suffix.lower() == ".npz":
                times = panel.y.at(np.arange(panel.values.shape[1], dtype=np.float64)) / 1000
                fold = panel.values.astype(np.int32)[None]
                tile = plan.grid.inline(row)
                write_npz(temporary, plan.grid, tile, parameters, fold=fold, time=times)
            else:
                from shearfold.core.exporting.appraisal_figures import draw_live_fold

                _save_picture(
                    temporary, path, panel.title, parameters, lambda f: draw_live_fold(f, panel)
                )
    return plan.warnings


def _write_report(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    from shearfold.core.exporting.report import report_pages, write_report

    pages, warnings = report_pages(plan, progress)
    for path in paths:
        with replacing(path) as temporary:
            write_report(temporary, pages, progress)
    return warnings


APPRAISAL_PRODUCTS = {
    "scan": Product("Evenness scan", (".csv", ".npz", *PICTURES), _write_scan),
    "quality": Product("Quality maps", FOLD_SUFFIXES, _write_quality),
    "live-fold": Product(
        "Fold of the stack", (".npz", *PICTURES), _write_live_fold, needs_traces=True
    ),
    "report": Product("Binning report", (".pdf",), _write_report),
}
