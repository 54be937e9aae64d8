"""A velocity spectrum that can be picked, beside its gather."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.display.panels import Panel, Ruler, vertical_ruler
from shearfold.core.imaging.semblance import VELOCITY_NAMES, Spectrum, VelocityGather
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.handles import Handles
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.value_raster import ValueRaster
from shearfold.widgets.section_view import SectionView


class SemblanceView(QWidget):
    """Picks are (time in ms, velocity); plots and ``handles`` give velocity first."""

    described = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.gather = Plot(y_down=True), SectionView()
        self.plot.setToolTip("Click to pick. Drag a pick to move it, or right-click to delete it.")
        self._raster = self.plot.add(ValueRaster())
        self._model = self.plot.add_curve(QColor("white"), 1.0, dashed=True)
        self._line = self.plot.add_curve(theme.SOURCE, 1.5)
        self.handles = Handles(self.plot, theme.SOURCE)
        bar = ColourBar(empty_key=False)
        bar.show_range("", 0, 1)
        bar.setToolTip("Semblance")
        self.setLayout(row_of((self.plot, 1), bar, (self.gather, 1), spacing=0))
        self._kind = ""
        self._shown: tuple[Samples, Ruler, Ruler] | None = None
        for leader, other in ((self.plot, self.gather), (self.gather, self.plot)):
            leader.box.sigYRangeChanged.connect(partial(self._share_times, leader, other))
        self.plot.hovered.connect(lambda x, y: self.described.emit(self._describe(x, y)))
        self.gather.hovered.connect(lambda x, y: self.described.emit(self.gather.describe(x, y)))

    @property
    def _is_zoomed(self) -> bool:
        return bool(self.plot.is_zoomed or self.gather.is_zoomed)

    def show_spectrum(
        self, gather: VelocityGather, spectrum: Spectrum, model: Floats | None
    ) -> None:
        """The zoom is kept while the kind of velocity is the same."""
        speeds = spectrum.velocities
        velocity = Ruler(
            VELOCITY_NAMES[gather.kind], f"{gather.units}/s", speeds[0], np.ptp(speeds[:2])
        )
        time = vertical_ruler(gather.axis, gather.wave.domain, gather.units)
        self._shown = spectrum.semblance, velocity, time
        x, y = velocity.edges(len(speeds)), time.edges(len(spectrum.times))
        self._raster.show_values(spectrum.semblance.T.astype(np.float64), x, y, (0, 1))
        self._model.setVisible(model is not None)
        if model is not None:
            self._model.setData(model, 1000 * spectrum.times)
        self.plot.set_titles(velocity.title, time.title)
        is_new = gather.kind != self._kind
        self.plot.set_home((x[0], x[-1]), (y[0], y[-1]), go=is_new or not self._is_zoomed)
        self.gather.is_zoomed &= not is_new
        self._kind = gather.kind

    def show_picks(self, picks: Sequence[tuple[float, float]]) -> None:
        self.handles.show_points((velocity, time) for time, velocity in picks)
        times, velocities = np.reshape(sorted(picks), (-1, 2)).T
        self._line.setData(velocities, times)

    def show_gather(self, panel: Panel, clip: float, style: str) -> None:
        times = self.plot.box.viewRange()[1] if self._is_zoomed else None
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

    def _describe(self, x: float, y: float) -> str:
        if self._shown is None:
            return ""
        semblance, velocity, time = self._shown
        text = f"{velocity.label} {x:,.0f} {velocity.unit}, {time.label} {y:,.0f} ms"
        row, sample = velocity.index(x), time.index(y)
        inside = 0 <= row < semblance.shape[0] and 0 <= sample < semblance.shape[1]
        return f"{text}: semblance {semblance[row, sample]:.2f}" if inside else text
