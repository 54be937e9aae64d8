"""Ties, and the interval Vp/Vs between them."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import SLICE_OPTIONS, tile_shown
from shearfold.core.exporting.formats import epsg_of, trace_format
from shearfold.core.exporting.product import (
    CSV,
    GEOTIFF,
    NPZ,
    PICTURES,
    SEGY_OR_SU,
    Output,
    Product,
)
from shearfold.core.imaging.registration.result import VPVS_TITLE, Registration
from shearfold.core.io.gis.maps import write_geotiff
from shearfold.core.io.npz import write_bin_arrays
from shearfold.core.io.segy.writer import write_image
from shearfold.core.io.tables.ties import write_ties
from shearfold.core.io.tables.writer import write_bin_table
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.tying import tie_results, tied_panels


def _make(plan: Plan, progress: Progress) -> Registration:
    return tie_results(plan.study, plan.settings, progress)


def _tie_table(found: Registration, out: Output) -> None:
    write_ties(out.path, found.ties)


def _tie_picture(found: Registration, out: Output) -> None:
    from shearfold.core.exporting.figures.ties import draw_tied

    display = replace(out.settings.display, time_slice=None, time_range=None)
    tile_shown(found.pp.grid, display)  # Refuses a line that is not there
    with out.figure("Ties (dotted: doubtful)", found.facts.caption) as figure:
        draw_tied(figure, found, tied_panels(found.pp, found.ps, display), display)


TIES = Product("ties", "Ties", _make, {CSV: _tie_table, PICTURES: _tie_picture}, True, False)


def _ratio_traces(found: Registration, out: Output) -> None:
    form = trace_format(found.facts, found.grid.units, out)
    write_image(out.path, found.vpvs(), form, out.progress)


def _ratio_arrays(found: Registration, out: Output) -> None:
    image, epsg = found.vpvs(), epsg_of(found.facts, found.grid.units, out)
    arrays = {"samples": image.samples, "doubtful": found.doubt().samples > 0.5}
    axis = {"domain": image.domain, "time": image.axis.times}
    write_bin_arrays(out.path, image.grid, image.tile, image.parameters, epsg, **arrays, **axis)


def _maps(found: Registration) -> dict[str, Floats]:
    return {
        f"vpvs_{top:.0f}_{base:.0f}_ms": np.where(values > 0, values.astype(float).round(3), np.nan)
        for (top, base), (values, _) in found.interval_maps().items()
    }


def _ratio_table(found: Registration, out: Output) -> None:
    write_bin_table(out.path, found.grid, _maps(found), out.progress)


def _ratio_geotiff(found: Registration, out: Output) -> None:
    maps, epsg = _maps(found), epsg_of(found.facts, found.grid.units, out)
    text, values = (VPVS_TITLE, *found.facts.caption), np.array(list(maps.values()), np.float32)
    write_geotiff(out.path, found.grid, values, text, epsg, list(maps))


def _ratio_picture(found: Registration, out: Output) -> None:
    from shearfold.core.exporting.figures.ties import draw_interval_maps, draw_ratios

    display = out.settings.display
    with out.figure(VPVS_TITLE, found.facts.caption) as figure:
        if found.grid.shape[0] > 1 and all(display[name] is None for name in SLICE_OPTIONS):
            draw_interval_maps(figure, found)
        else:
            draw_ratios(figure, found, display)


VPVS = Product(
    "vpvs",
    VPVS_TITLE,
    _make,
    {
        SEGY_OR_SU: _ratio_traces,
        NPZ: _ratio_arrays,
        CSV: _ratio_table,
        GEOTIFF: _ratio_geotiff,
        PICTURES: _ratio_picture,
    },
    needs_traces=True,
    in_menu=False,
)
