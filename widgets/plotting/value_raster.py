"""A heat map of any values, in cells that need not be evenly spaced."""

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.display.shading import Colours
from shearfold.widgets import theme
from shearfold.widgets.plotting.rasters import Raster, Screen, magnified


class ValueRaster(Raster):
    """NaN is transparent."""

    def __init__(self) -> None:
        super().__init__()
        self.values: Floats | None = None

    def show_values(
        self,
        values: Floats,
        x_edges: Floats,
        y_edges: Floats,
        limits: tuple[float, float],
        pale: Bools | None = None,
    ) -> None:
        """``values`` is [y, x], between rising edges."""
        low, high = limits
        levels = np.clip(np.nan_to_num((values - low) * (255 / (high - low))), 0, 255)
        colours = np.empty((*values.shape, 4), np.uint8)
        colours[..., :3] = theme.viridis()[levels.astype(np.uint8)]
        if pale is not None:
            colours[pale] = colours[pale] // 2 + 120
        colours[..., 3] = 255 * np.isfinite(values)
        self.values, self._colours, self._edges = values, colours, (x_edges, y_edges)
        self.redraw()

    def render(self, screen: Screen) -> Colours:
        if self.values is None:
            return screen.blank()
        x_edges, y_edges = self._edges
        return magnified(self._colours, _cells(y_edges, screen.y), _cells(x_edges, screen.x))


def _cells(edges: Floats, positions: Floats) -> Ints:
    cells = np.searchsorted(edges, positions, side="right") - 1
    return np.where(cells < len(edges) - 1, cells, -1)
