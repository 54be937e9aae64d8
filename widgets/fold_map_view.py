"""Fold on a map to scale, with a scale bar and a north arrow in place of axes."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.binning.grid import Grid
from shearfold.core.display.contours import round_step
from shearfold.core.display.diagram import joined
from shearfold.core.display.panels import grid_rulers
from shearfold.core.survey.frames import Frame
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.fold.chart import BinPairs
from shearfold.widgets import theme
from shearfold.widgets.map_view import MapView
from shearfold.widgets.plotting.fold_raster import FoldRaster
from shearfold.widgets.plotting.rasters import WholeView

GUTTERS = 58, 6  # Pixels on the left, for arrow and scale bar, and on the right
_MARGIN = 3  # Above and below the bins


class _Marginalia(WholeView):
    """The north arrow and the scale bar. ``north`` is in degrees anticlockwise from up."""

    def __init__(self) -> None:
        super().__init__()
        self.north, self.units, self.note = 0.0, "m", ""
        self.lift = 0  # Of the scale bar, in pixels
        self.setZValue(20)

    def paint(self, painter: QPainter, *_: Any) -> None:
        area, pixels_per_unit = (
            painter.transform().mapRect(self.boundingRect()),
            painter.transform().m11(),
        )
        if pixels_per_unit <= 0:
            return
        painter.save()
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        length = round_step(20 / pixels_per_unit)
        text = f"{length:,.10g} {self.units}{self.note}"
        metrics, bar = painter.fontMetrics(), length * pixels_per_unit
        wide, line = max(bar, metrics.horizontalAdvance(text)) + 6, metrics.height()
        scale = QRectF(area.left() + 1, area.bottom() - line - 13 - self.lift, wide, line + 10)
        rose = QRectF(area.left() + 8, area.top() + 3, 40, 40)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.faded(self.getViewWidget().palette().base().color(), 215))
        painter.drawRoundedRect(scale, 3, 3)
        painter.drawEllipse(rose)
        painter.fillRect(QRectF(scale.left() + 4, scale.bottom() - 7, bar, 3), theme.ink())
        painter.setPen(theme.ink())
        painter.drawText(scale.adjusted(4, 1, 0, 0), text)
        turn = QTransform().translate(*rose.center().toTuple()).rotate(-self.north)
        letter = QRectF(0, 0, line, line)
        letter.moveCenter(turn.map(QPointF(0, -11)))
        painter.drawText(letter, Qt.AlignmentFlag.AlignCenter, "N")
        painter.setBrush(theme.ink())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.drawPolygon(
            [turn.map(QPointF(*at)) for at in ((0, -3), (5, 16), (0, 11), (-5, 16))]
        )
        painter.restore()


class _ContourLabels(WholeView):
    """Each of ``lines`` is a depth and its contour in the view. Labels do not touch."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[tuple[float, Floats]] = []
        self.setZValue(5)

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_screen, metrics, taken = painter.transform(), painter.fontMetrics(), list[QRectF]()
        area = to_screen.mapRect(self.boundingRect())
        painter.save()
        painter.resetTransform()
        painter.setPen(theme.ink())
        for depth, line in self.lines:
            text = f"{depth:,g}"
            box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height() - 2)
            for x, y in line.T[line.shape[1] // 16 :: max(line.shape[1] // 8, 1)]:
                box.moveCenter(to_screen.map(QPointF(x, y)))
                if area.contains(box) and not any(box.intersects(other) for other in taken):
                    taken.append(box.adjusted(-6, -2, 6, 2))
                    paper = self.getViewWidget().palette().base().color()
                    painter.fillRect(box, theme.faded(paper, 190))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                    break
        painter.restore()


class FoldMapView(MapView):
    """``reserved`` is the width and height of a corner, at the bottom left, to keep clear."""

    def __init__(self) -> None:
        super().__init__()
        self.reserved = 0, 0
        self.heat = self.add(FoldRaster())
        self.heat.setZValue(-10)
        self.contours = self.add_curve(QColor(255, 255, 255, 220), antialias=True)
        self.target = self.add_curve(QColor(190, 190, 190, 230), antialias=True)
        self.target_labels = self.add(_ContourLabels())
        self.row_mark = self.add_curve(QColor(255, 255, 255, 170), dashed=True)
        self.loupe_mark = self.add_curve(QColor("white"), 1.5)
        self.marginalia = self.add(_Marginalia())
        self._bounds: QRectF | None = None
        self._stations: object = None
        self._turn = QTransform()
        self.grid_lines.setVisible(False)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.getPlotItem().setContentsMargins(0, 0, 0, 0)

    def set_titles(self, x: str, y: str) -> None:
        """It has no axes to name."""

    @property
    def grid_angle(self) -> float:
        """Of the in-lines on the screen, in degrees anticlockwise from the right."""
        return 0.0 if self.grid is None else self.marginalia.north + 90 - self.grid.azimuth

    def set_frame(self, frame: Frame | None) -> None:
        if frame != self.frame:
            self.frame, self.grid = frame, None
            self.changed_look.emit()

    def show_layers(self, survey: Survey | None, *, grid: bool, outlines: bool) -> None:
        """``survey`` is for its stations."""
        for cloud in (self.sources, self.receivers):
            cloud.setVisible(survey is not None)
        if survey is not None and self._stations != (survey, self.frame):
            self._stations = survey, self.frame
            self.show_survey(survey, refit=False)
        if grid != self.grid_lines.isVisible():
            self.grid_lines.setVisible(grid)
            self._draw_grid()
        if outlines != self.shows_outlines:
            self.shows_outlines = outlines
            self.changed_look.emit()

    def show_target(self, lines: list[tuple[float, Floats]]) -> None:
        """Depths, each with its contour as [x or y, point] on the map."""
        if lines or self.target_labels.lines:
            seen = [(depth, np.array(self.to_view(*line))) for depth, line in lines]
            self.target.setData(*joined(line for _, line in seen))
            self.target_labels.lines = seen
            self.target_labels.update()

    def show_feeders(self, picked: tuple[int, int] | None, feeders: BinPairs | None) -> None:
        if feeders is not None:  # The more there are the fainter, so that the bins show through
            alpha = int(np.clip(2500 / max(feeders.count, 1), 14, 150))
            shade = 0 if picked is not None and self._is_bright_around(*picked) else 255
            self.rays.setPen(theme.pen(QColor(shade, shade, shade, alpha)))
        super().show_feeders(picked, feeders)

    def _is_bright_around(self, row: int, column: int) -> bool:
        if self.heat.fold is None:
            return False
        near = self.heat.fold[tuple(slice(max(k - 20, 0), k + 21) for k in (row, column))]
        return bool(near.sum() > 0.6 * self.heat.top * np.count_nonzero(near))

    def show_row(self, row: int) -> None:
        """Mark the in-line of the profile."""
        if self.grid is not None and self.heat.fold is not None:
            live = np.flatnonzero((self.heat.fold > 0).any(axis=0))
            ends = np.append(live[:1], live[-1:])
            self.row_mark.setData(*self.to_view(*self.grid.position(np.full(len(ends), row), ends)))

    def show_fold(self, fold: Counts, grid: Grid, top: float) -> None:
        self.show_grid(grid)
        self.marginalia.north = 0.0 if self.frame is None else self.frame.azimuth - 90
        self.marginalia.units = grid.units
        x, y = self.to_view(*grid.frame.to_map(0.0, 0.0))
        self._turn = QTransform().translate(float(x), float(y)).rotate(self.grid_angle)
        self.heat.show_fold(fold, *grid_rulers(grid), top, self._turn)

    def frame_bins(self, fold: Counts, grid: Grid, *, go: bool) -> None:
        live = fold > 0
        rows, columns = (np.flatnonzero(live.any(axis) | ~live.any()) for axis in (1, 0))
        ends = [(line[0] - 0.5, line[-1] + 0.5) for line in (rows, columns)]
        self.frame_places(np.array(grid.position(*np.meshgrid(*ends))), go=go)

    def frame_places(self, places: Floats, *, go: bool) -> None:
        """Make these map positions the home view. Unless zoomed, keep them all in sight."""
        (left, right), (bottom, top) = ((np.nanmin(v), np.nanmax(v)) for v in self.to_view(*places))
        pad = 0.004 * max(right - left, top - bottom, 1)
        self._bounds = QRectF(QPointF(left, bottom), QPointF(right, top)).adjusted(
            -pad, -pad, pad, pad
        )
        if go or not (self.is_zoomed or self.box.viewRect().contains(self._bounds)):
            self.fit()

    def fit(self) -> None:
        if (bounds := getattr(self, "_bounds", None)) is None:
            return
        self.is_zoomed = False
        width, height = max(self.box.width(), 1), max(self.box.height(), 1)

        def scale_in(room: QRectF) -> float:
            wide, high = max(room.width(), 1), max(room.height(), 1)
            return float(min(wide / bounds.width(), high / bounds.height()))

        whole = QRectF(0, 0, width, height).adjusted(GUTTERS[0], _MARGIN, -GUTTERS[1], -_MARGIN)
        beside = whole.adjusted(max(self.reserved[0] - GUTTERS[0], 0), 0, 0, 0)
        room = max(beside, whole.adjusted(0, 0, 0, -self.reserved[1]), key=scale_in)
        scale = scale_in(room)
        left = bounds.center().x() - room.center().x() / scale
        top = bounds.center().y() + room.center().y() / scale
        self.box.setRange(
            xRange=(left, left + width / scale), yRange=(top - height / scale, top), padding=0
        )

    def along_in_sight(self) -> tuple[float, float]:
        """The least and the greatest in-line distance between the gutters."""
        pixel = self.box.viewRect().width() / max(self.box.width(), 1)
        between = self.box.viewRect().adjusted(GUTTERS[0] * pixel, 0, -GUTTERS[1] * pixel, 0)
        seen = self._turn.inverted()[0].mapRect(between)
        return seen.left(), seen.right()

    @property
    def quarter_turns(self) -> int:
        return math.floor(self.grid_angle / 90 + 0.5) % 4
