"""The offsets and azimuths of one bin's pairs."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Floats
from shearfold.widgets import theme

_CLASSES = 30
_LEFT, _MIDDLE, _RIGHT = (
    Qt.AlignmentFlag.AlignLeft,
    Qt.AlignmentFlag.AlignHCenter,
    Qt.AlignmentFlag.AlignRight,
)


class SpreadView(QWidget):
    """A histogram of offset, beside a spider with a leg toward each receiver and north up."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(4 * self.fontMetrics().height())
        self.setToolTip(
            "Left: how many pairs have each offset, up to the survey's longest. Right: a leg from "
            "source to receiver for each pair, with north up."
        )
        self.show_vectors(np.empty((2, 0)), 1.0, "m")

    def show_vectors(self, vectors: Floats, farthest: float, units: str) -> None:
        """``vectors`` is [east or north, pair]."""
        self.vectors, self._farthest, self._units = vectors, max(farthest, 1.0), units
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line, area = self.fontMetrics().height(), QRectF(self.rect()).adjusted(8, 2, -8, -2)
        side = min(area.height(), 0.4 * area.width())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            self._draw_offsets(painter, area.adjusted(0, 0, -side - 12, 0), line)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            square = QRectF(area.right() - side, area.center().y() - side / 2, side, side)
            self._draw_azimuths(painter, square, line)

    def _draw_offsets(self, painter: QPainter, area: QRectF, line: int) -> None:
        offsets = np.minimum(np.hypot(*self.vectors), self._farthest)
        counts = np.histogram(offsets, _CLASSES, (0, self._farthest))[0]
        bars, wide = area.adjusted(0, line + 2, 0, -line - 2), area.width() / _CLASSES
        for number, share in enumerate(counts / max(counts.max(), 1)):
            high = share * bars.height()
            bar = QRectF(bars.left() + number * wide, bars.bottom() - high, wide - 1, high)
            painter.fillRect(bar, theme.RECEIVER)
        span = (
            f" {offsets.min():,.0f} to {offsets.max():,.0f} {self._units}" if len(offsets) else ""
        )
        painter.drawText(area, _LEFT, f"Offsets{span}")
        labels = QRectF(area.left(), bars.bottom() + 2, area.width(), line)
        painter.drawText(labels, _LEFT, "0")
        painter.drawText(labels, _RIGHT, f"{self._farthest:,.0f} {self._units}")
        painter.setPen(theme.MUTED)
        painter.drawLine(bars.bottomLeft(), bars.bottomRight())

    def _draw_azimuths(self, painter: QPainter, area: QRectF, line: int) -> None:
        radius = (area.height() - line) / 2
        centre = QPointF(area.center().x(), area.bottom() - radius)
        painter.setPen(theme.ink())
        painter.drawText(area, _MIDDLE, "N")
        painter.setPen(theme.faded(theme.MUTED, 150))
        for share in (0.5, 1):
            painter.drawEllipse(centre, share * radius, share * radius)
        painter.setPen(QPen(theme.RECEIVER, 1))
        ends = (self.vectors.T * (radius / self._farthest)).tolist()
        painter.drawLines([QLineF(centre, centre + QPointF(east, -north)) for east, north in ends])
