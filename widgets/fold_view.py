"""Fold as a heat map, above one in-line's profile and differential."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Counts
from shearfold.core.binning.attributes import spanned
from shearfold.core.display.panels import Ruler
from shearfold.core.display.shading import Colours
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import grid_on
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import (
    FoldRaster,
    Raster,
    Screen,
    cells_per_pixel,
    cells_under,
)

_FOLD_BARS = QColor(49, 130, 160, 255)
_CMP_BARS = QColor(150, 155, 165, 120)
_STEP_BARS = QColor(200, 110, 40, 255)


class Bars(Raster):
    """A bar for each bin. Where bins share a pixel, the range between their bars is paler."""

    def __init__(self, colour: QColor, *, marks_gaps: bool = False) -> None:
        super().__init__()
        self._solid = theme.pixel(colour, colour.alpha())
        self._pale = theme.pixel(colour, colour.alpha() * 3 // 5)
        self._marks_gaps = marks_gaps
        self.values: Counts = np.zeros(0, np.int32)

    def show_values(self, values: Counts, x: Ruler) -> None:
        self.values, self._x = values, x
        self.redraw()

    def render(self, screen: Screen) -> Colours:
        if not self.values.any():
            return screen.blank()
        block = cells_per_pixel(screen.right - screen.left, screen.width, self._x)
        columns = cells_under(screen.x, self._x, len(self.values), block)
        starts = np.arange(0, len(self.values), block)
        low, high = (
            np.append(extreme.reduceat(self.values, starts), 0)[columns]
            for extreme in (np.minimum, np.maximum)
        )
        y = screen.y[:, None]
        words = np.zeros((screen.height, screen.width), np.uint32)
        words[(y < np.maximum(high, 0)) & (y > np.minimum(low, 0))] = self._pale
        words[(y < np.maximum(low, 0)) & (y > np.minimum(high, 0))] = self._solid
        if self._marks_gaps:
            gap = spanned(self.values[None] > 0)[0] & (self.values == 0)
            has_gap = np.append(np.maximum.reduceat(gap, starts), False)[columns]
            words[-round(4 * screen.scale) :, has_gap] = theme.pixel(theme.EMPTY)
        return words[..., None].view(np.uint8)


class FoldView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.map, self.profile, self.steps = self.plots = Plot(), Plot(), Plot()
        self.colour_bar = ColourBar()
        self.heat = self.map.add(FoldRaster())
        self.cmp_bars = self.profile.add(Bars(_CMP_BARS))
        self.bars = self.profile.add(Bars(_FOLD_BARS, marks_gaps=True))
        self.cmp_line = self.profile.add_curve(theme.MUTED)
        self.step_bars = self.steps.add(Bars(_STEP_BARS))
        pen = theme.pen(theme.PICKED, width=1.5)
        self.column_marks = [plot.add(pg.InfiniteLine(pen=pen)) for plot in self.plots]
        self.row_mark = self.map.add(pg.InfiniteLine(angle=0, pen=pen))
        self.profile.setToolTip("Fold along the marked line, with the CMP fold behind it in grey.")
        self.steps.setToolTip("The differential: the next bin's fold less this one's.")

        layout = grid_on(self)
        for row, (plot, stretch) in enumerate(zip(self.plots, (10, 5, 6), strict=True)):
            layout.addWidget(plot, row, 0)
            layout.setRowStretch(row, stretch)
            plot.getAxis("left").setWidth(58)
            plot.showAxis("bottom", plot is self.steps)
            if plot is not self.map:
                plot.setXLink(self.map)
                plot.setMouseEnabled(y=False)
        self.map.getPlotItem().setContentsMargins(0, 7, 6, 6)  # No axis below to hold a label
        layout.addWidget(self.colour_bar, 0, 1, 3, 1)
        self.mark(None, None)

    def show_map(
        self, fold: Counts, x: Ruler, y: Ruler, top: float, *, refit: bool, y_down: bool = False
    ) -> None:
        """``fold`` is [y, x], and ``top`` the end of the colour scale."""
        self.heat.show_fold(fold, x, y, top)
        self.colour_bar.show_range("Fold", 0, top)
        self.map.box.invertY(y_down)
        self.map.set_titles("", y.title)
        self.map.set_home(x.span(fold.shape[1]), y.span(fold.shape[0]), go=refit)

    def show_profile(
        self, fold: Counts, behind: Counts, steps: Counts, x: Ruler, top: float
    ) -> None:
        self.bars.show_values(fold, x)
        self.cmp_bars.show_values(behind, x)
        self.cmp_line.setData(x.at(np.arange(len(behind), dtype=np.float64)), behind)
        self.step_bars.show_values(steps, x)
        self.profile.set_titles("", "Fold")
        self.steps.set_titles(x.title, "Step")
        for plot, heights in (
            (self.profile, (-0.1 * top, 1.08 * top)),
            (self.steps, (-1.08 * top, 1.08 * top)),
        ):
            plot.set_home(x.span(len(fold)), heights, go=False)
            plot.setYRange(*heights, padding=0)

    def mark(self, x: float | None, y: float | None) -> None:
        for line, position in (*((mark, x) for mark in self.column_marks), (self.row_mark, y)):
            line.setVisible(position is not None)
            line.setPos(position or 0.0)

    def fit(self) -> None:
        self.map.fit()
        self.profile.is_zoomed = self.steps.is_zoomed = False
