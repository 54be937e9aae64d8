"""A colour bar, with a key for the colour of empty bins."""

import numpy as np
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from shearfold.widgets import theme

_BAR = 12


class ColourBar(QWidget):
    def __init__(self, *, empty_key: bool = True) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        self._empty_key = empty_key
        self.title, self.low, self.high = "", 0.0, 1.0

    def show_range(self, title: str, low: float, high: float) -> None:
        if (title, low, high) != (self.title, self.low, self.high):
            self.title, self.low, self.high = title, low, high
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(_BAR + 10 + self.fontMetrics().horizontalAdvance("empty"), 80)

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.fontMetrics().height()
        margins = (4 if self._empty_key else 3) * line
        bar = QRect(3, line + line // 2 + 2, _BAR, self.height() - margins)
        colours = np.ascontiguousarray(theme.viridis()[::-1])
        image = QImage(colours.data, 1, len(colours), 3, QImage.Format.Format_RGB888)
        beside = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            painter.drawText(QRect(3, 0, self.width(), line), beside, self.title)
            painter.drawImage(bar, image)
            span = self.high - self.low or 1
            middle = self.low + span / 2
            for value in (self.low, round(middle) if span >= 2 else middle, self.high):
                share = (value - self.low) / span
                y = bar.bottom() - round(share * bar.height()) - line // 2
                text = f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
                painter.drawText(QRect(_BAR + 7, y, self.width(), line), beside, text)
            if self._empty_key:
                y = self.height() - line - 4
                painter.fillRect(3, y + (line - _BAR) // 2, _BAR, _BAR, theme.EMPTY)
                painter.drawText(QRect(_BAR + 7, y, self.width(), line), beside, "empty")
