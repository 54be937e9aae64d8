"""Fold on the map, or against depth for a line, above one in-line's profile and differential."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QTimer
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Counts
from shearfold.core.binning.attributes import spanned
from shearfold.core.display.panels import Ruler
from shearfold.core.display.shading import Colours
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import grid_on
from shearfold.widgets.fold_map_view import GUTTERS, FoldMapView
from shearfold.widgets.loupe import Loupe
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.distance_axis import DistanceAxis
from shearfold.widgets.plotting.fold_raster import FoldRaster
from shearfold.widgets.plotting.plot import COPIED_WHOLE, Plot
from shearfold.widgets.plotting.rasters import (
    Raster,
    Screen,
    cells_under,
)

_FOLD_BARS = QColor(49, 130, 160, 255)
_CMP_BARS = QColor(150, 155, 165, 120)
_STEP_BARS = QColor(200, 110, 40, 255)
_LEAST_BAR_PIXELS, _WINDOW_PIXELS = 2, 4
_FULL_LOUPE_WIDTH = 560  # In a narrower view a full-size loupe would hide the picked bin


class Bars(Raster):
    """A bar for each bin. Where bins share a pixel, the range between their bars is paler."""

    def __init__(self, colour: QColor, *, marks_gaps: bool = False) -> None:
        super().__init__()
        self._solid = theme.pixel(colour, colour.alpha())
        self._pale = theme.pixel(colour, colour.alpha() * 3 // 5)
        self._marks_gaps = marks_gaps
        self.values: Counts = np.zeros(0, np.int32)
        self._x = Ruler("", "", 0, 1)

    def show_values(self, values: Counts, x: Ruler) -> None:
        if not (np.array_equal(values, self.values) and x == self._x):
            self.values, self._x = values, x
            self.redraw()

    def render(self, screen: Screen) -> Colours:
        if not self.values.any():
            return screen.blank()
        columns = cells_under(screen.x, self._x, len(self.values))
        bin_pixels = self._x.step * screen.width / screen.scale / (screen.right - screen.left)
        # A window that slides, and spans several pixels, makes no false beats of a fine pattern.
        reach = 0 if bin_pixels >= _LEAST_BAR_PIXELS else math.ceil(_WINDOW_PIXELS / 2 / bin_pixels)

        around = (columns + np.arange(-reach, reach + 1)[:, None]).clip(0, len(self.values) - 1)
        is_on_a_bin = columns >= 0
        near = self.values[around] * is_on_a_bin
        low, high = near.min(axis=0), near.max(axis=0)
        y = screen.y[:, None]
        words = np.zeros((screen.height, screen.width), np.uint32)
        words[(y < np.maximum(high, 0)) & (y > np.minimum(low, 0))] = self._pale
        words[(y < np.maximum(low, 0)) & (y > np.minimum(high, 0))] = self._solid
        if self._marks_gaps:
            gap = spanned(self.values[None] > 0)[0] & (self.values == 0)
            has_gap = gap[around].any(axis=0) & is_on_a_bin
            words[-round(4 * screen.scale) :, has_gap] = theme.pixel(theme.EMPTY)
        return words[..., None].view(np.uint8)


class FoldView(QWidget):
    """``map`` is whichever is on show of ``plan`` and ``by_depth``, and ``heat`` is its raster."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty(COPIED_WHOLE, True)
        self.plan, self.by_depth = FoldMapView(), Plot(y_down=True)
        self.profile, self.steps = Plot(), Plot()
        self.map: Plot = self.plan
        self.heat, self._depth_heat = self.plan.heat, self.by_depth.add(FoldRaster())
        self.colour_bar = ColourBar()
        self.cmp_bars = self.profile.add(Bars(_CMP_BARS))
        self.bars = self.profile.add(Bars(_FOLD_BARS, marks_gaps=True))
        self.step_bars = self.steps.add(Bars(_STEP_BARS))
        self._along = self.by_depth, self.profile, self.steps
        pen = theme.pen(theme.PICKED, width=1.5)
        self.column_marks = [plot.add(pg.InfiniteLine(pen=pen)) for plot in self._along]
        self.depth_mark = self.by_depth.add(pg.InfiniteLine(angle=0, pen=pen))
        self.profile.setToolTip("Fold along the marked line, with the CMP fold behind it in grey.")
        self.steps.setToolTip("The differential: the next bin's fold less this one's.")
        self.axis = DistanceAxis(self.profile)
        self._shows_axis, self._follows_map = True, False
        self._span = self._home_span = 0.0, 1.0
        self._top, self._is_loupe_on_left = 1.0, False

        self._grid = grid_on(self)
        for plot, row in ((self.plan, 0), (self.by_depth, 0), (self.profile, 1), (self.steps, 2)):
            self._grid.addWidget(plot, row, 0)
        for plot in self._along:
            plot.getAxis("left").setWidth(GUTTERS[0])
            plot.showAxis("bottom", plot is self.steps)
            plot.setMouseEnabled(y=plot is self.by_depth)
            plot.getPlotItem().setContentsMargins(0, 7, GUTTERS[1], 7 * (plot is self.by_depth))
        for plot in (self.by_depth, self.steps):
            self.axis.add(plot, plot.isVisible)
        self._grid.setRowStretch(0, 1)
        self._grid.addWidget(self.colour_bar, 0, 1, 3, 1)
        self.loupe = Loupe(self)
        self.by_depth.hide()
        for plot in (self.plan, self.by_depth):
            plot.box.sigResized.connect(self._place_loupe)
        self._soon = QTimer(self, singleShot=True, interval=0)  # Once ``is_zoomed`` has been set
        self._soon.timeout.connect(self._zoom_profile)
        self.plan.box.sigRangeChanged.connect(lambda *_: self._soon.start())
        self.mark(None, None)

    @property
    def zoom(self) -> dict[str, object]:
        """The options that give a figure, which is north up, all that is in sight."""
        x, y = self.map.box.viewRange()
        if self.map is not self.plan:
            return {"x_range": [x]} if self.map.is_zoomed or self.profile.is_zoomed else {}
        corners = np.round([self.plan.to_map(across, up) for across in x for up in y], 3)
        east, north = zip(corners.min(axis=0), corners.max(axis=0), strict=True)
        return {"x_range": [east], "y_range": [north]} if self.plan.is_zoomed else {}

    @property
    def is_settled(self) -> bool:
        return self.axis.is_settled and not self._soon.isActive()

    def arrange(self, *, is_line: bool, has_loupe: bool) -> None:
        self.plan.setVisible(not is_line)
        self.by_depth.setVisible(is_line)
        self.map, self.heat = (
            (self.by_depth, self._depth_heat) if is_line else (self.plan, self.plan.heat)
        )
        self.loupe.setVisible(has_loupe)
        self.plan.loupe_mark.setVisible(has_loupe)
        self._make_room_for_loupe()

    def show_axis(self, is_shown: bool) -> None:
        """It is not needed above a section that has the same."""
        if is_shown != self._shows_axis:
            self._shows_axis = is_shown
            self.steps.showAxis("bottom", is_shown)
            self._size_profile()

    def show_by_depth(self, fold: Counts, x: Ruler, y: Ruler, top: float, *, refit: bool) -> None:
        """``fold`` is [y, x], and ``top`` the end of the colour scale."""
        self._depth_heat.show_fold(fold, x, y, top)
        self.colour_bar.show_range("Fold", 0, top)
        self.by_depth.set_titles("", y.title)
        self.by_depth.set_home(x.span(fold.shape[1]), y.span(fold.shape[0]), go=refit)

    def show_profile(
        self, fold: Counts, behind: Counts, steps: Counts, x: Ruler, top: float, *, hold: bool
    ) -> None:
        self.bars.show_values(fold, x)
        self.cmp_bars.show_values(behind, x)
        self.step_bars.show_values(steps, x)
        self.steps.set_titles(x.title, "")
        if hold:
            return
        self._span, self._top = x.span(len(fold)), top
        self._frame_profile(go=not self.profile.is_zoomed)
        # These plots are too low for upright titles.
        self.profile.getAxis("left").setTicks([[(top, f"{top:.0f}"), (0.35 * top, "Fold")]])
        self.steps.getAxis("left").setTicks([[(0, "Step")]])
        self.profile.getAxis("left").setStyle(tickLength=0)

    def _frame_profile(self, *, go: bool) -> None:
        """Where the in-lines run across the map, each bar stands below its bin."""
        span, top = self._span, self._top
        if self.map is self.plan and abs((self.plan.grid_angle + 180) % 360 - 180) < 1:
            if not self.plan.is_zoomed:
                self._home_span = self.plan.along_in_sight()
            span = self._home_span
        for plot, heights in (
            (self.profile, (-0.1 * top, 1.08 * top)),
            (self.steps, (-1.08 * top, 1.08 * top)),
        ):
            plot.set_home(span, heights, go=go)
            plot.setYRange(*heights, padding=0)

    def aim_loupe(self, row: int, column: int, caption: str) -> None:
        if self.loupe.isHidden() or self.heat.fold is None:
            return
        turns = self.plan.quarter_turns if self.map is self.plan else None
        self.loupe.show_bins(self.heat.fold, (row, column), self.heat.top, turns, caption)
        if turns is None:  # On a line it lies over the bins, so keep it off the picked one
            self._is_loupe_on_left = column > 0.6 * self.heat.fold.shape[1]
            self._place_loupe()
        else:
            rows, columns = ((line.min(), line.max()) for line in self.loupe.bins)
            self.plan.loupe_mark.setData(*self.plan.outline(rows, columns))

    def mark(self, x: float | None, depth: float | None) -> None:
        for line, position in (
            *((mark, x) for mark in self.column_marks),
            (self.depth_mark, depth),
        ):
            line.setVisible(position is not None)
            line.setPos(position or 0.0)

    def bring_into_sight(self, place: tuple[float, float], along: float) -> None:
        """Pan a zoomed view to a map position, which lies at this in-line distance."""
        plot = self.plan if self.map is self.plan else self.profile
        seen = plot.box.viewRect()
        at = QPointF(along, seen.center().y())
        if plot is self.plan:
            at = QPointF(*map(float, self.plan.to_view(*place)))
        if plot.is_zoomed and not seen.contains(at):
            plot.box.translateBy(at - seen.center())

    def show_cursor(self, x: float | None) -> None:
        for plot in self._along:
            plot.show_hairlines(None if plot.underMouse() else x)

    def fit(self) -> None:
        for plot in (self.map, self.profile, self.steps):
            plot.fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._size_profile()
        reserved = self.plan.reserved
        self.loupe.set_small(self.width() < _FULL_LOUPE_WIDTH)
        self._make_room_for_loupe()
        if self.plan.reserved != reserved and not self.plan.is_zoomed:
            self.plan.fit()

    def _make_room_for_loupe(self) -> None:
        loupe = self.loupe
        self.plan.reserved = (0, 0) if loupe.isHidden() else (loupe.width() + 8, loupe.height() + 4)
        self.plan.marginalia.lift = self.plan.reserved[1]
        self._place_loupe()

    def _size_profile(self) -> None:
        """The map has first call on the height."""
        high = max(self.height() // 11, 44)
        self.profile.setFixedHeight(high)
        self.steps.setFixedHeight(high * 3 // 5 + self._shows_axis * 38)

    def _place_loupe(self) -> None:
        corner = self.map.geometry().bottomRight()
        x = 3
        if self.map is self.by_depth:
            x = GUTTERS[0] + 4 if self._is_loupe_on_left else corner.x() - self.loupe.width() - 1
        self.loupe.move(x, corner.y() - self.loupe.height() - 1)
        self.loupe.raise_()

    def _zoom_profile(self) -> None:
        """The profile zooms with the map."""
        if self.map is self.plan and self.plan.is_zoomed and self.plan.heat.fold is not None:
            self.profile.is_zoomed = True
            self.profile.setXRange(*self.plan.along_in_sight(), padding=0)
        else:
            self._frame_profile(go=self._follows_map or not self.profile.is_zoomed)
        self._follows_map = self.plan.is_zoomed
