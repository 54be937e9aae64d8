"""Draws a ``Diagram``: curves, a legend, notes and a caption."""

from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from shearfold.core.display.diagram import Diagram
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import column_of
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.plain import plain_tip
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.rasters import WholeView

_LEAST_PLOT_HEIGHT = 90
# Colour and width by role. "main" is drawn in the text's colour, and "series" in turn.
_LOOKS = {
    "grid": (theme.faded(theme.MUTED, 90), 1.0),
    "guide": (theme.MUTED, 1.0),
    "p-ray": (theme.SOURCE, 1.0),
    "s-ray": (theme.RECEIVER, 1.0),
}


class _Lettering(WholeView):
    """The legend, the markers, and as many notes as fit without touching."""

    def __init__(self) -> None:
        super().__init__()
        self.legend: list[tuple[str, QPen]] = []
        self.notes: list[tuple[float, float, str]] = []
        self.markers: list[tuple[float, float]] = []
        self.setZValue(10)

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_screen = painter.transform()
        area = to_screen.mapRect(self.boundingRect())
        painter.save()
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        metrics, paper = painter.fontMetrics(), self.getViewWidget().palette().base().color()
        line = metrics.height()
        painter.setPen(theme.ink())
        painter.setBrush(theme.ink())
        for x, y in self.markers:
            painter.drawEllipse(to_screen.map(QPointF(x, y)), 2.0, 2.0)
        legend = self.legend[-max(int(area.height() - 3) // line, 1) :]
        width = max((metrics.horizontalAdvance(text) for text, _ in legend), default=0)
        top = area.bottom() - line * len(legend) - 3
        key = QRectF(area.left() + 2, top, width + 28, line * len(legend))
        taken = [key]
        for x, y, text in self.notes:
            at = to_screen.map(QPointF(x, y))
            box = QRectF(at.x() + 5, at.y(), metrics.horizontalAdvance(text) + 2, line - 2)
            if area.contains(box) and not any(box.intersects(other) for other in taken):
                taken.append(box.adjusted(-12, -3, 12, 3))
                painter.fillRect(box, theme.faded(paper, 225))  # Rays and edges pass behind
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        painter.fillRect(key, theme.faded(paper, 200))
        for row, (text, pen) in enumerate(legend):
            middle = top + (row + 0.5) * line
            painter.setPen(pen)
            painter.drawLine(QPointF(area.left() + 5, middle), QPointF(area.left() + 21, middle))
            painter.setPen(theme.ink())
            painter.drawText(QRectF(area.left() + 25, top + row * line, width + 4, line), text)
        painter.restore()


class DiagramView(QWidget):
    described = Signal(str)  # The cursor's readout

    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot()
        self.caption = MessageLabel()
        self.caption.setMinimumWidth(40)
        self.caption.setContentsMargins(6, 0, 4, 0)
        self.diagram: Diagram | None = None
        self.band = self.plot.add(
            pg.LinearRegionItem(
                movable=False, brush=theme.faded(theme.PICKED, 70), pen=theme.PICKED
            )
        )
        self.band.hide()
        self.plot.hovered.connect(self._describe)
        self._lettering = self.plot.add(_Lettering())
        self._curves: list[Any] = []
        self.setLayout(column_of((self.plot, 1), self.caption, spacing=0))

    def show_diagram(self, diagram: Diagram, *, hold: bool = False) -> None:
        """Fits the drawing, unless the user has zoomed in or the view is told to ``hold``."""
        old, self.diagram = self.diagram, diagram
        same_axes = old is not None and old.titles == diagram.titles
        self.plot.set_titles(*diagram.titles)
        self.plot.box.invertY(diagram.y_down)
        if diagram.is_to_scale != bool(old and old.is_to_scale):
            self.plot.box.setAspectLocked(diagram.is_to_scale)
        self.caption.setText(diagram.caption)
        self._place_caption()
        self._draw(diagram)
        x, y = (np.concatenate([[], *(getattr(c, axis) for c in diagram.curves)]) for axis in "xy")
        finite = np.isfinite(x) & np.isfinite(y)
        if finite.any():
            spans = [
                (v.min() - 0.04 * np.ptp(v), v.max() + 0.04 * np.ptp(v))
                for v in (x[finite], y[finite])
            ]
            self.plot.set_home(*spans, go=not same_axes or not (hold or self.plot.is_zoomed))

    def mark(self, span: tuple[float, float] | None) -> None:
        self.band.setVisible(span is not None)
        if span is not None:
            self.band.setRegion(span)

    def _describe(self, x: float, y: float) -> None:
        diagram = self.diagram
        text = f"{diagram.x_title} {x:,.5g}, {diagram.y_title} {y:,.5g}" if diagram else ""
        self.described.emit(text)

    def fit(self) -> None:
        self.plot.fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_caption()

    def _place_caption(self) -> None:
        """Where it would leave no room for the drawing, it becomes the drawing's tooltip."""
        text = self.diagram.caption if self.diagram else ""
        fits = self.height() - self.caption.heightForWidth(self.width()) >= _LEAST_PLOT_HEIGHT
        self.caption.setVisible(bool(text) and fits)
        self.plot.setToolTip("" if fits else plain_tip(text))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.diagram is not None:
            self._draw(self.diagram)

    def _draw(self, diagram: Diagram) -> None:
        lines = [curve for curve in diagram.curves if curve.role != "marker"]
        while len(self._curves) < len(lines):
            self._curves.append(self.plot.add_curve(theme.MUTED))
        series = cycle(theme.SERIES)
        legend = []
        for item, curve in zip(self._curves, lines, strict=False):
            if curve.role in _LOOKS:
                colour, width = _LOOKS[curve.role]
            else:
                colour, width = (theme.ink(), 2.0) if curve.role == "main" else (next(series), 1.5)
            style = Qt.PenStyle.DashLine if curve.role == "guide" else Qt.PenStyle.SolidLine
            pen = theme.pen(colour, width=width, style=style)
            item.setData(curve.x, curve.y, pen=pen, antialias=curve.role != "grid")
            if curve.label:
                legend.append((curve.label, pen))
        for number, item in enumerate(self._curves):
            item.setVisible(number < len(lines))
        lettering = self._lettering
        lettering.legend, lettering.notes = legend, diagram.notes
        dots = (zip(c.x, c.y, strict=True) for c in diagram.curves if c.role == "marker")
        lettering.markers = [point for points in dots for point in points]
        lettering.update()
