"""Draws a gather's components and mutes, or what a step does to one, with their spectra."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLabel, QWidget

from shearfold.core.base.arrays import Floats
from shearfold.core.display.panels import Panel
from shearfold.core.processing.fk_spectrum import FLOOR_DB, FkSpectrum
from shearfold.core.processing.slow_noise import KEPT_ABOVE
from shearfold.core.processing.steps.ground_roll import VELOCITIES
from shearfold.core.processing.steps.mutes import MUTES, Muting, mute_times
from shearfold.core.tasks.records.gathers import Gather
from shearfold.core.tasks.records.step_effect import StepEffect
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import column_of, holding, row_of
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.panel_row import PanelRow
from shearfold.widgets.plotting.handles import Handles
from shearfold.widgets.plotting.plot import COPIED_WHOLE, Plot
from shearfold.widgets.plotting.value_raster import ValueRaster
from shearfold.widgets.section_view import SectionView

_PLOT_HEIGHT = 140
_FLOOR_DB = -60
_HANDLE_ALONG = 0.75  # Of the fan's edge
_MOST_HANDLES = 8  # For one point: a spread has the same offset on each side of the shot


class SpectrumPlot(Plot):
    """Amplitude spectra. ``key`` names them, and is for the owner to place."""

    def __init__(self, separator: str) -> None:
        super().__init__()
        self.key, self._separator = QLabel(), separator
        self.curves = [self.add_curve(colour, 1.5) for colour in theme.SERIES]
        self.set_titles("Frequency (Hz)", "Level (dB)")

    def show_spectra(self, frequencies: Floats, spectra: Mapping[str, Floats]) -> None:
        for curve in self.curves:
            curve.setData([], [])
        names = []
        for (name, levels), curve, colour in zip(
            spectra.items(), self.curves, theme.SERIES, strict=False
        ):
            curve.setData(frequencies, levels)
            names.append(f'<span style="color: {colour.name()}">■</span> {name}')
        self.key.setText(self._separator.join(names))
        self.set_home((0, float(frequencies[-1])), (_FLOOR_DB, 3), go=not self.is_zoomed)


class GatherView(QWidget):
    """Signals give a trace, counted from 0, and a time in ms; some give a mute's point first."""

    trace_clicked = Signal(int, float)
    point_moved = Signal(int, int, float)
    point_removed = Signal(int)
    described = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.gather: Gather | None = None
        self.row, self.spectrum, self.ratio = PanelRow(), SpectrumPlot("<br>"), Plot()
        self.ratio_dots = self.ratio.add(pg.ScatterPlotItem(pen=None, brush=theme.RECEIVER, size=4))
        self.ratio.set_titles("Trace", "T / R (dB)")
        self.ratio.setToolTip("Each trace's transverse over radial energy, before any AGC.")
        for plot in (self.spectrum, self.ratio):
            plot.setFixedHeight(_PLOT_HEIGHT)
        self.setLayout(layout := column_of((self.row, 1), spacing=2))
        layout.addLayout(row_of(self.spectrum, self.spectrum.key, self.ratio))
        self._mute_curves: list[Any] = []
        self._handles: list[Handles] = []
        self._handled: list[int] = []  # The point that each handle stands for
        self.row.view_added.connect(self._equip)
        self.row.clicked.connect(self._report_click)
        self.row.described.connect(self._describe)

    def fit(self) -> None:
        for part in (self.row, self.spectrum, self.ratio):
            part.fit()

    def show_gather(self, gather: Gather, panels: Sequence[Panel], clip: float, style: str) -> None:
        self.gather = gather
        self.row.show_panels(panels, [clip] * len(panels), style)
        spectra = {name.label: levels for name, levels in gather.spectra.items()}
        self.spectrum.show_spectra(gather.frequencies, spectra)
        known = np.flatnonzero(np.isfinite(gather.ratios_db))
        levels = gather.ratios_db[known]
        self.ratio.setVisible(len(known) > 0)
        self.ratio_dots.setData(known + 1, levels)
        span = float(levels.min(initial=-20)) - 3, float(levels.max(initial=0)) + 3
        self.ratio.set_home((0.5, len(gather.pairs) + 0.5), span, go=not self.ratio.is_zoomed)

    def show_mutes(self, muting: Muting, edited: str | None) -> None:
        """The points of the mute that is ``edited`` get handles, on the traces nearest to them."""
        if self.gather is None:
            return
        offsets = self.gather.offsets
        traces = np.tile(np.arange(1.0, len(offsets) + 2), len(MUTES))
        times = np.concatenate([[*mute_times(muting, name, offsets), np.nan] for name in MUTES])
        points = getattr(muting, edited) if edited and len(offsets) else ()
        places, self._handled = [], []
        for point, (offset, time) in enumerate(points):
            miss = np.abs(offsets - offset)
            nearest = np.flatnonzero(miss <= miss.min() + 0.1)[:_MOST_HANDLES]
            places += [(trace + 1.0, time) for trace in nearest.tolist()]
            self._handled += [point] * len(nearest)
        for curve, handles in zip(self._mute_curves, self._handles, strict=True):
            drawn = (traces, times) if np.isfinite(times).any() else ([], [])
            curve.setData(*drawn)
            handles.show_points(places)

    def _equip(self, view: SectionView) -> None:
        self._mute_curves.append(view.add_curve(theme.SERIES[0], 2))
        handles = Handles(view, theme.SERIES[0])
        handles.moved.connect(
            lambda k, x, y: self.point_moved.emit(self._handled[k], self._nearest(x), y)
        )
        handles.removed.connect(lambda k: self.point_removed.emit(self._handled[k]))
        self._handles.append(handles)

    def _nearest(self, x: float) -> int:
        return min(max(round(x), 1), len(self.gather.pairs) if self.gather else 0) - 1

    def _trace_at(self, x: float) -> int | None:
        return round(x) - 1 if self._nearest(x) == round(x) - 1 >= 0 else None

    def _report_click(self, _: int, x: float, y: float) -> None:
        if (trace := self._trace_at(x)) is not None:
            self.trace_clicked.emit(trace, y)

    def _describe(self, text: str, x: float) -> None:
        if self.gather is not None and (trace := self._trace_at(x)) is not None:
            text += f"; azimuth {self.gather.azimuths[trace]:.0f}°"
        self.described.emit(text)


class FkPlot(Plot):
    """An f-k spectrum, on which the ground roll's velocity is set. None stands for no removal."""

    velocity_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setToolTip(
            "Click just above the ground roll, or drag a point; right-click a point to keep all. "
            "What lies below the solid lines is removed, and what lies above the dashed is kept."
        )
        self.fk: FkSpectrum | None = None
        self.heading = ElidedLabel(centred=True)
        self._raster = self.add(ValueRaster())
        self.removed = self.add_curve(QColor("white"), 1.5)
        self._kept = self.add_curve(QColor("white"), 1.0, dashed=True)
        self.handles = Handles(self, theme.SOURCE, 12)
        self.handles.dragged.connect(lambda _, x, y: self._show_fan(self._velocity_at(x, y)))
        self.handles.moved.connect(lambda _, x, y: self._choose(x, y))
        self.handles.removed.connect(lambda _: self.velocity_chosen.emit(None))
        self.clicked.connect(self._choose)

    def show_fk(self, fk: FkSpectrum, velocity: float | None) -> None:
        self.fk, (across, up) = fk, fk.edges
        self._raster.show_values(fk.levels, across, up, (FLOOR_DB, 0))
        self.set_titles(*fk.titles)
        self.set_home((across[0], across[-1]), (0, up[-1]), go=not self.is_zoomed)
        self._show_fan(velocity)

    def describe(self, x: float, y: float) -> str:
        if self.fk is None or not x:
            return ""
        return f"{y:.1f} Hz, {self.fk.velocity_at(x, y):,.0f} {self.fk.units}/s"

    def _show_fan(self, velocity: float | None) -> None:
        fk = self.fk
        if fk is None or velocity is None:
            self.heading.setText("F-k: click above the ground roll")
            for curve in (self.removed, self._kept):
                curve.setData([], [])
            self.handles.show_points([])
            return
        self.heading.setText(f"F-k: ground roll is under {velocity:,g} {fk.units}/s")
        self.removed.setData(*fk.fan(velocity))
        self._kept.setData(*fk.fan(KEPT_ABOVE * velocity))
        self.handles.show_points(_HANDLE_ALONG * np.transpose(fk.fan(velocity))[::2])

    def _velocity_at(self, x: float, y: float) -> float | None:
        if self.fk is None:
            return None
        return float(f"{np.clip(self.fk.velocity_at(x, y), VELOCITIES.low, VELOCITIES.high):.3g}")

    def _choose(self, x: float, y: float) -> None:
        if velocity := self._velocity_at(x, y):
            self._show_fan(velocity)
            self.velocity_chosen.emit(velocity)


class StepView(QWidget):
    """Before and after a step, beside the f-k and amplitude spectra."""

    described = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.effect: StepEffect | None = None
        self.row, self.fk, self.spectrum = PanelRow(), FkPlot(), SpectrumPlot(" &nbsp; ")
        self.spectrum.key.setAlignment(Qt.AlignmentFlag.AlignCenter)
        plots = self.fk.heading, (self.fk, 3), self.spectrum.key, (self.spectrum, 2)
        side = holding(column_of(*plots, spacing=2))
        side.setProperty(COPIED_WHOLE, True)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 44)
        self.setLayout(row_of((self.row, 1), side))
        self.row.described.connect(lambda text, _: self.described.emit(text))
        self.fk.hovered.connect(lambda x, y: self.described.emit(self.fk.describe(x, y)))

    def fit(self) -> None:
        for part in (self.row, self.fk, self.spectrum):
            part.fit()

    def show_effect(
        self, effect: StepEffect, panels: Sequence[Panel], clip: float, style: str
    ) -> None:
        self.effect = effect
        self.row.show_panels(panels, [clip] * len(panels), style)
        titles = (panel.title for panel in panels)
        spectra = dict(zip(titles, effect.spectra, strict=True))
        self.spectrum.show_spectra(effect.frequencies, spectra)
        for part in (self.fk, self.fk.heading):
            part.setVisible(effect.fk is not None)
        if effect.fk is not None:
            self.fk.show_fk(effect.fk, effect.ground_roll)
