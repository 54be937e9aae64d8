"""The loupe: a few real bins, each large enough to see."""

import numpy as np
from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Counts, Ints
from shearfold.widgets import theme
from shearfold.widgets.plotting.rasters import image_on

BINS = 12, 20  # Down and across the screen
_SIDE, _SMALL_SIDE, _RIM = 9, 5, 3  # Pixels


class Loupe(QWidget):
    """``values`` is [down, across] as drawn, and negative outside the survey."""

    hovered = Signal(int, int)  # A row and a column
    clicked = Signal(int, int)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.values: Counts = np.full(BINS, -1, np.int32)
        self.bins: Ints = np.zeros((2, *BINS), np.int64)  # The row and the column of each
        self._top, self._caption = 1.0, ""
        self._line = self.fontMetrics().height()
        self.set_small(False)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setToolTip("Single bins round the picked place, each drawn as a square.")

    def set_small(self, is_small: bool) -> None:
        self._side = side = _SMALL_SIDE if is_small else _SIDE
        self.setFixedSize(BINS[1] * side + 2 * _RIM, BINS[0] * side + 2 * _RIM + self._line)

    def show_bins(
        self, fold: Counts, middle: tuple[int, int], top: float, turns: int | None, caption: str
    ) -> None:
        """Columns run right and rows up, after ``turns`` quarter turns anticlockwise.

        With None for that, rows run down.
        """
        shape = BINS[::-1] if (turns or 0) % 2 else BINS
        rows, columns = (np.arange(n) + at - n // 2 for n, at in zip(shape, middle, strict=True))
        in_rows, in_columns = rows.clip(0, fold.shape[0] - 1), columns.clip(0, fold.shape[1] - 1)
        values = fold[np.ix_(in_rows, in_columns)]
        is_between = _between(fold[in_rows], columns) | _between(fold[:, in_columns].T, rows).T
        is_on_grid = (rows == in_rows)[:, None] & (columns == in_columns)
        cells = np.array(
            [
                np.where(is_on_grid & is_between, values, -1),
                *np.meshgrid(rows, columns, indexing="ij"),
            ]
        )
        if turns is not None:
            cells = np.rot90(cells[:, ::-1], turns, axes=(1, 2))
        self.values, self.bins = cells[0], cells[1:]
        self._middle, self._top, self._caption = middle, top, caption
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        levels = (self.values * (255 / self._top)).clip(0, 255).astype(np.uint8)
        colours = np.full((*BINS, 4), 255, np.uint8)
        colours[..., :3] = theme.viridis()[levels]
        colours[self.values == 0] = theme.rgba(theme.EMPTY)
        colours[self.values < 0] = 0
        side = self._side
        pixels = colours.repeat(side, axis=0).repeat(side, axis=1)
        pixels[side - 1 :: side] = pixels[:, side - 1 :: side] = 0  # Lines between the bins
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            heading = QRect(_RIM + 1, 1, self.width() - 2 * _RIM, self._line)
            elide = Qt.TextElideMode.ElideRight
            painter.drawText(
                heading, self.fontMetrics().elidedText(self._caption, elide, heading.width())
            )
            painter.setPen(theme.MUTED)
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.drawImage(self._cell(0, 0).topLeft(), image_on(pixels))
            if self._caption:
                middle = np.argwhere(np.equal(self.bins.T, self._middle).all(axis=2).T)[0]
                for colour, width in ((QColor("white"), 3), (QColor("black"), 1)):
                    painter.setPen(QPen(colour, width))
                    painter.drawRect(self._cell(*middle.tolist()).adjusted(-1, -1, 0, 0))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if found := self._bin_at(event):
            self.hovered.emit(*found)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (found := self._bin_at(event)):
            self.clicked.emit(*found)

    def _cell(self, down: int, across: int) -> QRect:
        side = self._side
        return QRect(_RIM + across * side, _RIM + self._line + down * side, side - 1, side - 1)

    def _bin_at(self, event: QMouseEvent) -> list[int]:
        at = event.position().toPoint() - self._cell(0, 0).topLeft()
        down, across = at.y() // self._side, at.x() // self._side
        is_inside = 0 <= down < BINS[0] and 0 <= across < BINS[1]
        return self.bins[:, down, across].tolist() if is_inside else []


def _between(lines: Counts, places: Ints) -> np.ndarray:
    """[line, place]: whether it lies from the line's first live bin to its last."""
    live = lines > 0
    first, stop = live.argmax(axis=1), live.shape[1] - live[:, ::-1].argmax(axis=1)
    is_within = (places >= first[:, None]) & (places < stop[:, None])
    return np.asarray(is_within & live.any(axis=1, keepdims=True))
