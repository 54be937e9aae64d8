"""Fold maps, evenness scans and quality maps."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.bin_maps import MapSet
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.scan import Scan
from shearfold.core.display.panels import Display, Panel, tile_shown
from shearfold.core.exporting.product import CSV, GEOTIFF, NPZ, PICTURES, Output, Product, WithFacts
from shearfold.core.io.gis.maps import write_geotiff
from shearfold.core.io.npz import write_bin_arrays, write_npz
from shearfold.core.io.tables.writer import write_bin_table, write_csv
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.distributions import live_fold
from shearfold.core.tasks.fold.folds import make_fold
from shearfold.core.tasks.fold.quality import make_maps
from shearfold.core.tasks.fold.scanning import make_scan


def _fold_table(fold: FoldMap, out: Output) -> None:
    write_bin_table(out.path, fold.grid, {"fold": fold.fold}, out.progress)


def _fold_arrays(fold: FoldMap, out: Output) -> None:
    write_bin_arrays(out.path, fold.grid, fold.grid.whole, fold.parameters, fold=fold.fold)


def _fold_geotiff(fold: FoldMap, out: Output) -> None:
    text = (fold.title, *fold.parameters)
    write_geotiff(out.path, fold.grid, fold.fold, text, out.settings.appraisal.epsg)


def _fold_picture(fold: FoldMap, out: Output) -> None:
    from shearfold.core.exporting.figures.maps import draw_fold

    with out.figure(fold.title, fold.parameters) as figure:
        draw_fold(figure, fold, raster=out.suffix == ".png")


FOLD = Product(
    "fold",
    "Fold map",
    make_fold,
    {CSV: _fold_table, NPZ: _fold_arrays, GEOTIFF: _fold_geotiff, PICTURES: _fold_picture},
)


def _on_one_grid(maps: MapSet, out: Output) -> tuple[Grid, dict[str, NDArray[np.generic]]]:
    grid = maps.maps[0].grid
    if any(one.grid != grid for one in maps.maps):
        raise ShearfoldError(
            f"A and B have different bins, so one {out.suffix} file cannot hold both. Export a "
            "picture, or their difference."
        )
    return grid, {one.name: one.values for one in maps.maps}


def _maps_table(maps: MapSet, out: Output) -> None:
    write_bin_table(out.path, *_on_one_grid(maps, out), out.progress)


def _maps_arrays(maps: MapSet, out: Output) -> None:
    grid, arrays = _on_one_grid(maps, out)
    write_bin_arrays(out.path, grid, grid.whole, maps.parameters, **arrays)


def _maps_geotiff(maps: MapSet, out: Output) -> None:
    grid, arrays = _on_one_grid(maps, out)
    text = (f"{maps.title} ({maps.unit})", *maps.parameters)
    bands = np.array(list(arrays.values()))
    write_geotiff(out.path, grid, bands, text, out.settings.appraisal.epsg, list(arrays))


def _maps_picture(maps: MapSet, out: Output) -> None:
    from shearfold.core.exporting.figures.maps import draw_maps

    with out.figure(maps.title, maps.parameters) as figure:
        draw_maps(figure, maps, raster=out.suffix == ".png")


QUALITY = Product(
    "quality",
    "Quality maps",
    make_maps,
    {CSV: _maps_table, NPZ: _maps_arrays, GEOTIFF: _maps_geotiff, PICTURES: _maps_picture},
)


def _scan_table(scan: Scan, out: Output) -> None:
    rows = scan.rows()
    write_csv(out.path, rows[0], ([f"{value:.12g}" for value in row.values()] for row in rows))


def _scan_arrays(scan: Scan, out: Output) -> None:
    names = (field.name for field in fields(scan) if field.name != "facts")
    write_npz(out.path, **{name: getattr(scan, name) for name in names})


def _scan_picture(scan: Scan, out: Output) -> None:
    from shearfold.core.exporting.figures.maps import SCAN_TITLE, draw_scan

    with out.figure(SCAN_TITLE, scan.parameters) as figure:
        draw_scan(figure, scan, out.settings.appraisal.measure)


SCAN = Product(
    "scan",
    "Evenness scan",
    make_scan,
    {CSV: _scan_table, NPZ: _scan_arrays, PICTURES: _scan_picture},
)


class LiveFold(NamedTuple):
    """The live samples stacked at each time, on one row of the grid."""

    panel: Panel
    grid: Grid
    row: int


def _make_live_fold(plan: Plan, progress: Progress) -> WithFacts[LiveFold]:
    row = tile_shown(plan.grid, Display(inline=plan.settings.display.inline)).rows[0]
    live = LiveFold(live_fold(plan, row, progress), plan.grid, row)
    return WithFacts(live, plan.facts("mute", "moveout"), plan.warnings)


def _live_fold_arrays(live: WithFacts[LiveFold], out: Output) -> None:
    panel, grid, row = live.value
    times = panel.y.at(np.arange(panel.values.shape[1], dtype=np.float64)) / 1000
    fold = panel.values.astype(np.int32)[None]
    write_bin_arrays(out.path, grid, grid.inline(row), live.facts.caption, fold=fold, time=times)


def _live_fold_picture(live: WithFacts[LiveFold], out: Output) -> None:
    from shearfold.core.exporting.figures.panels import draw_live_fold

    with out.figure(live.value.panel.title, live.facts.caption) as figure:
        draw_live_fold(figure.add_subplot(), live.value.panel)


LIVE_FOLD = Product(
    "live-fold",
    "Fold of the stack",
    _make_live_fold,
    {NPZ: _live_fold_arrays, PICTURES: _live_fold_picture},
    needs_traces=True,
)
