"""Sections, slices and gathers."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from shearfold.core.base.arrays import Floats
from shearfold.core.display.panels import Display, Panel, clip_level, displayed, on_one_scale
from shearfold.core.exporting.figures.page import EMPTY_BIN

_MOST_WIGGLES = 250
_MOST_IN_A_ROW = 4


def display_caption(panel: Panel, display: Display) -> str:
    text = f"Clip {display.clip:g}%"
    text += f", AGC {display.display_agc:g} {panel.y.unit}" if display.display_agc else ""
    return text + (", polarity reversed" if display.reverse_polarity else "")


def draw_panel(axes: Axes, panel: Panel, display: Display) -> None:
    """On a scale of its own, without a colour bar."""
    panel = displayed(panel, display)
    clip = clip_level(panel, display.clip)
    if display.style == "wiggle" and not panel.is_map:
        _draw_wiggles(axes, panel, clip)
    else:
        _draw_density(axes, panel, clip)


def draw_section(
    axes: Axes, panel: Panel, display: Display, overlay: Sequence[tuple[Floats, Floats]] = ()
) -> None:
    """With a colour bar, if it has colours."""
    draw_panel(axes, panel, display)
    for picture in axes.images:
        axes.figure.colorbar(picture, ax=axes, label="Amplitude (grey: empty bin)")
    for x, y in overlay:
        axes.plot(x, y, "--", color="#1b9e77", linewidth=1)


def draw_side_by_side(
    figure: FigureBase, panels: Sequence[Panel], display: Display, *, one_scale: bool = True
) -> None:
    """In colour under one bar, so that a weak panel looks weak; or each as a section of its own."""
    rows = 1 if one_scale and len(panels) <= _MOST_IN_A_ROW else 2
    columns = -(-len(panels) // rows)
    every = [figure.add_subplot(rows, columns, place + 1) for place in range(len(panels))]
    if one_scale:
        shown, clip = on_one_scale(panels, display)
        for axes, panel in zip(every, shown, strict=True):
            _draw_density(axes, panel, clip)
        figure.colorbar(every[-1].images[0], ax=every, label="Amplitude (grey: no trace)")
    for axes, panel in zip(every, panels, strict=True):
        if not one_scale:
            draw_section(axes, panel, display)
            axes.label_outer()
        axes.set_title(panel.title, fontsize=10)


def draw_live_fold(axes: Axes, panel: Panel) -> None:
    picture = axes.imshow(
        np.ma.masked_equal(panel.values, 0).T,
        cmap=mpl.colormaps["viridis"].with_extremes(bad=EMPTY_BIN),
        vmin=0,
        extent=_extent(panel),
        aspect="auto",
        interpolation="none",
    )
    _set_rulers(axes, panel)
    axes.figure.colorbar(picture, ax=axes, label="Live samples (red: none)")


def _draw_density(axes: Axes, panel: Panel, clip: float) -> None:
    empty = np.broadcast_to(~panel.live.reshape(len(panel.values), -1), panel.values.shape)
    axes.imshow(
        np.ma.masked_array(panel.values, empty).T,
        cmap=mpl.colormaps["RdBu_r"].with_extremes(bad="0.6"),
        vmin=-clip,
        vmax=clip,
        extent=_extent(panel),
        aspect="equal" if panel.is_map else "auto",
        interpolation="none",
    )
    _set_rulers(axes, panel)


def _draw_wiggles(axes: Axes, panel: Panel, clip: float) -> None:
    traces, samples = panel.values.shape
    every = -(-traces // _MOST_WIGGLES)
    down = panel.y.at(np.arange(samples, dtype=np.float64))
    for trace in np.flatnonzero(panel.live[::every]) * every:
        centre = float(panel.x.at(trace))
        swing = centre + np.clip(panel.values[trace] / clip, -1.5, 1.5) * every * panel.x.step
        axes.plot(swing, down, color="k", linewidth=0.3)
        axes.fill_betweenx(down, centre, np.maximum(swing, centre), color="k", linewidth=0)
    axes.set_title(f"One trace spacing is an amplitude of {clip:.3g}", fontsize=9)
    _set_rulers(axes, panel)


def _extent(panel: Panel) -> tuple[float, float, float, float]:
    traces, samples = panel.values.shape
    left, right = panel.x.at(np.array([-0.5, traces - 0.5]))
    top, bottom = panel.y.at(np.array([-0.5, samples - 0.5]))
    return left, right, bottom, top


def _set_rulers(axes: Axes, panel: Panel) -> None:
    left, right, bottom, top = _extent(panel)
    axes.set(xlim=(left, right), ylim=(top, bottom) if panel.is_map else (bottom, top))
    axes.set(xlabel=panel.x.title, ylabel=panel.y.title)
