"""Maps side by side under one colour bar, in in-line and cross-line distance."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.binning.bin_maps import BinMap, MapSet
from shearfold.core.display.diagram import segments
from shearfold.core.display.panels import Panel, grid_rulers
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import grid_on
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.fold_raster import FoldRaster
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.value_raster import ValueRaster

_MOST_MAPS = 3


class _Map(Plot):
    def __init__(self) -> None:
        super().__init__(equal=True)
        self.counts, self.values = self.add(FoldRaster()), self.add(ValueRaster())
        self.area = self.add_curve(theme.PICKED, 1.5)
        self.marker = self.add(pg.ScatterPlotItem(size=9, pen="w", brush=theme.PICKED))
        self._frame: object = None

    def show_map(self, one: BinMap, limits: tuple[float, float]) -> None:
        x, y = grid_rulers(one.grid)
        x_edges, y_edges = x.edges(one.grid.shape[1]), y.edges(one.grid.shape[0])
        is_count = one.values.dtype.kind == "i"
        self.counts.setVisible(is_count)
        self.values.setVisible(not is_count)
        if is_count:
            self.counts.show_fold(one.shown, x, y, limits[1])
        else:
            shown = np.where(one.covered, one.values, np.nan)
            self.values.show_values(shown, x_edges, y_edges, limits)
        outline = ([], []) if one.outlined is None else _outline(one.outlined, x_edges, y_edges)
        self.area.setData(*outline)
        self.set_titles(x.title, y.title)
        ends = ((float(edges[0]), float(edges[-1])) for edges in (x_edges, y_edges))
        self.set_home(*ends, go=one.grid.frame != self._frame or not self.is_zoomed)
        self._frame = one.grid.frame


class MapsView(QWidget):
    """Signals carry the map's number, and in-line and cross-line distance."""

    hovered = Signal(int, float, float)
    clicked = Signal(int, float, float)

    def __init__(self) -> None:
        super().__init__()
        self.plots = [_Map() for _ in range(_MOST_MAPS)]
        self.titles = [ElidedLabel(centred=True) for _ in self.plots]
        self.fold_bar, self.value_bar = ColourBar(), ColourBar(empty_key=False)
        self._layout = layout = grid_on(self)
        for number, (plot, title) in enumerate(zip(self.plots, self.titles, strict=True)):
            layout.addWidget(title, 0, number)
            layout.addWidget(plot, 1, number)
            plot.hovered.connect(partial(self.hovered.emit, number))
            plot.clicked.connect(partial(self.clicked.emit, number))
            plot.box.sigRangeChangedManually.connect(partial(self._follow, plot))
        layout.addWidget(self.fold_bar, 1, _MOST_MAPS)
        layout.addWidget(self.value_bar, 1, _MOST_MAPS + 1)
        layout.setRowStretch(1, 1)

    def show_maps(self, maps: MapSet) -> None:
        for number, (plot, title) in enumerate(zip(self.plots, self.titles, strict=True)):
            is_used = number < len(maps.maps)
            plot.setVisible(is_used)
            title.setVisible(is_used)
            self._layout.setColumnStretch(number, is_used)
            if is_used:
                one = maps.maps[number]
                plot.show_map(one, maps.limits)
                title.setText(f"{one.label}: {one.summary}")
        is_count = maps.maps[0].values.dtype.kind == "i"
        for bar in (self.fold_bar, self.value_bar):
            bar.setVisible((bar is self.fold_bar) == is_count)
            bar.show_range(maps.unit, *maps.limits)

    def mark(self, number: int, at: tuple[float, float] | None) -> None:
        self.plots[number].marker.setData(*np.reshape(at or (), (2, -1)))

    def fit(self) -> None:
        for plot in self.plots:
            plot.fit()

    def _follow(self, moved: Plot, *_: object) -> None:
        for plot in self.plots:
            if plot is not moved:
                plot.zoom_to(*moved.box.viewRange())


class LiveFoldView(QWidget):
    """The stack's fold against distance and time."""

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.colour_bar = Plot(y_down=True), ColourBar()
        self.title = ElidedLabel(centred=True)
        self.heat = self.plot.add(FoldRaster())
        layout = grid_on(self)
        layout.addWidget(self.title, 0, 0)
        layout.addWidget(self.plot, 1, 0)
        layout.addWidget(self.colour_bar, 1, 1)
        layout.setRowStretch(1, 1)

    def show_panel(self, panel: Panel) -> None:
        fold = np.ascontiguousarray(panel.values.T, np.int32)
        top = max(int(fold.max()), 1)
        self.heat.show_fold(fold, panel.x, panel.y, top)
        self.colour_bar.show_range("Fold", 0, top)
        self.title.setText(panel.title)
        self.plot.set_titles(panel.x.title, panel.y.title)
        x, y = panel.x.span(fold.shape[1]), panel.y.span(fold.shape[0])
        self.plot.set_home(x, y, go=not self.plot.is_zoomed)

    def fit(self) -> None:
        self.plot.fit()


def _outline(area: Bools, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The bin edges between the area and the rest."""
    rows, columns = np.nonzero(np.diff(area, axis=1, prepend=False, append=False))
    upright = segments(x[columns], y[rows], x[columns], y[rows + 1])
    rows, columns = np.nonzero(np.diff(area, axis=0, prepend=False, append=False))
    level = segments(x[columns], y[rows], x[columns + 1], y[rows])
    return np.append(upright[0], level[0]), np.append(upright[1], level[1])
