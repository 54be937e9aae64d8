"""Values by bin as a picture that does not alias, at any size, resolution and zoom."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from shearfold.core.base.arrays import Bools, Counts, Floats
from shearfold.core.display.shading import Colours
from shearfold.core.display.smoothing import FINE_BIN_PIXELS, Taps, coloured, local_sums, taps

Painter = Callable[[Taps, Taps], Colours]  # Colours cells, given the taps of rows and of columns
_FINEST_DPI = 130  # A finer pattern would alias when the figure is shown on a screen


class BinImage(AxesImage):
    """It is painted last, once the figure is zoomed and laid out, and so the pixels are known."""

    def __init__(
        self, axes: Axes, shape: tuple[int, int], to_data: Affine2D, paint: Painter
    ) -> None:
        super().__init__(axes, interpolation="nearest", origin="lower")
        self._plot, self._bins, self._paint = axes, shape, paint
        self.set_transform(to_data + axes.transData)
        self.set_data(np.zeros((1, 1, 4), np.uint8))
        self.set_in_layout(False)
        axes.add_image(self)
        self.set_clip_path(axes.patch)

    def draw(self, renderer: RendererBase) -> None:
        to_dots, dpi = self.get_transform(), self._plot.figure.dpi
        pixels_a_dot = min(renderer.get_image_magnification(), _FINEST_DPI / dpi)
        origin, *steps = to_dots.transform([(0, 0), (1, 0), (0, 1)])
        corners = to_dots.inverted().transform(self._plot.bbox.corners())
        (columns, *across), (rows, *up) = (
            _cells(min(seen), max(seen), count, math.dist(origin, step) * pixels_a_dot)
            for seen, count, step in zip(corners.T, self._bins[::-1], steps, strict=True)
        )
        if len(rows.first) and len(columns.first):
            self.set_data(self._paint(rows, columns))
            self._extent = (*across, *up)  # Setting it properly would rescale the axes
            super().draw(renderer)


def _cells(low: float, high: float, count: int, bin_pixels: float) -> tuple[Taps, float, float]:
    """The bins in sight or, if they are fine, cells of half a pixel; and their outer edges."""
    start, stop = max(math.floor(low), 0), min(math.ceil(high), count)
    is_fine = bin_pixels < FINE_BIN_PIXELS
    cells = max(math.ceil((stop - start) * (2 * bin_pixels if is_fine else 1)), 0)
    centres = start + (np.arange(cells) + 0.5) * (stop - start) / max(cells, 1)
    return taps(centres, 1 / bin_pixels if is_fine else 1, count, is_smoothed=is_fine), start, stop


def fold_painter(fold: Counts, colours: ScalarMappable) -> Painter:
    palette, top = colours.cmap(np.arange(256), bytes=True), colours.get_clim()[1]
    return lambda rows, columns: coloured(local_sums(fold, rows, columns), palette, top)


def value_painter(values: Floats, covered: Bools, colours: ScalarMappable) -> Painter:
    """The local mean of the covered bins."""

    def paint(rows: Taps, columns: Taps) -> Colours:
        total, share = (
            _weighed(_weighed(part, rows).T, columns).T
            for part in (np.where(covered, values, 0), covered)
        )
        pixels = np.array(colours.to_rgba(total / np.maximum(share, 1e-6), bytes=True))
        pixels[..., 3] = np.rint(255 * np.minimum(share, 1))
        return pixels

    return paint


def _weighed(values: Floats | Bools, along: Taps) -> Floats:
    from scipy.sparse import csr_array

    cells, width = along.weights.shape
    bins, starts = along.first[:, None] + np.arange(width), width * np.arange(cells + 1)
    weights = csr_array((along.weights.ravel(), bins.ravel(), starts), (cells, len(values)))
    return np.asarray(weights @ values.astype(np.float64))
