"""The current line by every method."""

from dataclasses import replace
from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.exporting.products.stacks import METHODS
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.tasks.stacks.methods import Comparison, compare_methods
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.plain import ElidedLabel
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
