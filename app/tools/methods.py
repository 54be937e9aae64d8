"""The current line by every method, and the curves behind equivalent-offset migration."""

from dataclasses import replace
from functools import partial

from shearfold.app.panes.base import Pane
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.diagram import Diagram
from shearfold.core.exporting.products.stacks import METHODS
from shearfold.core.exporting.products.velocities import EQUIVALENT
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.tasks.stacks.methods import Comparison, compare_methods
from shearfold.core.tasks.velocities.migration_diagrams import offset_diagrams
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.layouts import holding, row_of
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.panel_row import PanelRow


class MethodsPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=300)
        self._shown: tuple[list[panels.Panel], list[float]] = [], []
        self.row, self.summary = PanelRow(), ElidedLabel()
        self.pages.addWidget(self.row)
        self.same_gain = check_box(
            "Same gain", "Draws all with the depth-variant stack's clip.", checked=True
        )
        write = partial(shell.export, self, METHODS)
        self.export_button = push_button("Export…", "Writes these sections as a figure.", write)
        self.add_tools(self.same_gain, self.export_button, self.summary)
        self.same_gain.toggled.connect(self._draw)
        self.row.described.connect(self.readout)

    def reset(self) -> None:
        self.row.forget()

    def refresh(self) -> None:
        plan = self.document.plan
        if plan is None or not plan.study.components:
            self.say(self.document.obstacle or "There are no traces to image.")
            return
        if self.document.is_dragging:  # Six images cannot follow a slider
            return
        display = plan.settings.display
        plan = plan.varied(**dict.fromkeys(("method", "migrate", *ANALYSIS_OPTIONS)))

        def work(progress: Progress) -> tuple[Comparison, list[panels.Panel], list[float]]:
            comparison = compare_methods(plan, progress)
            shown = [
                replace(panels.displayed(one.panel, display), title=one.title)
                for one in comparison.results
            ]
            return comparison, shown, [panels.clip_level(panel, display.clip) for panel in shown]

        self.request((plan.image_key, display), "Imaging", work, lambda done: self._show(*done))

    def _show(self, comparison: Comparison, shown: list[panels.Panel], clips: list[float]) -> None:
        self._shown = shown, clips
        self.summary.setText(" ".join((comparison.line.capitalize(), *comparison.warnings)).strip())
        self.warn(comparison.warnings)
        self.pages.setCurrentWidget(self.row)
        self._draw()

    def _draw(self) -> None:
        shown, clips = self._shown
        if self.same_gain.isChecked():
            clips = clips[2:3] * len(clips)
        self.row.show_panels(shown, clips, self.document.settings.display.style)


class EquivalentOffsets(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.views = DiagramView(), DiagramView()
        self.body = holding(row_of(*self.views))
        self.pages.addWidget(self.body)
        write = partial(shell.export, self, EQUIVALENT)
        self.export_button = push_button("Export…", "Writes a figure or a table.", write)
        self.tools.addWidget(self.export_button)
        self.tools.addStretch(1)
        for view in self.views:
            view.described.connect(self.readout)

    def refresh(self) -> None:
        if (plan := self.document.plan) is None:
            self.say(self.document.obstacle)
            return
        key = plan.image_key, plan.settings.imaging
        self.request(key, "Computing", lambda _: offset_diagrams(plan), self._show)

    def _show(self, diagrams: tuple[Diagram, Diagram]) -> None:
        for view, diagram in zip(self.views, diagrams, strict=True):
            view.show_diagram(diagram)
        self.pages.setCurrentWidget(self.body)
