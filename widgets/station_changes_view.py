"""Planned and built stations on one map."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from shearfold.core.display.station_changes import FATE_COLOURS, overlay
from shearfold.core.survey.matching import Fate, StationChanges
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import PointCloud


class StationChangesView(Plot):
    def __init__(self) -> None:
        super().__init__(equal=True)
        self.moves = self.add_curve(QColor(FATE_COLOURS[Fate.MOVED]))
        legend = self.getPlotItem().addLegend(offset=(4, 4), colCount=len(FATE_COLOURS))
        self.clouds = {}
        for fate, colour in FATE_COLOURS.items():
            size = 1.5 if fate == Fate.AS_PLANNED else 3.2
            self.clouds[fate] = self.add(PointCloud(QColor(colour), size))
            legend.addItem(pg.ScatterPlotItem(pen=None, brush=colour), fate.capitalize())

    def show_changes(self, kinds: Sequence[StationChanges], units: str) -> None:
        places, moves = overlay(kinds)
        self.moves.setData(*moves, connect="finite")
        for fate, at in places.items():
            self.clouds[fate].show_points(*at)
        self.set_titles(f"Easting ({units})", f"Northing ({units})")
        every = np.hstack(list(places.values()))
        margin = 0.08 * float(np.ptp(every, axis=1).max()) + 1
        x, y = ((float(axis.min()) - margin, float(axis.max()) + margin) for axis in every)
        self.set_home(x, y, go=not self.is_zoomed)
