"""The common-receiver stack, and the statics estimated from it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QPushButton, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.panels import on_one_scale
from shearfold.core.exporting.products.receivers import STATICS, statics_table
from shearfold.core.processing.statics.residual import StaticsEstimate
from shearfold.core.processing.steps.statics import Statics
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import receivers
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of
from shearfold.widgets.panel_row import PanelRow
from shearfold.widgets.plotting.plot import Plot

_SETTINGS = ("max_static", "statics_window", "statics_trend")
_FOLDED = {"Known statics": tuple(Statics.options()), "Moveout": ("vp", "vs", "velocity")}


@dataclass(frozen=True, eq=False)
class _Stacked:
    plan: Plan
    panels: list[panels.Panel]
    clip: float
    estimate: StaticsEstimate | None
    warnings: tuple[str, ...]


class StaticsPane(FormPane):
    products = ("receiver_stack", "statics")

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, _SETTINGS, _FOLDED)
        self.stacked: _Stacked | None = None
        self.row, self.plot, self._page = PanelRow(), Plot(), QWidget()
        self.curve = self.plot.add_curve(theme.RECEIVER, 1.5)
        self.plot.set_titles("Receiver", "Static (ms)")
        self.plot.setFixedHeight(180)
        self._page.setLayout(column_of((self.row, 1), self.plot))
        self.pages.addWidget(self._page)
        self.estimate = QPushButton("Estimate statics")
        self.estimate.setCheckable(True)
        self.estimate.setToolTip("Shows the stack beside one with estimated statics.")
        self.apply = push_button(
            "Save and apply…", "Writes the statics as a table, and stacks with it.", self._apply
        )
        self.add_tools(self.estimate, self.apply, self.summary)
        self.estimate.toggled.connect(self.refresh_soon)
        self.row.described.connect(self._describe)

    def fit(self) -> None:
        self.row.fit()
        self.plot.fit()

    def reset(self) -> None:
        self.stacked = None
        self.row.forget()
        self.estimate.setChecked(False)
        self.apply.setEnabled(False)
        self.summary.setText("")

    def refresh_for(self, plan: Plan) -> None:
        estimates, display = self.estimate.isChecked(), plan.settings.display

        def work(progress: Progress) -> _Stacked:
            found = receivers.find_statics(plan, progress) if estimates else None
            stack = found.before if found else receivers.receiver_stack(plan, progress)
            made = [receivers.receiver_panel(plan, stack)]
            if found:
                made.append(receivers.receiver_panel(plan, found.after, "With the estimate"))
            warnings = (found or plan.conditioned(progress)).warnings
            return _Stacked(plan, *on_one_scale(made, display), found, warnings)

        label = "Estimating statics" if estimates else "Stacking receivers"
        self.request((plan.image_key, display, estimates), label, work, self._show)
        if self.is_stale:
            self.apply.setEnabled(False)

    def _show(self, stacked: _Stacked) -> None:
        self.stacked, found = stacked, stacked.estimate
        clips = [stacked.clip] * len(stacked.panels)
        self.row.show_panels(stacked.panels, clips, stacked.plan.settings.display.style)
        self.plot.setVisible(found is not None)
        self.apply.setEnabled(found is not None and not self.is_stale)
        self.summary.setText(receivers.statics_summary(found) if found else "")
        if found:
            statics = found.statics[stacked.plan.study.survey.receivers_in_use]
            self.curve.setData(np.arange(len(statics)) + 1.0, statics)
            span = float(statics.min()) - 2, float(statics.max()) + 2
            self.plot.set_home((0.5, len(statics) + 0.5), span, go=True)
        self.warn(stacked.warnings)
        self.pages.setCurrentWidget(self._page)

    def _describe(self, text: str, x: float) -> None:
        if self.stacked is not None:
            survey = self.stacked.plan.study.survey
            used = np.flatnonzero(survey.receivers_in_use)
            if 1 <= round(x) <= len(used):
                text += f"; {survey.receivers.name(used[round(x) - 1])}"
        self.readout.emit(text)

    def _apply(self) -> None:
        if self.stacked is None or self.stacked.estimate is None:
            return
        plan, found = self.stacked.plan, self.stacked.estimate

        def use(path: Path) -> None:
            self.estimate.setChecked(False)
            self.document.change(**{receivers.statics_option(plan): path})

        self.shell.export(self, STATICS, result=statics_table(plan, found), then=use)
