"""A 2-D line's stacking chart: each pair at the distance where it reflects, against its offset."""

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.binning.grid import Grid
from shearfold.core.display.panels import grid_rulers
from shearfold.core.display.shading import Colours
from shearfold.core.display.smoothing import FINE_BIN_PIXELS
from shearfold.core.tasks.fold.chart import Chart
from shearfold.widgets import theme
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import PointCloud, Raster, Screen, cells_under


class Columns(Raster):
    """Marks the empty bins, once bins are wide enough to tell apart, and the picked one."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: tuple[Grid, Bools, int | None] | None = None

    def render(self, screen: Screen) -> Colours:
        pixels = screen.blank()
        if self.shown is None:
            return pixels
        grid, empty, picked = self.shown
        columns = cells_under(screen.x, grid_rulers(grid)[0], len(empty))
        bin_pixels = grid.size[0] * screen.width / (screen.right - screen.left)
        if bin_pixels >= FINE_BIN_PIXELS * screen.scale:
            pixels[:, np.append(empty, False)[columns]] = theme.rgba(theme.EMPTY, 110)
        if picked is not None:
            pixels[:, columns == picked] = theme.rgba(theme.PICKED, 150)
        return pixels


class LineChartView(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.bands = self.add(Columns())
        self.pairs = self.add(PointCloud(theme.RECEIVER, 1.6))
        self.feeders = self.add(PointCloud(theme.SOURCE))

    def show_chart(
        self,
        chart: Chart,
        grid: Grid,
        empty: Bools,
        picked: int | None,
        feeders: Floats,
        *,
        refit: bool,
    ) -> None:
        """As ``ChartView.show_chart``."""
        self.bands.shown = grid, empty, picked
        self.bands.redraw()
        for cloud, (receivers, sources) in (
            (self.pairs, (chart.receivers, chart.sources)),
            (self.feeders, feeders),
        ):
            cloud.show_points(chart.reflection(receivers, sources), receivers - sources)
        self.set_titles("", f"Offset ({grid.units})")
        self.showAxis("bottom", False)
        self.getPlotItem().setContentsMargins(0, 7, self.getPlotItem().getContentsMargins()[2], 7)
        if len(offsets := self.pairs.points[1]):
            margin = 0.05 * np.ptp(offsets)
            span = offsets.min() - margin, offsets.max() + margin
            self.set_home(grid_rulers(grid)[0].span(grid.shape[1]), span, go=refit)
