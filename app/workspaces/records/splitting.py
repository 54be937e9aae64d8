"""Shear-wave splitting: a window dragged on the sector stacks, its map, and the layers undone."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.display.panels import Display, on_one_scale
from shearfold.core.processing.splitting.fitting import GOOD, NOT_SPLIT, WEAK
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import splitting
from shearfold.core.tasks.records.splitting import UNDETERMINED, Splitting
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, holding, splitter_of
from shearfold.widgets.controls.plain import ElidedLabel, plain_tip
from shearfold.widgets.map_view import MapView
from shearfold.widgets.panel_row import PanelRow
from shearfold.widgets.plotting.handles import Marks
from shearfold.widgets.section_view import SectionView

_SETTINGS = ("splitting_window", "splitting", "splitting_cell")
_FOLDED = {
    "Measuring": ("max_delay", "splitting_reach", "min_offset", "band_pass"),
    "Moveout": ("vp", "vs", "velocity"),
}
_KEY = (
    "Each bar lies along the fast direction, and its length is the delay. Green is good and orange "
    "is weak. A ring is not split, and a cross is not determined."
)


class SplittingPane(FormPane):
    products = ("splitting_sectors", "splitting_map")

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, _SETTINGS, _FOLDED)
        self.result: Splitting | None = None
        self.row, self.map, self.key = PanelRow(), MapView(), ElidedLabel(centred=True)
        self.windows: list[pg.LinearRegionItem] = []
        good, weak = theme.SERIES[0], theme.SERIES[2]
        self.marks = {
            GOOD: self.map.add_curve(good, 3),
            WEAK: self.map.add_curve(weak, 3),
            NOT_SPLIT: self.map.add(Marks(symbol="o", size=8, pen=good, brush=None)),
            UNDETERMINED: self.map.add(Marks(symbol="x", size=8, pen=None, brush=theme.MUTED)),
        }
        self.map.setToolTip(plain_tip(_KEY))
        beside = holding(column_of(self.key, (self.map, 1), spacing=2))
        self._page = splitter_of((self.row, 5600), (beside, 4400))
        self.pages.addWidget(self._page)
        self.apply = push_button(
            "Apply this layer",
            "Undoes the measured splitting from the top of the window down.",
            self._apply,
        )
        self.apply.setEnabled(False)
        self.add_tools(self.apply, self.summary)
        self.row.view_added.connect(self._add_window)
        self.row.described.connect(lambda text, _: self.readout.emit(text))
        self.map.hovered.connect(self._describe)
        self.emptied.connect(self._forget_result)

    def fit(self) -> None:
        self.row.fit()
        self.map.fit()

    def reset(self) -> None:
        self.row.forget()
        self._forget_result()

    def refresh_for(self, plan: Plan) -> None:
        settings = plan.settings
        key = plan.image_key, settings.birefringence, settings.display
        work = partial(splitting.find_splitting, plan)
        self.request(key, "Measuring splitting", work, partial(self._show, settings.display))
        if self.is_stale:
            self.apply.setEnabled(False)

    def _forget_result(self) -> None:
        self.result = None
        self.apply.setEnabled(False)
        self.summary.setText("")

    def _show(self, display: Display, result: Splitting) -> None:
        found, is_first = result.found, self.result is None
        self.result = result
        panels, clip = on_one_scale(result.panels, display)
        self.row.show_panels(panels, [clip] * len(panels), display.style)
        is_held = any(w.moving or any(line.moving for line in w.lines) for w in self.windows)
        if not is_held and not self.is_stale:
            self._place_windows(found.window)
        self.map.show_stations(np.empty((2, 0)), result.receivers, result.units, refit=is_first)
        marks, scale = splitting.map_marks(found)
        for verdict, places in marks.items():
            self.marks[verdict].setData(*places)
        has_bars = any(cell.split.is_measured for cell in found.cells)
        key = f": a bar of {found.cell_size:g} {result.units} is {scale:g} ms of delay"
        self.key.setText("Fast direction" + key * has_bars)
        self.form.show_in_use({"splitting_window": found.window, "splitting_cell": found.cell_size})
        self.summary.setText(splitting.split_summary(found.whole))
        self.apply.setEnabled(found.whole.is_measured and not self.is_stale)
        self.warn(result.warnings)
        self.pages.setCurrentWidget(self._page)

    def _add_window(self, view: SectionView) -> None:
        window = pg.LinearRegionItem(
            orientation="horizontal",
            brush=theme.faded(theme.PICKED, 14),
            hoverBrush=theme.faded(theme.PICKED, 35),
            pen=theme.pen(theme.PICKED, 2),
            hoverPen=theme.pen(theme.PICKED, 4),
        )
        window.setToolTip("Drag the window, or its edges.")
        window.sigRegionChanged.connect(lambda: self._place_windows(window.getRegion(), window))
        window.sigRegionChangeFinished.connect(lambda: self._dragged(*window.getRegion()))
        self.windows.append(view.add(window))

    def _place_windows(self, times: tuple[float, float], but: object = None) -> None:
        for window in self.windows:
            if window is not but:
                with QSignalBlocker(window):
                    window.setRegion(times)

    def _dragged(self, top: float, bottom: float) -> None:
        """The window stays on the record and never closes, so that it can be taken again."""
        if self.result is None:
            return
        panel, least = self.result.panels[0], splitting.SHORTEST_WINDOW
        first, last = np.ceil(panel.y.first), np.floor(panel.y.at(panel.values.shape[1] - 1))
        top = float(np.clip(round(top), max(first, 0), last - least))
        times = top, float(np.clip(round(bottom), top + least, last))
        self._place_windows(times)
        self.document.change(splitting_window=times)

    def _describe(self, x: float, y: float) -> None:
        text = f"{x:.1f}, {y:.1f} {self.document.units}"
        if self.result and (cells := self.result.found.cells):
            cell = min(cells, key=lambda each: np.hypot(each.x - x, each.y - y))
            if np.hypot(cell.x - x, cell.y - y) < self.result.found.cell_size:
                text += f"; {cell.traces:,} traces. {splitting.split_summary(cell.split)}"
        self.readout.emit(text)

    def _apply(self) -> None:
        if self.result is None or self.is_stale or not self.result.found.whole.is_measured:
            return
        found, layers = self.result.found, self.document.settings["splitting"]
        # The window is held, so that it does not jump to whatever is strongest afterwards.
        self.document.change(
            splitting=splitting.with_measured_layer(layers, found), splitting_window=found.window
        )
        if any(time > found.window[1] for time, *_ in layers):
            self.shell.tell("The deeper split layers were measured through this one. Redo them.")
