"""Draws a gather's components, its mutes, its spectra and its transverse energy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QWidget

from shearfold.core.display.panels import Panel
from shearfold.core.processing.steps.mutes import MUTES, Muting, mute_times
from shearfold.core.tasks.records.gathers import Gather
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import column_of, row_of
from shearfold.widgets.panel_row import PanelRow
from shearfold.widgets.plotting.handles import Handles
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.section_view import SectionView

_PLOT_HEIGHT = 140
_FLOOR_DB = -60
_MOST_HANDLES = 8  # For one point: a spread has the same offset on each side of the shot


class GatherView(QWidget):
    """Signals give a trace, counted from 0, and a time in ms; some give a mute's point first."""

    trace_clicked = Signal(int, float)
    point_moved = Signal(int, int, float)
    point_removed = Signal(int)
    described = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.gather: Gather | None = None
        self.row, self.spectrum, self.ratio, self.key = PanelRow(), Plot(), Plot(), QLabel()
        self.curves = [self.spectrum.add_curve(colour, 1.5) for colour in theme.SERIES]
        self.ratio_dots = self.ratio.add(pg.ScatterPlotItem(pen=None, brush=theme.RECEIVER, size=4))
        self.spectrum.set_titles("Frequency (Hz)", "Level (dB)")
        self.ratio.set_titles("Trace", "T / R (dB)")
        self.ratio.setToolTip("Each trace's transverse over radial energy, before any AGC.")
        for plot in (self.spectrum, self.ratio):
            plot.setFixedHeight(_PLOT_HEIGHT)
        self.setLayout(layout := column_of((self.row, 1), spacing=2))
        layout.addLayout(row_of(self.spectrum, self.key, self.ratio))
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
        for curve in self.curves:
            curve.setData([], [])
        names = []
        for (name, levels), curve, colour in zip(
            gather.spectra.items(), self.curves, theme.SERIES, strict=False
        ):
            curve.setData(gather.frequencies, levels)
            names.append(f'<span style="color: {colour.name()}">■</span> {name.label}')
        self.key.setText("<br>".join(names))
        nyquist = float(gather.frequencies[-1])
        self.spectrum.set_home((0, nyquist), (_FLOOR_DB, 3), go=not self.spectrum.is_zoomed)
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
