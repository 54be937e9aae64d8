"""The map: stations, the bin grid, and the pairs that feed the picked bin."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import Signal

from shearfold.core.base.arrays import Floats
from shearfold.core.binning.grid import Grid
from shearfold.core.display.diagram import joined, segments
from shearfold.core.display.shading import Colours
from shearfold.core.survey.frames import Frame
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.fold.chart import BinPairs
from shearfold.widgets import theme
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import PointCloud

_LEAST_BIN_PIXELS = 4


class MapView(Plot):
    """North is up, unless a ``frame`` is set: the plot's coordinates are then the frame's."""

    changed_look = Signal()  # Overlays should be drawn again

    def __init__(self) -> None:
        super().__init__(equal=True)
        self.grid: Grid | None = None
        self.frame: Frame | None = None
        self.shows_outlines = True
        self.grid_lines = self.add_curve(theme.faded(theme.MUTED, 110))
        self.rays = self.add_curve(theme.faded(theme.PICKED, 130))
        self.receivers = self.add(PointCloud(theme.RECEIVER, 1.9))
        self.sources = self.add(PointCloud(theme.SOURCE))
        self.picked = self.add_curve(theme.PICKED, 2)
        self.points = self.add(PointCloud(theme.SERIES[0]))
        self.box.sigRangeChanged.connect(self._draw_grid)
        self.box.sigResized.connect(self._draw_grid)

    def to_view(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return (np.asarray(x), np.asarray(y)) if self.frame is None else self.frame.to_local(x, y)

    def to_map(self, x: float, y: float) -> tuple[float, float]:
        east, north = (x, y) if self.frame is None else self.frame.to_map(x, y)
        return float(east), float(north)

    def show_cursor(self, place: tuple[float, float] | None) -> None:
        """Mark the map position that the mouse is on in another view."""
        if place is None or self.underMouse():
            self.show_hairlines()
        else:
            self.show_hairlines(*map(float, self.to_view(*place)))

    def outline(self, rows: tuple[int, int], columns: tuple[int, int]) -> tuple[Floats, Floats]:
        """Round the bins from the first to the last of each."""
        assert self.grid is not None
        ups, acrosses = np.add(rows, (-0.5, 0.5)), np.add(columns, (-0.5, 0.5))
        return self._positions(self.grid, ups[[0, 0, 1, 1, 0]], acrosses[[0, 1, 1, 0, 0]])

    def show_survey(
        self, survey: Survey, *, refit: bool, colours: tuple[Colours, Colours] | None = None
    ) -> None:
        """``colours`` are RGB for each source and each receiver."""
        sources, receivers = survey.sources.places, survey.receivers.places
        self.show_stations(sources, receivers, survey.units, refit=refit, colours=colours)

    def show_stations(
        self,
        sources: Floats,
        receivers: Floats,
        units: str,
        *,
        refit: bool,
        colours: tuple[Colours, Colours] | None = None,
    ) -> None:
        """Positions are [axis, station]."""
        sources, receivers = (np.array(self.to_view(*places)) for places in (sources, receivers))
        self.sources.show_points(*sources, colours and colours[0])
        self.receivers.show_points(*receivers, colours and colours[1])
        if receivers.shape[1] < sources.shape[1]:  # A carpet of shots must not hide sparse nodes
            self.sources.stackBefore(self.receivers)
        else:
            self.receivers.stackBefore(self.sources)
        self.set_titles(f"Easting ({units})", f"Northing ({units})")
        every = np.hstack((sources, receivers))
        every = every[:, np.isfinite(every).all(axis=0)]
        if every.size:
            margin = 0.04 * float(np.ptp(every, axis=1).max())
            x, y = ((float(axis.min()) - margin, float(axis.max()) + margin) for axis in every)
            self.set_home(x, y, go=refit)

    def show_grid(self, grid: Grid | None) -> None:
        if grid != self.grid:
            self.grid = grid
            self._draw_grid()

    def show_feeders(self, picked: tuple[int, int] | None, feeders: BinPairs | None) -> None:
        if picked is None or self.grid is None:
            self.picked.setData([], [])
        else:
            self.picked.setData(*self.outline((picked[0],) * 2, (picked[1],) * 2))
        if picked is None or feeders is None:
            self.rays.setData([], [])
            self.points.show_points(np.empty(0), np.empty(0))
            return
        gaps = np.full(feeders.points.shape, np.nan)
        corners = np.stack((feeders.sources, feeders.points, feeders.receivers, gaps), axis=-1)
        corners[..., :3] = self.to_view(*corners[..., :3])  # Under dip, rays bend on the map
        self.rays.setData(*corners.reshape(2, -1))
        self.points.show_points(*self.to_view(*feeders.points))

    def _draw_grid(self) -> None:
        """Bin edges in sight; where they would merge, every so many, or just the outline."""
        grid = self.grid
        if grid is None or not self.grid_lines.isVisible():
            self.grid_lines.setData([], [])
            return
        (left, right), (bottom, top) = self.box.viewRange()
        per_pixel = (right - left) / max(self.box.width(), 1)
        corners = [self.to_map(x, y) for x in (left, right) for y in (bottom, top)]
        seen = grid.map_in_bins(*np.transpose(corners))
        is_straight = grid.frame.is_straight
        edges = []
        for size, count, span in zip(grid.size, grid.shape[::-1], seen, strict=True):
            first, last = (
                np.clip([span.min(), span.max() + 1], 0, count) if is_straight else (0, count)
            )
            every = int(np.ceil(_LEAST_BIN_PIXELS * per_pixel / size))
            inner = np.arange(int(first) // every * every, last, every)
            edges.append(np.unique(np.append(inner, [0, count])) - 0.5)
        columns, rows = edges
        first_row, last_row = (
            self._positions(grid, np.full(len(columns), row), columns) for row in rows[[0, -1]]
        )
        along = columns[[0, -1]] if is_straight else np.linspace(columns[0], columns[-1], 300)
        x, y = self._positions(grid, *np.meshgrid(rows, along, indexing="ij"))
        lines = segments(*first_row, *last_row), joined(zip(x, y, strict=True))
        self.grid_lines.setData(*np.hstack(lines))

    def _positions(self, grid: Grid, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        if grid.shape[0] == 1 and not grid.frame.is_straight:
            # Drawn at full width, a crooked line's bins would cross each other at the bends.
            rows = rows * min(1.0, 24 * grid.size[0] / grid.size[1])
        return self.to_view(*grid.position(rows, columns))
