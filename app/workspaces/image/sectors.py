"""Stacks by azimuth sector, side by side."""

from collections.abc import Callable

from PySide6.QtWidgets import QSpinBox

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.image.row_pane import RowPane
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Panel, on_scales, panel_of
from shearfold.core.exporting.products.stacks import SECTORS, sectors_figure
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.sectors import MOST_SECTORS, sector_stacks
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.plotting.plot import zoom_of

_Made = tuple[list[Panel], list[Panel], list[float], tuple[str, ...]]


class SectorsPane(RowPane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=25)
        self.count = QSpinBox(minimum=2, maximum=MOST_SECTORS, value=4)
        self.count.setKeyboardTracking(False)
        self.count.setSuffix(" sectors")
        self.count.setToolTip("Of source-to-receiver azimuth; the first is centred on the in-line.")
        self.picture = push_button("Figure…", "As PNG, PDF or SVG.", self._export_figure)
        self.add_tools(self.count, self.summary, self.picture)
        self._shown: tuple[Plan, list[Panel]] | None = None
        self.count.valueChanged.connect(self.refresh_soon)

    def reset(self) -> None:
        super().reset()
        self._shown = None
        self.picture.setEnabled(False)
        if self.document.plan is not None:
            self.count.setValue(2 if self.document.plan.grid.shape[0] == 1 else 4)

    def refresh_for(self, plan: Plan) -> None:
        count, display, cache = self.count.value(), plan.settings.display, self.document.cache

        def work(progress: Progress) -> _Made:
            images = sector_stacks(plan, count, progress, cache=cache)
            slices = [panel_of(image, display, nearest=True) for image in images]
            warnings = dict.fromkeys(text for image in images for text in image.warnings)
            return slices, *on_scales(slices, display), tuple(warnings)

        def show(made: _Made) -> None:
            slices, shown, clips, warnings = made
            self._shown = plan, slices
            self.row.show_panels(shown, clips, display.style)
            scales = "on one scale" if display.same_gain else "each on its own scale"
            self.summary.setText(f"{plan.method_name} stacks, {scales}")
            self.picture.setEnabled(True)
            self.show_row(warnings)

        self.request((plan.image_key, display, count), "Stacking sectors", work, show)

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"These sectors as a figure": self._export_figure}

    def _export_figure(self) -> None:
        if self._shown is not None:
            plan, slices = self._shown
            zoomed = plan.varied(**zoom_of(*self.row.views))
            self.shell.export(self, SECTORS, result=sectors_figure(zoomed, slices))
