"""A heat map of fold, at any zoom and any angle."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QTransform

from shearfold.core.base.arrays import Counts
from shearfold.core.display.panels import Ruler
from shearfold.core.display.shading import Colours
from shearfold.core.display.smoothing import FINE_BIN_PIXELS, Taps, coloured, local_sums, taps
from shearfold.widgets import theme
from shearfold.widgets.plotting.rasters import Raster, Screen, image_on


class FoldRaster(Raster):
    """Fold [row, column]. Bins too fine to draw give their local mean, tinted by their gaps."""

    def __init__(self) -> None:
        super().__init__()
        self.fold: Counts | None = None
        self.top = 1.0

    def show_fold(
        self, fold: Counts | None, x: Ruler, y: Ruler, top: float, turn: QTransform | None = None
    ) -> None:
        """``turn`` rotates and shifts the rulers' distances into the plot's coordinates."""
        self.fold, self.top = fold, top
        self._placed = QTransform(x.step, 0, 0, y.step, float(x.at(-0.5)), float(y.at(-0.5)))
        if turn is not None:
            self._placed *= turn
        self.redraw()

    def render(self, screen: Screen) -> Colours:
        pixels = screen.blank()
        if self.fold is None:
            return pixels
        across = screen.width / (screen.right - screen.left)
        down = screen.height / (screen.bottom - screen.top)
        to_pixels = self._placed * QTransform(
            across, 0, 0, down, -screen.left * across, -screen.top * down
        )
        to_bins = to_pixels.inverted()[0]
        seen = to_bins.mapRect(QRectF(0, 0, screen.width, screen.height))
        left, right, bottom, top = seen.left(), seen.right(), seen.top(), seen.bottom()
        wide = math.hypot(to_pixels.m11(), to_pixels.m12())
        high = math.hypot(to_pixels.m21(), to_pixels.m22())
        columns, x, x_step = _lattice(left, right, self.fold.shape[1], wide, screen.scale)
        rows, y, y_step = _lattice(bottom, top, self.fold.shape[0], high, screen.scale)
        cells = coloured(local_sums(self.fold, rows, columns), theme.viridis(), self.top)
        if cells.size:
            canvas = image_on(pixels)
            with QPainter(canvas) as painter:
                placing = QTransform(x_step, 0, 0, y_step, x, y) * to_pixels
                painter.setTransform(placing)
                painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
                painter.setRenderHint(
                    QPainter.RenderHint.SmoothPixmapTransform, _is_oblique(placing)
                )
                painter.drawImage(0, 0, image_on(cells))
        return pixels


def _lattice(
    low: float, high: float, count: int, bin_pixels: float, scale: float
) -> tuple[Taps, float, float]:
    """Cells of a pixel's size along one axis of the grid, with their first edge and their step.

    They cover the bins between ``low`` and ``high``, and fall on the pixels unless turned.
    """
    is_smoothed = bin_pixels < FINE_BIN_PIXELS * scale
    step = (scale if is_smoothed else 1) / bin_pixels
    first = max(math.floor(-low / step), 0)
    last = math.ceil((min(high, count) - low) / step)
    centres = low + (np.arange(first, last) + 0.5) * step
    return taps(centres, step, count, is_smoothed=is_smoothed), low + first * step, step


def _is_oblique(placing: QTransform) -> bool:
    return min(abs(placing.m11()), abs(placing.m12())) > 1e-6
