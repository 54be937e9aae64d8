"""Draws scans, quality maps and diagrams with Matplotlib. Import it late: that is slow to load."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from shearfold.core.binning.appraisal import MEASURES
from shearfold.core.binning.bin_maps import BinMap, MapSet
from shearfold.core.binning.scan import Scan, cell_edges
from shearfold.core.display.diagram import Diagram
from shearfold.core.display.panels import Panel
from shearfold.core.display.shading import EMPTY_COLOUR, Colours, shade
from shearfold.core.exporting.figures import draw_on_map
from shearfold.core.tasks.fold.distributions import profiles

_LOOKS = {
    "main": {"color": "0.55", "linewidth": 2.4},
    "grid": {"color": "0.7", "linewidth": 0.6},
    "guide": {"color": "0.4", "linewidth": 0.8, "linestyle": "--"},
    "s-ray": {"color": "#2b8fe0", "linewidth": 0.5},
}
_MOST_PIXELS = 600  # Bins across one map of a PNG, so that each has a pixel


def draw_scan(figure: FigureBase, scan: Scan, measure: str, at: tuple[float, float] | None) -> None:
    """``at`` is the present ratio and bin size."""
    axes = figure.add_subplot()
    x, y = cell_edges(scan.vpvs), cell_edges(scan.bin)
    top = scan.colour_limit(measure)
    mesh = axes.pcolormesh(x, y, scan.picture(measure).T, vmin=0, vmax=top, rasterized=True)
    for multiple, curve in enumerate(scan.optimum_curves()):
        label = ("Optimum bin", "Its multiples", None)[min(multiple, 2)]
        axes.plot(scan.vpvs, curve, "w--" if multiple else "w-", linewidth=1, label=label)
    if at is not None:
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
        draw_on_map(axes, one.grid, _pixels(one, colours, (rows, columns)), (rows, columns))
        if one.area is not None and one.area.any() and min(one.grid.shape) > 1:
            axes.contour(*one.grid.centres(), one.area, [0.5], colors="#e0a100", linewidths=1)
        axes.set_title(f"{one.label}\n{one.summary}", fontsize=8)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        if axes is not every[0]:
            axes.set_ylabel("")
    has_gaps = any(one.values.dtype.kind == "i" for one in maps.maps)
    label = maps.quantity + ("; red: empty" if has_gaps else "")
    figure.colorbar(colours, ax=list(every), label=label, shrink=0.9)


def draw_live_fold(figure: FigureBase, panel: Panel) -> None:
    axes = figure.add_subplot()
    traces, samples = panel.values.shape
    left, right = panel.x.at(np.array([-0.5, traces - 0.5]))
    top, bottom = panel.y.at(np.array([-0.5, samples - 0.5]))
    picture = axes.imshow(
        np.ma.masked_equal(panel.values, 0).T,
        cmap=mpl.colormaps["viridis"].with_extremes(
            bad="#{:02x}{:02x}{:02x}".format(*EMPTY_COLOUR)
        ),
        vmin=0,
        extent=(left, right, bottom, top),
        aspect="auto",
        interpolation="none",
    )
    axes.set(xlabel=panel.x.title, ylabel=panel.y.title)
    figure.colorbar(picture, ax=axes, label="Live samples (red: none)")


def draw_diagram(axes: Axes, diagram: Diagram, *, equal: bool = False) -> None:
    for curve in diagram.curves:
        look = _LOOKS.get(curve.role, {"linewidth": 1.1})
        axes.plot(curve.x, curve.y, label=curve.label or None, **look)  # type: ignore[arg-type]
    axes.set(xlabel=diagram.x_title, ylabel=diagram.y_title)
    axes.set_title(diagram.caption, fontsize=9)
    if diagram.y_down:
        axes.invert_yaxis()
    if equal:
        axes.set_aspect("equal", "datalim")
    if any(curve.label for curve in diagram.curves):
        axes.legend(loc="upper right", fontsize=8)


def _pixels(one: BinMap, colours: ScalarMappable, block: tuple[int, int]) -> Colours:
    if one.values.dtype.kind == "i":
        palette = colours.cmap(np.arange(256), bytes=True)
        return shade(one.values, block, palette, colours.get_clim()[1])
    shown = np.ma.masked_array(one.values, ~one.covered)[:: block[0], :: block[1]]
    return np.asarray(colours.to_rgba(shown, bytes=True))
