"""The stacking chart, with the bins' boundaries drawn across it."""

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.binning.grid import Grid
from shearfold.core.display.shading import Colours
from shearfold.core.tasks.fold.chart import Chart
from shearfold.widgets import theme
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import PointCloud, Raster, Screen

_FIRST_BINS = 30


class BinStripes(Raster):
    """Each bin is the band of the chart whose pairs reflect in it."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: tuple[Chart, Grid, Bools, int | None] | None = None

    def render(self, screen: Screen) -> Colours:
        if self.shown is None:
            return screen.blank()
        chart, grid, empty, picked = self.shown
        in_bins = grid.in_bins(chart.reflection(screen.x, screen.y[:, None]), 0.0)[0]
        column = np.floor(np.nan_to_num(in_bins, nan=-1.0).clip(-1, len(empty))).astype(np.int32)
        colours = np.zeros((len(empty) + 2, 4), np.uint8)
        colours[:-2][empty] = theme.rgba(theme.EMPTY, 120)
        if picked is not None:
            colours[picked] = theme.rgba(theme.PICKED, 150)
        words = colours.view(np.uint32)[:, 0][column]
        if (screen.right - screen.left) / screen.width < grid.size[0] / 4:
            words[:, 1:][column[:, 1:] != column[:, :-1]] = theme.pixel(theme.MUTED, 170)
        return np.asarray(words[..., None].view(np.uint8))


class ChartView(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.bands = self.add(BinStripes())
        self.pairs = self.add(PointCloud(theme.RECEIVER))
        self.feeders = self.add(PointCloud(theme.SOURCE, 3.2))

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
        """``empty`` marks columns without fold; ``feeders`` is [receiver or source, pair]."""
        self.bands.shown = chart, grid, empty, picked
        self.bands.redraw()
        self.feeders.show_points(*feeders)
        self.set_titles(f"Receiver, in-line ({grid.units})", f"Source, in-line ({grid.units})")
        if self.pairs.points[0] is not chart.receivers:
            self.pairs.show_points(chart.receivers, chart.sources)
        if not len(chart.sources):
            return
        margin = 2 * grid.size[0]
        x, y = ((v.min() - margin, v.max() + margin) for v in (chart.receivers, chart.sources))
        self.set_home(x, y, go=False)
        if refit:  # Start close enough to tell one bin from the next
            middle = np.argmin(np.hypot(chart.receivers - np.mean(x), chart.sources - np.mean(y)))
            reach = _FIRST_BINS * grid.size[0] * 0.7
            across, up = chart.receivers[middle], chart.sources[middle]
            self.zoom_to((across - reach, across + reach), (up - reach, up + reach))

    def column_at(self, receiver: float, source: float) -> int | None:
        if self.bands.shown is None:
            return None
        chart, grid = self.bands.shown[:2]
        column = grid.in_bins(chart.reflection(np.array(receiver), np.array(source)), 0.0)[0]
        return int(column) if 0 <= column < grid.shape[1] else None
