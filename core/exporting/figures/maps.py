"""Fold maps, quality maps and scans."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from shearfold.core.binning.appraisal import MEASURES
from shearfold.core.binning.bin_maps import BinMap, MapSet
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.scan import Scan, cell_edges
from shearfold.core.display.shading import Colours, shade
from shearfold.core.exporting.figures.diagrams import draw_diagram
from shearfold.core.exporting.figures.page import EMPTY_BIN
from shearfold.core.tasks.fold.distributions import profiles

SCAN_TITLE = "Evenness over Vp/Vs and bin size"
_MOST_FOLD_PIXELS = 800  # Bins across a fold map in a PNG, so that each has more than one pixel
_MOST_PIXELS = 600  # Bins across one map of a PNG, so that each has a pixel


def draw_fold(figure: FigureBase, fold: FoldMap, *, raster: bool = False) -> None:
    """A map in 3-D; in 2-D a strip above the profile and its differential."""
    grid, top = fold.grid, max(fold.evenness.fold_max, 1)
    colours = ScalarMappable(Normalize(0, top), "viridis")
    rows, columns = (-(-count // _MOST_FOLD_PIXELS) if raster else 1 for count in grid.shape)
    pixels = shade(fold.fold, (rows, columns), colours.cmap(np.arange(256), bytes=True), top)
    if grid.shape[0] > 1:
        axes = figure.add_subplot()
        _draw_on_map(axes, grid, pixels, (rows, columns))
        every = [axes]
    else:
        every = list(figure.subplots(3, sharex=True, height_ratios=(1, 4, 2)))
        axes, profile, steps = every
        edges = grid.along(np.arange(grid.shape[1] + 1) - 0.5)
        right = float(grid.along(pixels.shape[1] * columns - 0.5))
        axes.imshow(pixels, extent=(edges[0], right, 0, 1), aspect="auto", interpolation="none")
        axes.set_yticks([])
        profile.stairs(fold.fold[0], edges, fill=True, color="#31688e")
        profile.set_ylabel("Fold (traces)")
        steps.stairs(np.append(fold.differential[0], 0), edges, color="0.2")
        steps.set(xlabel=f"In-line distance ({grid.units})", ylabel="Differential (traces)")
        for plot in (profile, steps):
            plot.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set_title(fold.headline, fontsize=9, wrap=True)
    bar = figure.colorbar(colours, ax=every, label="Fold (traces)", ticks=MaxNLocator(integer=True))
    key = Patch(color=EMPTY_BIN, label="Empty bin")
    bar.ax.legend(handles=[key], loc="upper left", bbox_to_anchor=(-0.5, -0.01), frameon=False)


def draw_scan(figure: FigureBase, scan: Scan, measure: str) -> None:
    axes = figure.add_subplot()
    x, y = cell_edges(scan.vpvs), cell_edges(scan.bin)
    top = scan.colour_limit(measure)
    mesh = axes.pcolormesh(x, y, scan.picture(measure).T, vmin=0, vmax=top, rasterized=True)
    for multiple, curve in enumerate(scan.optimum_curves()):
        label = ("Optimum bin", "Its multiples", None)[min(multiple, 2)]
        axes.plot(scan.vpvs, curve, "w--" if multiple else "w-", linewidth=1, label=label)
    if at := scan.facts.get("present_setting"):
        axes.plot(*at, "o", color="#ff5c5c", markeredgecolor="w", label="Present setting")
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    axes.set(xlabel="Vp/Vs", ylabel=f"In-line bin ({scan.units})")
    axes.legend(loc="upper right", facecolor="0.25", labelcolor="w")
    figure.colorbar(mesh, ax=axes, label=MEASURES[measure], extend="max")


def draw_maps(figure: FigureBase, maps: MapSet, *, raster: bool = False) -> None:
    """Side by side under one colour bar; for a 2-D line, as profiles."""
    if maps.is_line:
        axes = figure.add_subplot()
        draw_diagram(axes, profiles(maps))
        axes.set_title("\n".join(f"{one.label}: {one.summary}" for one in maps.maps), fontsize=8)
        return
    low, high = maps.limits
    colours = ScalarMappable(Normalize(low, high), "RdBu_r" if low < 0 else "viridis")
    every = figure.subplots(1, len(maps.maps), squeeze=False)[0]
    for axes, one in zip(every, maps.maps, strict=True):
        rows, columns = (-(-n // _MOST_PIXELS) if raster else 1 for n in one.grid.shape)
        _draw_on_map(axes, one.grid, _pixels(one, colours, (rows, columns)), (rows, columns))
        if one.outlined is not None and one.outlined.any() and min(one.grid.shape) > 1:
            axes.contour(*one.grid.centres(), one.outlined, [0.5], colors="#e0a100", linewidths=1)
        axes.set_title(f"{one.label}\n{one.summary}", fontsize=8)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        if axes is not every[0]:
            axes.set_ylabel("")
    has_gaps = any(one.values.dtype.kind == "i" for one in maps.maps)
    label = maps.quantity + ("; red: empty" if has_gaps else "")
    figure.colorbar(colours, ax=list(every), label=label, shrink=0.9)


def _draw_on_map(axes: Axes, grid: Grid, pixels: Colours, block: tuple[int, int]) -> None:
    """RGBA pixels, each a block of bins, at their place and angle on the map."""
    corner, right, up = np.array(grid.position([-0.5, -0.5, 0.5], [-0.5, 0.5, -0.5])).T
    to_map = Affine2D.from_values(*(right - corner), *(up - corner), *corner)
    axes.imshow(
        pixels,
        origin="lower",
        extent=(0, pixels.shape[1] * block[1], 0, pixels.shape[0] * block[0]),
        transform=to_map + axes.transData,
        interpolation="none",
    )
    rows, columns = np.array(grid.shape) - 0.5
    x, y = grid.position([-0.5, -0.5, rows, rows], [-0.5, columns, -0.5, columns])
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect="equal")
    axes.set(xlabel=f"Easting ({grid.units})", ylabel=f"Northing ({grid.units})")
    axes.xaxis.set_major_locator(MaxNLocator(6))


def _pixels(one: BinMap, colours: ScalarMappable, block: tuple[int, int]) -> Colours:
    if one.values.dtype.kind == "i":
        palette = colours.cmap(np.arange(256), bytes=True)
        return shade(one.values, block, palette, colours.get_clim()[1])
    shown = np.ma.masked_array(one.values, ~one.covered)[:: block[0], :: block[1]]
    return np.asarray(colours.to_rgba(shown, bytes=True))
