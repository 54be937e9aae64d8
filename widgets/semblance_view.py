"""A velocity spectrum that can be picked, beside its gather."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.display.diagram import joined
from shearfold.core.display.panels import Panel, Ruler, vertical_ruler
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.imaging.semblance import (
    DOUBTFUL,
    TERM_NAMES,
    VELOCITY_NAMES,
    Spectrum,
    TermScan,
    VelocityGather,
    colour_limit,
)
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.handles import Handles, Marks
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.value_raster import ValueRaster
from shearfold.widgets.section_view import SectionView

_NEIGHBOUR = QColor("#c8c8c8")  # It lies on the spectrum, which is the same in both themes


class SemblancePlot(Plot):
    """Semblance against time and a trial value, with the picks on it."""

    def __init__(self, tip: str) -> None:
        super().__init__(y_down=True)
        self.setToolTip(tip)
        self._raster = self.add(ValueRaster())
        self.model = self.add_curve(QColor("white"), 1.0, dashed=True)
        self.others = self.add_curve(_NEIGHBOUR, 1.0)
        self._other_picks = self.add(Marks(symbol="+", size=8, pen=None, brush=_NEIGHBOUR))
        self._line = self.add_curve(theme.SOURCE, 1.5)
        self.handles = Handles(self, theme.SOURCE)
        self._shown: tuple[Samples, Ruler, Ruler] | None = None

    def show_semblance(
        self, semblance: Samples, across: Ruler, time: Ruler, limit: float, *, go: bool
    ) -> None:
        self._shown = semblance, across, time
        x, y = across.edges(semblance.shape[0]), time.edges(semblance.shape[1])
        self._raster.show_values(semblance.T.astype(np.float64), x, y, (0, limit))
        self.set_titles(across.title, time.title)
        self.set_home((x[0], x[-1]), (y[0], y[-1]), go=go)

    def show_picks(self, picks: Sequence[VelocityPick], field: str) -> None:
        points = [(getattr(pick, field), pick.time_ms) for pick in picks]
        self.handles.show_points(points, [pick.confidence < DOUBTFUL for pick in picks])
        self._line.setData(*np.reshape(sorted(points, key=lambda point: point[1]), (-1, 2)).T)

    def show_neighbours(self, functions: Iterable[Sequence[VelocityPick]]) -> None:
        curves = [np.array([pick[:2] for pick in picks]).T for picks in functions]
        x, y = joined([(velocities, times) for times, velocities in curves])
        self.others.setData(x, y)
        self._other_picks.setData(x[np.isfinite(x)], y[np.isfinite(x)])

    def describe(self, x: float, y: float) -> str:
        if self._shown is None:
            return ""
        semblance, across, time = self._shown
        value = f"{x:,.0f} {across.unit}" if across.unit else f"{x:.2f}"
        text = f"{across.label} {value}, {time.label} {y:,.0f} ms"
        row, sample = across.index(x), time.index(y)
        inside = 0 <= row < semblance.shape[0] and 0 <= sample < semblance.shape[1]
        return f"{text}: semblance {semblance[row, sample]:.2f}" if inside else text


class SemblanceView(QWidget):
    """Beside the spectrum stand traces, or the scan of the long-offset term."""

    described = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.plot = SemblancePlot(
            "Click to pick. Drag a pick to move it, or right-click to delete it. Hollow picks are "
            "doubtful; grey ones are the neighbours', and the dashed line is the model."
        )
        self.terms = SemblancePlot("Click or drag to set the long-offset term of the nearest pick.")
        self.gather, self.handles = SectionView(), self.plot.handles
        self.bar = ColourBar(empty_key=False)
        self.bar.setToolTip("Semblance")
        self.setLayout(
            row_of((self.plot, 1), self.bar, (self.gather, 1), (self.terms, 1), spacing=0)
        )
        self.terms.hide()
        self._kind = ""
        for other in (self.gather, self.terms):
            self.plot.box.sigYRangeChanged.connect(partial(self._share_times, self.plot, other))
            other.box.sigYRangeChanged.connect(partial(self._share_times, other, self.plot))
        for plot in (self.plot, self.terms, self.gather):
            plot.hovered.connect(partial(self._describe, plot))

    @property
    def _is_zoomed(self) -> bool:
        return bool(self.plot.is_zoomed or self.gather.is_zoomed)

    def show_spectrum(
        self, gather: VelocityGather, spectrum: Spectrum, model: Floats | None, gain: float | None
    ) -> None:
        """The zoom is kept while the kind of velocity is the same."""
        speeds, limit = spectrum.velocities, colour_limit(spectrum.semblance, gain)
        velocity = Ruler(
            VELOCITY_NAMES[gather.kind], f"{gather.units}/s", speeds[0], np.ptp(speeds[:2])
        )
        time = vertical_ruler(gather.axis, gather.wave.domain, gather.units)
        is_new = gather.kind != self._kind
        go = is_new or not self._is_zoomed
        self.plot.show_semblance(spectrum.semblance, velocity, time, limit, go=go)
        self.bar.show_range("", 0, limit)
        self.plot.model.setVisible(model is not None)
        if model is not None:
            self.plot.model.setData(model, 1000 * spectrum.times)
        self.gather.is_zoomed &= not is_new
        self._kind = gather.kind

    def show_terms(self, gather: VelocityGather, scan: TermScan) -> None:
        terms = Ruler(TERM_NAMES[gather.wave], "", scan.terms[0], np.ptp(scan.terms[:2]))
        time = vertical_ruler(gather.axis, gather.wave.domain, gather.units)
        times = self.plot.box.viewRange()[1]
        self.terms.show_semblance(scan.semblance, terms, time, self.bar.high, go=False)
        self.terms.zoom_to(terms.span(len(scan.terms)), times)
        self.gather.hide()
        self.terms.show()

    def show_gather(self, panel: Panel, clip: float, style: str) -> None:
        times = self.plot.box.viewRange()[1] if self._is_zoomed else None
        self.terms.hide()
        self.gather.show()
        self.gather.show_panel(panel, clip, style)
        if times is None:
            self.gather.fit()
        else:
            self.gather.zoom_to(self.gather.box.viewRange()[0], times)

    def forget(self) -> None:
        self._kind = ""
        self.gather.forget()

    def fit(self) -> None:
        self.gather.fit()
        self.plot.fit()

    @staticmethod
    def _share_times(leader: Plot, other: Plot, *_: object) -> None:
        times = leader.box.viewRange()[1]
        if other.box.viewRange()[1] != times:
            other.box.setYRange(*times, padding=0)

    def _describe(self, plot: SemblancePlot | SectionView, x: float, y: float) -> None:
        self.described.emit(plot.describe(x, y))
