"""Figures for reports, drawn by Matplotlib without a display."""

import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from shearfold.core.base.arrays import Floats
from shearfold.core.binning.fold_map import FoldMap, diagnosis
from shearfold.core.binning.grid import Grid
from shearfold.core.display.panels import Display, Panel, clip_level, displayed
from shearfold.core.display.shading import EMPTY_COLOUR, Colours, shade

_SIZE = (10.0, 7.0)
_DPI = 200
_MOST_PIXELS = 800  # Bins across a raster map, so that each has more than one pixel
_MOST_WIGGLES = 250
_EMPTY = "#{:02x}{:02x}{:02x}".format(*EMPTY_COLOUR)
_STYLE_LOCK = threading.RLock()  # Matplotlib's settings are global


@contextmanager
def report_style() -> Iterator[None]:
    """Draw and save inside this. File names in titles stay text, never formulas."""
    style = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}
    style |= {"axes.formatter.useoffset": False, "axes.formatter.limits": (-5, 9)}
    with _STYLE_LOCK, mpl.rc_context(style):  # type: ignore[arg-type]
        yield


def new_figure(title: str, parameters: Sequence[str]) -> Figure:
    figure = Figure(figsize=_SIZE, dpi=_DPI, layout="constrained")
    figure.suptitle(printable(title), fontsize=13)
    caption = textwrap.fill(printable("; ".join(parameters)), 165)
    figure.supxlabel(caption, fontsize=7.5, color="0.25")
    return figure


def save_fold_figure(path: Path, suffix: str, fold: FoldMap) -> None:
    with report_style():
        figure = new_figure(fold.title, fold.parameters)
        draw_fold(figure, fold, raster=suffix == ".png")
        figure.savefig(path, format=suffix[1:])


def save_panel_figure(
    path: Path,
    suffix: str,
    panel: Panel,
    display: Display,
    parameters: Sequence[str],
    overlay: Sequence[tuple[Floats, Floats]] = (),
) -> None:
    shown = f"Clip {display.clip:g}%"
    shown += f", AGC {display.display_agc:g} {panel.y.unit}" if display.display_agc else ""
    shown += ", polarity reversed" if display.reverse_polarity else ""
    with report_style():
        figure = new_figure(panel.title, [*parameters, shown])
        axes = figure.add_subplot()
        draw_panel(axes, panel, display)
        for x, y in overlay:
            axes.plot(x, y, "--", color="#1b9e77", linewidth=1)
        figure.savefig(path, format=suffix[1:])


def draw_fold(figure: FigureBase, fold: FoldMap, *, raster: bool = False) -> None:
    """A map in 3-D; in 2-D a strip above the profile and its differential."""
    grid, top = fold.grid, max(fold.evenness.fold_max, 1)
    colours = ScalarMappable(Normalize(0, top), "viridis")
    rows, columns = (-(-count // _MOST_PIXELS) if raster else 1 for count in grid.shape)
    pixels = shade(fold.fold, (rows, columns), colours.cmap(np.arange(256), bytes=True), top)
    if grid.shape[0] > 1:
        axes = figure.add_subplot()
        draw_on_map(axes, grid, pixels, (rows, columns))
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
    axes.set_title(diagnosis(fold.evenness), fontsize=9)
    bar = figure.colorbar(colours, ax=every, label="Fold (traces)", ticks=MaxNLocator(integer=True))
    key = Patch(color=_EMPTY, label="Empty bin")
    bar.ax.legend(handles=[key], loc="upper left", bbox_to_anchor=(-0.5, -0.01), frameon=False)


def draw_on_map(axes: Axes, grid: Grid, pixels: Colours, block: tuple[int, int] = (1, 1)) -> None:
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


def draw_panel(axes: Axes, panel: Panel, display: Display) -> None:
    panel = displayed(panel, display)
    clip = clip_level(panel, display.clip)
    traces, samples = panel.values.shape
    left, right = panel.x.at(np.array([-0.5, traces - 0.5]))
    top, bottom = panel.y.at(np.array([-0.5, samples - 0.5]))
    if display.style == "wiggle" and not panel.is_map:
        every = -(-traces // _MOST_WIGGLES)
        down = panel.y.at(np.arange(samples, dtype=np.float64))
        for trace in np.flatnonzero(panel.live[::every]) * every:
            centre = float(panel.x.at(trace))
            swing = centre + np.clip(panel.values[trace] / clip, -1.5, 1.5) * every * panel.x.step
            axes.plot(swing, down, color="k", linewidth=0.3)
            axes.fill_betweenx(down, centre, np.maximum(swing, centre), color="k", linewidth=0)
        axes.set_title(f"One trace spacing is an amplitude of {clip:.3g}", fontsize=9)
    else:
        empty = np.broadcast_to(~panel.live.reshape(traces, -1), panel.values.shape)
        picture = axes.imshow(
            np.ma.masked_array(panel.values, empty).T,
            cmap=mpl.colormaps["RdBu_r"].with_extremes(bad="0.6"),
            vmin=-clip,
            vmax=clip,
            extent=(left, right, bottom, top),
            aspect="equal" if panel.is_map else "auto",
            interpolation="none",
        )
        axes.figure.colorbar(picture, ax=axes, label="Amplitude (grey: empty bin)")
    axes.set(xlim=(left, right), ylim=(top, bottom) if panel.is_map else (bottom, top))
    axes.set(xlabel=panel.x.title, ylabel=panel.y.title)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
