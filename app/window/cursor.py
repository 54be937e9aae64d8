"""The cursor that all views share."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal


@dataclass(frozen=True)
class Spot:
    """A place in map coordinates. ``level`` is a time in ms or a depth, on the axis named."""

    x: float
    y: float
    level: float | None = None
    axis: str = ""


class SharedCursor(QObject):
    """The view under the mouse calls ``move``, and every view draws ``spot`` on ``moved``."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.spot: Spot | None = None

    def move(self, spot: Spot | None) -> None:
        if spot != self.spot:
            self.spot = spot
            self.moved.emit()
