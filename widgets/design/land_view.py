"""The design's map: a picture, fold, the land, and the stations with what became of them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainterPath, QPixmap, QPolygonF, QTransform
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsPixmapItem

from shearfold.core.base.arrays import Floats
from shearfold.core.display.diagram import joined
from shearfold.core.display.land_drawing import (
    FULL_FOLD_COLOUR,
    ZONE_COLOURS,
    LandDrawing,
    Underlay,
    corners_of,
)
from shearfold.core.earth.waves import Wave
from shearfold.core.survey.polygons import Outline
from shearfold.core.survey.survey import Survey
from shearfold.widgets import theme
from shearfold.widgets.fold_map_view import FoldMapView
from shearfold.widgets.plotting.rasters import PointCloud, image_on

STATION_COLOURS = {"source": theme.SOURCE, "receiver": theme.RECEIVER}
FULL_FOLD = QColor(FULL_FOLD_COLOUR)
_FOLD_OVER_PICTURE = 0.55  # Opacity


class LandView(FoldMapView):
    """North is always up."""

    fitted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.underlay: Underlay | None = None
        self._spacing = math.inf  # Of the receivers
        self.picture = self.add(QGraphicsPixmapItem())
        self.picture.setTransformationMode(Qt.TransformationMode.SmoothTransformation)
        self.zones = {role: self.add(QGraphicsPathItem()) for role in ZONE_COLOURS}
        for role, zone in self.zones.items():
            zone.setPen(theme.pen(QColor(ZONE_COLOURS[role]).darker(130)))
            zone.setBrush(theme.faded(QColor(ZONE_COLOURS[role]).lighter(150), 80))  # Fold shows
            zone.setZValue(-6)
        self.obstacles = self.add_curve(QColor(30, 30, 30, 200), antialias=True)
        # Black on white reads on any fold, picture and theme.
        self._halo = self.add_curve(QColor("white"), 3.5, antialias=True)
        self.boundary = self.add_curve(QColor("black"), 1.5, antialias=True)
        self._full_halo = self.add_curve(QColor(255, 255, 255, 200), 3.5, antialias=True)
        self.full_fold = {
            wave: self.add_curve(FULL_FOLD, 1.6, dashed=wave == Wave.PP, antialias=True)
            for wave in (Wave.PP, Wave.PS)
        }
        self.patch = self.add(PointCloud(theme.PICKED, 4.5))
        self.moves = self.add_curve(QColor("black"))
        self.moved = self.add(pg.ScatterPlotItem(size=6, pen=theme.pen("k"), brush="w"))
        self.dropped = {
            kind: self.add(pg.ScatterPlotItem(symbol="x", size=6, pen=None, brush=own.darker(150)))
            for kind, own in STATION_COLOURS.items()
        }
        self.box.sigRangeChanged.connect(self._size_marks)
        self.proposed = {
            kind: self.add(
                pg.ScatterPlotItem(symbol="d", size=13, pen=theme.pen("w", 1.5), brush=own)
            )
            for kind, own in STATION_COLOURS.items()
        }
        self.picture.setZValue(-20)
        for item in (self.obstacles, self._halo, self.boundary):
            item.setZValue(-5)
        for item in (self.patch, self.moves, self.moved):  # Halos, which must hide no station
            item.setZValue(-1)

    @property
    def pixel(self) -> float:
        """Its size on the ground."""
        return float(self.box.viewRect().width() / max(self.box.width(), 1))

    def _size_marks(self) -> None:
        """Stations stay small beside their spacing, so that fold shows between them."""
        radius = float(np.clip(self._spacing / self.pixel / 4.5, 1, 3.2))
        for cloud in (self.sources, self.receivers):
            cloud.largest = radius
        self.patch.largest = radius + 2
        for marks in (self.moved, *self.dropped.values()):
            marks.setSize(round(2 * radius + 2.5))

    def show_survey(self, survey: Survey, **how: Any) -> None:
        steps = np.hypot(*np.diff(survey.receivers.places[:, :1000]))
        self._spacing = float(np.median(steps)) if len(steps) else math.inf
        super().show_survey(survey, **how)
        self._size_marks()

    def fit(self) -> None:
        super().fit()
        self.fitted.emit()

    def is_in_sight(self, places: Floats) -> bool:
        low, high = (QPointF(*end(places, axis=1)) for end in (np.nanmin, np.nanmax))
        return bool(self.box.viewRect().intersects(QRectF(low, high).adjusted(-1, -1, 1, 1)))

    def show_patch(self, survey: Survey, source: int | None) -> None:
        """Ring a shot and its live receivers."""
        places = np.empty((2, 0))
        if source is not None:
            live = survey.stations_of(survey.pairs_of_source(source))[1]
            own = survey.receivers.places[:, live], survey.sources.places[:, source]
            places = np.column_stack(own)
        self.patch.show_points(*places)

    def show_underlay(self, underlay: Underlay | None) -> None:
        self.heat.setOpacity(1 if underlay is None else _FOLD_OVER_PICTURE)
        self.picture.setVisible(underlay is not None)
        if underlay is not None and underlay is not self.underlay:
            self.picture.setPixmap(QPixmap.fromImage(image_on(underlay.pixels).copy()))
            self.picture.setTransform(QTransform(*underlay.to_map.T.ravel().tolist()))
        self.underlay = underlay

    def show_land(self, drawing: LandDrawing, *, marks: bool) -> None:
        """``marks`` are those of the moved and the dropped stations."""
        for curve in (self._halo, self.boundary):
            curve.setData(*drawing.boundary)
        self.obstacles.setData(*drawing.obstacles)
        for role, zone in self.zones.items():
            path = QPainterPath()
            for ring in drawing.zones.get(role, ()):
                path.addPolygon(QPolygonF([QPointF(x, y) for x, y in ring.T.tolist()]))
            zone.setPath(path)
        shown = drawing if marks else LandDrawing()
        self.moves.setData(*shown.moves)
        self.moved.setData(*shown.moved)
        for kind, crosses in self.dropped.items():
            crosses.setData(*shown.dropped.get(kind, np.empty((2, 0))))
        self._size_marks()

    def show_proposed(self, places: Mapping[str, Floats]) -> None:
        """By kind of station."""
        for kind, marks in self.proposed.items():
            marks.setData(*places[kind])

    def show_full_fold(self, outlines: Mapping[Wave, Sequence[Outline]]) -> None:
        self._full_halo.setData(*joined(map(corners_of, outlines.get(Wave.PS, ()))))
        for wave, curve in self.full_fold.items():
            curve.setData(*joined(map(corners_of, outlines.get(wave, ()))))


def key_text(drawing: LandDrawing, *, has_full_fold: bool) -> str:
    """The map's key, as rich text."""
    dropped = sum(places.shape[1] for places in drawing.dropped.values())
    entries = [("●", theme.SOURCE, "sources"), ("●", theme.RECEIVER, "receivers")]
    if drawing.moved.size:
        entries.append(("○", theme.MUTED, drawing.moved_text))
    if dropped:
        entries.append(("✕", theme.MUTED, f"{dropped:,} dropped"))
    if has_full_fold:
        entries += [("━", FULL_FOLD, "full fold, P-S"), ("╍", FULL_FOLD, "P-P")]
    return " &nbsp; ".join(
        f'<span style="color: {colour.name()}">{mark}</span> {text}'
        for mark, colour, text in entries
    )
