"""Lends a plot's left mouse button to a tool."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from shearfold.widgets.plotting.plot import Plot


class DragCatcher(QObject):
    """While active, a drag is reported in the plot's coordinates and does not pan."""

    pressed = Signal(float, float)
    moved = Signal(float, float)
    released = Signal()
    escaped = Signal()

    def __init__(self, plot: Plot) -> None:
        super().__init__(plot)
        self._plot = plot
        self._is_active = self._is_down = False
        plot.installEventFilter(self)
        plot.viewport().installEventFilter(self)

    def set_active(self, is_active: bool) -> None:
        self._is_active, self._is_down = is_active, False
        shape = Qt.CursorShape.CrossCursor if is_active else Qt.CursorShape.ArrowCursor
        self._plot.viewport().setCursor(shape)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not getattr(self, "_is_active", False):  # Events still come while it is destroyed
            return False
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
            return True
        if not isinstance(event, QMouseEvent) or watched is self._plot:
            return False
        box: Any = self._plot.box
        place = self._plot.mapToScene(event.position().toPoint())
        at, is_left = box.mapSceneToView(place), event.button() == Qt.MouseButton.LeftButton
        if event.type() == QEvent.Type.MouseButtonPress and is_left:
            self._is_down = box.sceneBoundingRect().contains(place)
            if self._is_down:
                self._plot.setFocus()
                self.pressed.emit(at.x(), at.y())
        elif event.type() == QEvent.Type.MouseMove and self._is_down:
            self.moved.emit(at.x(), at.y())
        elif event.type() == QEvent.Type.MouseButtonRelease and is_left and self._is_down:
            self._is_down = False
            self.released.emit()
            return True
        return self._is_down
