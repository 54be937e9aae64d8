"""Points on a plot that can be dragged, or removed with the right button."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor

from shearfold.widgets import theme
from shearfold.widgets.plotting.plot import Plot


class _Handle(pg.TargetItem):
    dismissed = Signal(object)

    def mouseClickEvent(self, event: Any) -> None:
        if self.moving:
            super().mouseClickEvent(event)
            return
        event.accept()  # So that the plot does not put another point under this one
        if event.button() == Qt.MouseButton.RightButton:
            self.dismissed.emit(self)


class Marks(pg.ScatterPlotItem):
    """Points that are only looked at."""

    def mouseClickEvent(self, event: Any) -> None:
        """Leaves the click to the plot."""


class Handles(QObject):
    """Signals carry a point's number. ``dragged`` comes at each step of a drag, ``moved`` last."""

    dragged = Signal(int, float, float)
    moved = Signal(int, float, float)
    removed = Signal(int)

    def __init__(self, plot: Plot, colour: QColor, size: int = 10) -> None:
        super().__init__(plot)
        self._plot, self._colour, self._size = plot, colour, size
        self._items: list[_Handle] = []

    def show_points(self, points: Iterable[Iterable[float]], hollow: Sequence[bool] = ()) -> None:
        places = [tuple(point) for point in points]
        while len(self._items) < len(places):
            item = _Handle(
                symbol="o", size=self._size, pen=self._colour, brush=theme.faded(self._colour, 150)
            )
            item.setZValue(10)
            item.sigPositionChanged.connect(self._report_drag)
            item.sigPositionChangeFinished.connect(self._report_move)
            item.dismissed.connect(self._report_removal)
            self._items.append(self._plot.add(item))
        # Spare ones are hidden, not deleted, since one may be in the midst of its own event.
        for number, item in enumerate(self._items):
            item.setVisible(number < len(places))
            item.setBrush(theme.faded(self._colour, 0 if any(hollow[number:][:1]) else 150))
            if number < len(places) and not item.moving:
                item.setPos(places[number])

    def _report_drag(self, item: _Handle) -> None:
        if item.moving:
            self.dragged.emit(self._items.index(item), item.pos().x(), item.pos().y())

    def _report_move(self, item: _Handle) -> None:
        self.moved.emit(self._items.index(item), item.pos().x(), item.pos().y())

    def _report_removal(self, item: _Handle) -> None:
        self.removed.emit(self._items.index(item))
