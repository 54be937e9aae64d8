"""First breaks, edited on the shot, and the refraction statics derived from them."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLabel, QPushButton, QSpinBox, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display.diagram import Diagram
from shearfold.core.display.panels import Panel
from shearfold.core.exporting.products import refraction as products
from shearfold.core.processing.estimating import NO_PICK
from shearfold.core.processing.statics.delay_times import RefractionStatics
from shearfold.core.processing.statics.first_breaks import FirstBreaks
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import receivers, refraction
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, holding, row_of
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import ElidedLabel, plain_label
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.plotting.drag_catcher import DragCatcher
from shearfold.widgets.plotting.handles import Marks
from shearfold.widgets.section_view import SectionView

_SETTINGS = ("first_breaks", "break_edits", "refraction_offsets", "weathering_velocity")
_MODES = {
    None: "Look only",
    "draw": "Draw picks",
    "remove": "Remove picks",
    "back": "Restore picks",
}


@dataclass(frozen=True, eq=False)
class _PickedSurvey:
    """What does not depend on the shot, and so is kept while ``key`` stays."""

    key: Hashable
    plan: Plan
    breaks: FirstBreaks
    statics: RefractionStatics | None
    diagrams: list[Diagram]
    warnings: tuple[str, ...]


def _pick(key: Hashable, plan: Plan, derives: bool, progress: Progress) -> _PickedSurvey:
    breaks = refraction.find_first_breaks(plan, progress)
    if not derives:
        return _PickedSurvey(key, plan, breaks, None, [], breaks.warnings)
    try:
        found = refraction.find_refraction_statics(plan, progress, breaks)
    except ShearfoldError as error:  # The picks stay in sight, since they may be the cause
        progress.check()
        return _PickedSurvey(key, plan, breaks, None, [], (*breaks.warnings, Alert(str(error))))
    diagrams = refraction.refraction_diagrams(plan, found)
    return _PickedSurvey(key, plan, breaks, found, diagrams, found.warnings)


class FirstBreaksPane(FormPane):
    products = ("first_breaks", "refraction_statics")

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, _SETTINGS, {"Display": ("style",)})
        self.picked: _PickedSurvey | None = None
        self._shot: int | None = None
        self._pairs = np.empty(0, np.int64)
        self._stroke: list[tuple[float, float]] = []
        self.view, self.title, self._page = SectionView(), ElidedLabel(centred=True), QWidget()
        self.fitted = self.view.add_curve(theme.RECEIVER, 1.5)
        self.marks = self.view.add(Marks(pen=None, brush=theme.SOURCE, size=5))
        self.own_marks = self.view.add(Marks(pen=None, brush=theme.PICKED, size=7, symbol="s"))
        self.charts = [DiagramView(), DiagramView()]
        self._charts = holding(row_of(*self.charts))
        self._charts.setFixedHeight(190)
        self._page.setLayout(column_of(self.title, (self.view, 1), self._charts, spacing=2))
        self.pages.addWidget(self._page)

        self.mode = ComboBox("What a click or a drag across traces does.", choices=_MODES)
        self.hint = plain_label("Click a trace, or drag across several.", wrap=True)
        self.hint.hide()
        self.findings = MessageLabel()
        self.column.insertLayout(0, row_of(QLabel("Mouse"), self.mode))
        self.column.insertWidget(1, self.hint)
        self.column.insertWidget(3, self.findings)
        self.number = QSpinBox(prefix="Shot ")
        self.number.setKeyboardTracking(False)
        self.number.setToolTip("Counts the shots from 1. Page Up and Page Down step through them.")
        self.derive = QPushButton("Derive statics")
        self.derive.setCheckable(True)
        self.derive.setToolTip("Fits one refractor to the picks, and draws its times as a line.")
        self.apply = push_button(
            "Save and apply…", "Writes the P statics as a table, and stacks with it.", self._apply
        )
        self.save = push_button("Save picks…", "As a table, with the edits.", self._save_picks)
        self.add_tools(self.number, self.derive, self.apply, self.summary, self.save)

        self.catcher = DragCatcher(self.view)
        self.catcher.pressed.connect(self._extend)
        self.catcher.moved.connect(self._extend)
        self.catcher.released.connect(self._end_stroke)
        self.catcher.escaped.connect(lambda: self.mode.setCurrentIndex(0))
        self.mode.currentIndexChanged.connect(self._choose_mode)
        self.number.valueChanged.connect(self._choose_number)
        self.derive.toggled.connect(self.refresh_soon)
        self.view.stepped.connect(self.number.stepBy)
        self.view.hovered.connect(lambda x, y: self.readout.emit(self.view.describe(x, y)))

    def fit(self) -> None:
        self.view.fit()
        for chart in self.charts:
            chart.fit()

    def reset(self) -> None:
        self.picked = self._shot = None
        self.view.forget()
        self.derive.setChecked(False)
        for button in (self.apply, self.save):
            button.setEnabled(False)
        self.summary.setText("")
        self.findings.setText("")

    def refresh_for(self, plan: Plan) -> None:
        shots, derives = np.flatnonzero(plan.study.survey.sources_in_use), self.derive.isChecked()
        place = len(shots) // 2 if self._shot is None else min(self._shot, len(shots) - 1)
        with QSignalBlocker(self.number):
            self.number.setRange(1, len(shots))
            self.number.setValue(place + 1)
        key, kept, shot = (plan.image_key, derives), self.picked, int(shots[place])

        def work(progress: Progress) -> tuple[_PickedSurvey, Panel]:
            picked = kept if kept and kept.key == key else _pick(key, plan, derives, progress)
            return picked, refraction.shot_panel(plan, shot, picked.breaks, progress)

        style = plan.settings.display.style
        self.request(
            (key, shot, style), "Picking first breaks", work, lambda r: self._show(*r, shot, style)
        )
        if self.is_stale:
            for button in (self.apply, self.save):
                button.setEnabled(False)

    def _show(self, picked: _PickedSurvey, panel: Panel, shot: int, style: str) -> None:
        self.picked, survey, found = picked, picked.plan.study.survey, picked.statics
        self._pairs = pairs = survey.pairs_of_source(shot)
        self.title.setText(panel.title)
        self.view.show_panel(panel, 1.0, style)
        traces, times = np.arange(1.0, len(pairs) + 1), picked.breaks.times[pairs]
        by_hand = picked.breaks.by_hand[pairs]
        for marks, own in ((self.marks, ~by_hand), (self.own_marks, by_hand)):
            marks.setData(traces[own & np.isfinite(times)], times[own & np.isfinite(times)])
        fitted = found.predicted(survey, pairs) if found else np.full(len(pairs), np.nan)
        self.fitted.setData(*((traces, fitted) if np.isfinite(fitted).any() else ([], [])))
        for chart, diagram in zip(self.charts, picked.diagrams, strict=False):
            chart.show_diagram(diagram)
        self._charts.setVisible(found is not None)
        self.findings.setText(refraction.refraction_summary(found, survey.units) if found else "")
        self.summary.setText(refraction.breaks_summary(picked.breaks))
        self.apply.setEnabled(found is not None and not self.is_stale)
        self.save.setEnabled(not self.is_stale)
        self.warn(picked.warnings)
        self.pages.setCurrentWidget(self._page)

    def _choose_number(self, number: int) -> None:
        self._shot = number - 1
        self.refresh_soon()

    def _choose_mode(self) -> None:
        is_editing = self.mode.currentData() is not None
        self._stroke = []
        self.view.show_overlay([])
        self.catcher.set_active(is_editing)
        self.hint.setVisible(is_editing)

    def _extend(self, x: float, y: float) -> None:
        self._stroke.append((x, y))
        across, down = np.array(self._stroke).T
        self.view.show_overlay([(across, down)])

    def _end_stroke(self) -> None:
        """A stroke is one step of history."""
        stroke, self._stroke = sorted(self._stroke), []
        self.view.show_overlay([])
        if self.picked is None or not stroke:
            return
        (across, down), mode = np.array(stroke).T, self.mode.currentData()
        traces = range(max(round(across[0]), 1), min(round(across[-1]), len(self._pairs)) + 1)
        picks: dict[int, float | None] = {}
        for trace in traces:
            drawn = max(float(np.interp(trace, across, down)), 0.0)
            picks[int(self._pairs[trace - 1])] = {"draw": drawn, "remove": NO_PICK}.get(mode)
        settings, survey = self.document.settings, self.picked.plan.study.survey
        edits = refraction.with_picks(survey, settings["break_edits"], picks)
        self.document.apply(settings.updated({"break_edits": edits}))

    def _save_picks(self) -> None:
        if self.picked is not None:
            table = products.breaks_table(self.picked.plan, self.picked.breaks)
            self.shell.export(self, products.FIRST_BREAKS, result=table)

    def _apply(self) -> None:
        if self.picked is None or self.picked.statics is None:
            return

        def use(path: Path) -> None:
            names = "source_statics", "receiver_statics"
            self.document.change(**receivers.using_table(self.document.settings, names, path))

        table = products.refraction_table(self.picked.plan, self.picked.statics)
        self.shell.export(self, products.REFRACTION_STATICS.only(".csv"), result=table, then=use)
