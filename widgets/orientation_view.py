"""Draws where the in-line sensors point, with the doubtful receivers ringed and listed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from shearfold.core.display.diagram import segments
from shearfold.core.processing import orientation
from shearfold.core.processing.orientation import Orientations
from shearfold.core.survey.survey import Survey
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.map_view import MapView

_MOST_LISTED = 2000
_ARROW_PIXELS = 13
_COLOURS = {
    orientation.TURNED: theme.SERIES[2],
    orientation.SWAPPED: theme.SERIES[1],
    orientation.AMBIGUOUS: theme.SERIES[0],
    orientation.UNKNOWN: theme.MUTED,
}


def _colour(verdict: str) -> QColor:
    return _COLOURS.get(verdict, theme.SERIES[4])


class OrientationView(QWidget):
    receiver_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.map = MapView()
        self.arrows = self.map.add_curve(theme.RECEIVER)
        self.rings = self.map.add(pg.ScatterPlotItem(size=13, brush=None))
        self.list = QTreeWidget()
        self.list.setHeaderLabels(["Receiver", "Verdict", "Error (°)"])
        self.list.setRootIsDecorated(False)
        self.list.setToolTip("The flagged receivers. Double-click one for its gather.")
        self.list.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 44)
        self.setLayout(row_of(self.map, self.list))
        self._listed: list[int] = []
        self._arrows = np.empty((3, 0))
        self.map.box.sigRangeChanged.connect(self._draw_arrows)
        self.map.box.sigResized.connect(self._draw_arrows)
        self.rings.sigClicked.connect(self._pass_click_on)
        self.list.itemActivated.connect(self._report_choice)

    def fit(self) -> None:
        self.map.fit()

    def show_orientations(self, survey: Survey, found: Orientations, *, refit: bool) -> None:
        receivers, places, used = survey.receivers, survey.receivers.places, found.used
        self.map.show_stations(np.empty((2, 0)), places[:, used], survey.units, refit=refit)
        self._arrows = np.vstack((places, np.radians(found.sensors.azimuth)))[:, used]
        self._draw_arrows()
        flagged = found.flagged.tolist()
        pens = {verdict: theme.pen(_colour(verdict), width=2) for verdict in set(found.verdicts)}
        self.rings.setData(*places[:, flagged], pen=[pens[found.verdicts[r]] for r in flagged])
        self._listed = flagged[:_MOST_LISTED]
        self.list.clear()
        self.list.setVisible(bool(flagged))
        for row in self._listed:
            error = "" if np.isnan(found.error[row]) else f"{found.error[row]:+.0f}"
            item = QTreeWidgetItem([receivers.name(row), found.verdicts[row], error])
            item.setForeground(1, _colour(found.verdicts[row]))
            self.list.addTopLevelItem(item)
        for column in range(3):
            self.list.resizeColumnToContents(column)

    def _draw_arrows(self) -> None:
        (left, right), _ = self.map.box.viewRange()
        length = _ARROW_PIXELS * (right - left) / max(self.map.box.width(), 1)
        x, y, azimuth = self._arrows
        tips = x + length * np.sin(azimuth), y + length * np.cos(azimuth)
        self.arrows.setData(*segments(x, y, *tips))

    def _pass_click_on(self, _: object, rings: Sequence[Any]) -> None:
        self.map.clicked.emit(rings[0].pos().x(), rings[0].pos().y())

    def _report_choice(self, item: QTreeWidgetItem) -> None:
        self.receiver_chosen.emit(self._listed[self.list.indexOfTopLevelItem(item)])
