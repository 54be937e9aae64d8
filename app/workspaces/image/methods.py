"""The current line by every method."""

from collections.abc import Callable, Hashable
from dataclasses import replace

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.image.row_pane import RowPane
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import SLICE_OPTIONS, Panel, on_scales
from shearfold.core.exporting.products.stacks import METHODS
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.methods import Comparison, compare_methods
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.plotting.plot import zoom_of

_Made = tuple[Comparison, list[Panel], list[float]]


class MethodsPane(RowPane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=300)
        self._made: dict[Hashable, Comparison] = {}
        self.export_button = push_button(
            "Figure…", "Writes these sections as a figure.", self._export_figure
        )
        self.add_tools(self.summary, self.export_button)

    def reset(self) -> None:
        super().reset()
        self._made = {}

    def refresh_for(self, plan: Plan) -> None:
        if self.document.is_dragging:  # Six images cannot follow a slider
            return
        display = plan.settings.display
        plan = plan.varied(**dict.fromkeys(("method", "migrate", *ANALYSIS_OPTIONS)))
        key = plan.image_key, *(display[name] for name in SLICE_OPTIONS)
        before = self._made.get(key)

        def work(progress: Progress) -> _Made:
            comparison = before or compare_methods(plan, progress)
            titled = [replace(one.panel, title=one.title) for one in comparison.results]
            return comparison, *on_scales(titled, display)

        def show(made: _Made) -> None:
            comparison, shown, clips = made
            self._made = {key: comparison}
            self.row.show_panels(shown, clips, display.style)
            self.summary.setText(" ".join(comparison.warnings))
            self.show_row(comparison.warnings)

        self.request((key, display), "Imaging", work, show)

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"These methods as a figure": self._export_figure}

    def _export_figure(self) -> None:
        if (plan := self.document.plan) is not None:
            self.shell.export(self, METHODS, plan.varied(**zoom_of(*self.row.views)))
