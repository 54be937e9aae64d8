"""Draws a section, a gather or a time slice."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.display.diagram import joined
from shearfold.core.display.panels import Panel
from shearfold.core.display.shading import Colours
from shearfold.widgets import theme
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import (
    Raster,
    Screen,
    cells_per_pixel,
    cells_under,
    magnified,
)

EMPTY_TRACE = (125, 125, 125)
_WIGGLE_PIXELS = 5


class PanelRaster(Raster):
    def __init__(self) -> None:
        super().__init__()
        self.panel: Panel | None = None
        self.clip = 1.0
        self.style = "density"

    def render(self, screen: Screen) -> Colours:
        if self.panel is None or not self.panel.values.size:
            return screen.blank()
        if self.style == "wiggle" and not self.panel.is_map:
            return self._wiggles(self.panel, screen)
        return self._density(self.panel, screen)

    def _down_traces(self, panel: Panel, traces: Ints, screen: Screen) -> Floats:
        """[pixel row, trace] in units of the clip, interpolated between samples."""
        last = panel.values.shape[1] - 1
        at = np.clip((screen.y - panel.y.first) / panel.y.step, 0, last)
        at = np.rint(at) if panel.is_map else at
        before = at.astype(np.int64)
        share = (at - before).astype(np.float32)[:, None]
        values = panel.values[traces].T
        mixed = values[before] * (1 - share) + values[np.minimum(before + 1, last)] * share
        return np.asarray(mixed / self.clip)

    def _density(self, panel: Panel, screen: Screen) -> Colours:
        count, samples = panel.values.shape
        block = cells_per_pixel(screen.right - screen.left, screen.width, panel.x)
        columns = cells_under(screen.x, panel.x, count, block)
        rows = cells_under(screen.y, panel.y, samples)
        blocks, column_of = np.unique(np.maximum(columns, 0), return_inverse=True)
        members = np.minimum(blocks[:, None] * block + np.arange(block), count - 1)
        live = panel.live.reshape(count, -1)[members]
        shown = members[np.arange(len(blocks)), live.any(axis=2).argmax(axis=1)]
        levels = np.clip(self._down_traces(panel, shown, screen), -1, 1) * 127 + 127.5
        colours = np.full((*levels.shape, 4), 255, np.uint8)
        colours[..., :3] = theme.blue_white_red()[levels.astype(np.uint8)]
        # A pixel that covers an empty trace leans to grey, so that stripes survive zooming out.
        missing = 1 - live.mean(axis=1).T[rows if panel.is_map else np.zeros_like(rows)]
        greyed = missing > 0
        tint = (0.5 + 0.5 * missing[greyed])[:, None]
        colours[greyed, :3] = (1 - tint) * colours[greyed, :3] + tint * np.array(EMPTY_TRACE)
        every_row = np.where(rows >= 0, np.arange(screen.height), -1)
        return magnified(colours, every_row, np.where(columns >= 0, column_of, -1))

    def _wiggles(self, panel: Panel, screen: Screen) -> Colours:
        count, samples = panel.values.shape
        room = int(screen.width / (_WIGGLE_PIXELS * screen.scale)) + 1
        every = cells_per_pixel(screen.right - screen.left, room, panel.x)
        every += every > 1 and every % 2 == 0  # An even stride could step over every empty trace
        traces = np.arange(0, count, every)
        centres = screen.columns(panel.x.at(traces.astype(np.float64)))
        spacing = every * panel.x.step * screen.width / (screen.right - screen.left)
        in_sight = (centres > -2 * spacing) & (centres < screen.width + 2 * spacing)
        shown = panel.live[traces] & in_sight
        centres = centres[shown]
        amplitudes = np.clip(self._down_traces(panel, traces[shown], screen), -1.5, 1.5)
        swing = centres + amplitudes * spacing
        above = np.vstack((swing[:1], swing[:-1]))
        starts = np.minimum(np.minimum(swing, above), np.where(swing > centres, centres, np.inf))
        stops = np.maximum(swing, above) + 1
        row_starts = np.arange(screen.height)[:, None] * (screen.width + 1)
        size = screen.height * (screen.width + 1)
        opens, closes = (
            np.bincount(
                (row_starts + np.clip(x, 0, screen.width).astype(np.int64)).ravel(), minlength=size
            )
            for x in (starts, stops)
        )
        inked = np.cumsum(opens - closes).reshape(screen.height, -1)[:, :-1] > 0
        pixels = screen.blank()
        inked &= (cells_under(screen.y, panel.y, samples) >= 0)[:, None]
        pixels[inked] = theme.rgba(theme.ink())
        return pixels


class SectionView(Plot):
    def __init__(self) -> None:
        super().__init__(y_down=True)
        self.raster = self.add(PanelRaster())
        self.overlay = self.add_curve(theme.SERIES[0], 1.5, dashed=True)
        pen = theme.pen(theme.PICKED, width=1.5)
        self.marks = [self.add(pg.InfiniteLine(angle=angle, pen=pen)) for angle in (90, 0)]
        self._axes: object = None
        self.mark(None, None)

    @property
    def panel(self) -> Panel | None:
        panel: Panel | None = self.raster.panel
        return panel

    def show_panel(self, panel: Panel, clip: float, style: str = "density") -> None:
        """The zoom is kept unless the axes are of another kind, or the panel is a new gather."""
        self.raster.panel, self.raster.clip, self.raster.style = panel, clip, style
        self.raster.redraw()
        self.set_titles(panel.x.title, panel.y.title)
        self.box.invertY(not panel.is_map)
        traces, samples = panel.values.shape
        x, y = panel.x.span(traces), panel.y.span(samples)
        axes = panel.x.title, panel.y.title
        is_gather = not panel.x.unit
        self.set_home(x, y, go=axes != self._axes or (is_gather and not self.is_zoomed))
        self._axes = axes

    def forget(self) -> None:
        """Show nothing, and fit whatever comes next."""
        self.raster.panel = self._axes = None
        self.raster.redraw()
        self.show_overlay([])

    def show_overlay(self, curves: Sequence[tuple[Floats, Floats]]) -> None:
        self.overlay.setData(*joined(curves))

    def mark(self, x: float | None, y: float | None = None) -> None:
        for line, position in zip(self.marks, (x, y), strict=True):
            line.setVisible(position is not None)
            line.setPos(position or 0.0)

    def describe(self, x: float, y: float) -> str:
        """For the cursor readout."""
        panel = self.panel
        if panel is None:
            return ""
        trace, sample = panel.x.index(x), panel.y.index(y)
        across = f"{panel.x.label} {x:,.0f} {panel.x.unit}".strip()
        text = f"{across}, {panel.y.label} {y:,.0f} {panel.y.unit}"
        if not (0 <= trace < panel.values.shape[0] and 0 <= sample < panel.values.shape[1]):
            return text
        if panel.offsets is not None:
            text += f", offset {panel.offsets[trace]:,.0f}"
        if not (panel.live[trace, sample] if panel.is_map else panel.live[trace]):
            return f"{text}: empty"
        return f"{text}: amplitude {panel.values[trace, sample]:.4g}"
