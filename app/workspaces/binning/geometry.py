"""The geometry view: the map, or the stacking chart."""

from dataclasses import dataclass

import numpy as np

from shearfold.app.window.cursor import Spot
from shearfold.app.workspaces.binning.fold import Counted, FoldPane
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.arrays import Floats
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import grid_rulers
from shearfold.core.display.shading import Colours
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.fold.chart import (
    BinPairs,
    Chart,
    bin_pairs,
    receiver_line_names,
    stacking_chart,
)
from shearfold.widgets import theme
from shearfold.widgets.chart_view import ChartView
from shearfold.widgets.controls.layouts import holding, row_of
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.line_chart_view import LineChartView
from shearfold.widgets.map_view import MapView
from shearfold.widgets.plotting.colour_bar import ColourBar

_HEIGHTS = {"elevation": "Elevation", "depth": "Shot depth", "water_depth": "Water depth"}
_STATION_PIXELS = 4
_AREA_KINDS = {"map": "Stations", "chart": "Stacking chart"}
_LINE_KINDS = {"line": "Stacking chart", "chart": "Surface chart", "map": "Stations"}


@dataclass(frozen=True, eq=False)
class _Drawn:
    counted: Counted
    picked: tuple[int, int] | None
    feeders: BinPairs | None
    chart: Chart | None
    line: int


class GeometryPane(Pane):
    def __init__(self, fold: FoldPane) -> None:
        super().__init__(fold.document, fold.shell)
        self._fold = fold
        self.map, self.chart = MapView(), ChartView()
        self.line_chart = LineChartView()
        self.colour_bar = ColourBar(empty_key=False)
        self.map_page = holding(row_of(self.map, self.colour_bar, spacing=0))
        self.pages.addWidget(self.map_page)
        self.pages.addWidget(self.chart)
        self.pages.addWidget(self.line_chart)
        self.kind = ComboBox(
            "The stations on the map, or a point for each pair with the bins as bands.",
            10,
            _AREA_KINDS,
        )
        self.line = ComboBox("The receiver line that the chart shows.", 6)
        self.colouring = ComboBox(
            "Colours the stations. Otherwise sources are red and receivers blue.", 8
        )
        for control in (self.kind, self.line, self.colouring):
            self.tools.addWidget(control)
            control.currentIndexChanged.connect(self.refresh_soon)
        self.tools.addStretch(1)
        self.colouring.hide()
        self.line.hide()
        self._mapped: tuple[Survey, str | None] | None = None
        self._charted: object = None
        self._has_lines = self._is_line = False
        fold.recounted.connect(self.refresh_soon)
        self.document.pick_moved.connect(self.refresh_soon)
        self.map.hovered.connect(self._describe_map)
        self.map.clicked.connect(self._click_map)
        self.chart.hovered.connect(self._describe_chart)
        self.chart.clicked.connect(self._click_chart)
        self.line_chart.hovered.connect(self._describe_line)
        self.line_chart.clicked.connect(lambda x, _: self.document.pick(0, self._column_at(x)))
        cursor = self.shell.shared_cursor
        cursor.moved.connect(self._draw_cursor)
        for plot in (self.map, self.chart, self.line_chart):
            plot.left.connect(lambda: cursor.move(None))

    def fit(self) -> None:
        {"map": self.map, "chart": self.chart, "line": self.line_chart}[
            self.kind.currentData()
        ].fit()

    def reset(self) -> None:
        self._charted, self._has_lines = None, False
        self._offer_kinds()

    def _offer_kinds(self) -> None:
        plan = self.document.plan
        if plan is not None and self._is_line != (plan.grid.shape[0] == 1):
            self._is_line = not self._is_line
            self.kind.clear()
            self.kind.offer(_LINE_KINDS if self._is_line else _AREA_KINDS)

    def refresh(self) -> None:
        counted, study = self._fold.counted, self.document.study
        if study is None or study.dataset.survey is None:
            self.say(self.document.obstacle)
            return
        self._offer_kinds()
        kind = self.kind.currentData()
        is_chart = kind != "map"
        self._draw_stations(study.survey)
        self.colouring.setVisible(not is_chart and self.colouring.count() > 1)
        if counted is None:  # The stations alone help to find what stops the binning
            self.map.show_grid(None)
            self.map.show_feeders(None, None)
            self.pages.setCurrentWidget(self.map_page)
            return
        if not self._has_lines:
            self._has_lines = True
            self.line.offer(
                {k: f"Line {name}" for k, name in enumerate(receiver_line_names(counted.plan))}
            )
            self.line.show_value(self.line.count() // 2)
        self.line.setVisible(is_chart and self.line.count() > 1)
        plan = self.document.plan
        picked = self.document.picked if plan and plan.grid == counted.plan.grid else None
        line = self.line.currentData()

        def work(progress: Progress) -> _Drawn:
            feeders = bin_pairs(counted.plan, *picked) if picked else None
            chart = stacking_chart(counted.plan, line) if is_chart else None
            return _Drawn(counted, picked, feeders, chart, line)

        key = counted, picked, kind, line, self._fold.row
        self.request(key, "Drawing the geometry", work, self._show)

    def _show(self, drawn: _Drawn) -> None:
        grid, feeders = drawn.counted.fold.grid, drawn.feeders
        self.map.show_grid(grid)
        self.map.show_feeders(drawn.picked, feeders)
        if drawn.chart is None:
            self.pages.setCurrentWidget(self.map_page)
            return
        fold = drawn.counted.fold.fold[self.document.current_row(grid)]
        between = (np.cumsum(fold) > 0) & (np.cumsum(fold[::-1])[::-1] > 0)
        view = self.line_chart if self.kind.currentData() == "line" else self.chart
        view.show_chart(
            drawn.chart,
            grid,
            between & (fold == 0),
            drawn.picked[1] if drawn.picked else None,
            feeders.along[:, feeders.lines == drawn.line] if feeders else np.empty((2, 0)),
            refit=self._charted != (grid.frame, view),
        )
        self._charted = grid.frame, view
        self.pages.setCurrentWidget(view)

    def _draw_stations(self, survey: Survey) -> None:
        is_new = self._mapped is None or self._mapped[0] is not survey
        if is_new:
            known = {
                name: label
                for name, label in _HEIGHTS.items()
                if np.nan_to_num(_heights(survey, name)).any()
            }
            self.colouring.offer({None: "Plain"} | known)
        name = self.colouring.currentData()
        if self._mapped == (survey, name):
            return
        self._mapped, colours = (survey, name), None
        self.colour_bar.setVisible(name is not None)
        if name is not None:
            values = _heights(survey, name)
            low, high = float(np.nanmin(values)), float(np.nanmax(values))
            every: Colours = theme.viridis()[
                (np.nan_to_num(values - low) * 255 / (high - low or 1)).astype(np.uint8)
            ]
            every[np.isnan(values)] = theme.rgba(theme.MUTED)[:3]
            colours = every[: len(survey.sources)], every[len(survey.sources) :]
            self.colour_bar.show_range(survey.units, low, high)
        self.map.show_survey(survey, refit=is_new, colours=colours)

    def _station_at(self, x: float, y: float) -> tuple[str, Stations, int] | None:
        if self._mapped is None:
            return None
        survey = self._mapped[0]
        reach = _STATION_PIXELS * self.map.box.viewPixelSize()[0]
        found = None
        for kind, stations in (("source", survey.sources), ("receiver", survey.receivers)):
            distances = np.hypot(stations.x - x, stations.y - y)
            if distances.min() < reach:
                found, reach = (kind, stations, int(np.argmin(distances))), distances.min()
        return found

    def _click_map(self, x: float, y: float) -> None:
        plan = self.document.plan
        if plan is not None and (found := plan.grid.locate(x, y)):
            self.document.pick(*found)
        if station := self._station_at(x, y):
            self.shell.show_station(station[0], station[2])

    def _describe_map(self, x: float, y: float) -> None:
        units, counted = self.document.units, self._fold.counted
        text = f"{x:.1f}, {y:.1f} {units}"
        if counted is not None and (found := counted.fold.grid.locate(x, y)):
            text += f"; {counted.fold.grid.name(*found)}, fold {counted.fold.fold[found]}"
        if station := self._station_at(x, y):
            kind, stations, row = station
            text += f"; {kind} {stations.name(row)}"
            for name, label in _HEIGHTS.items():
                if np.nan_to_num(value := getattr(stations, name)[row]):
                    text += f", {label.lower()} {value:.1f} {units}"
        self.readout.emit(text)
        self.shell.shared_cursor.move(Spot(x, y))

    def _column_at(self, distance: float) -> int:
        plan = self.document.plan
        return grid_rulers(plan.grid)[0].index(distance) if plan else -1

    def _describe_line(self, distance: float, offset: float) -> None:
        if (counted := self._fold.counted) is None:
            return
        grid = counted.fold.grid
        text = f"In-line distance {distance:,.0f}, offset {offset:,.0f} {grid.units}"
        if 0 <= (column := grid_rulers(grid)[0].index(distance)) < grid.shape[1]:
            text += f"; {grid.name(0, column)}, fold {counted.fold.fold[0, column]}"
        self.readout.emit(text)
        east, north = grid.frame.to_map(distance, grid.first[1])
        self.shell.shared_cursor.move(Spot(float(east), float(north)))

    def _draw_cursor(self) -> None:
        spot, plan = self.shell.shared_cursor.spot, self.document.plan
        self.map.show_cursor((spot.x, spot.y) if spot else None)
        if spot is None or plan is None or self.line_chart.underMouse():
            self.line_chart.show_hairlines()
        else:
            self.line_chart.show_hairlines(float(plan.grid.frame.to_local(spot.x, spot.y)[0]))

    def _click_chart(self, receiver: float, source: float) -> None:
        if (column := self.chart.column_at(receiver, source)) is not None:
            self.document.pick(self._fold.row, column)

    def _describe_chart(self, receiver: float, source: float) -> None:
        text = f"Receiver {receiver:,.0f}, source {source:,.0f}, "
        text += f"offset {receiver - source:,.0f} {self.document.units}"
        column, counted = self.chart.column_at(receiver, source), self._fold.counted
        if counted is not None and column is not None and column < counted.fold.grid.shape[1]:
            at = self._fold.row, column
            text += f"; {counted.fold.grid.name(*at)}, fold {counted.fold.fold[at]}"
        self.readout.emit(text)


def _heights(survey: Survey, name: str) -> Floats:
    return np.append(getattr(survey.sources, name), getattr(survey.receivers, name))
