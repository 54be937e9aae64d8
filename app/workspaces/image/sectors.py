"""Stacks by azimuth sector, side by side."""

from PySide6.QtWidgets import QSpinBox

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.panels import on_one_scale
from shearfold.core.exporting.products.stacks import SECTORS, sectors_figure
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.sectors import MOST_SECTORS, sector_stacks
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.panel_row import PanelRow

_SETTINGS = ("component", "bin", "min_offset", "max_offset", "inline", "vp", "vs", "style", "clip")
_Made = tuple[list[panels.Panel], list[panels.Panel], float, tuple[str, ...]]


class SectorsPane(FormPane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, _SETTINGS)
        self.row = PanelRow()
        self.pages.addWidget(self.row)
        self.count = QSpinBox(minimum=2, maximum=MOST_SECTORS, value=4)
        self.count.setKeyboardTracking(False)
        self.count.setSuffix(" sectors")
        self.count.setToolTip("Of source-to-receiver azimuth; the first is centred on the in-line.")
        self.picture = push_button("Save picture…", "As PNG, PDF or SVG.", self._save_picture)
        self.add_tools(self.count, self.summary, self.picture)
        self._shown: tuple[Plan, list[panels.Panel]] | None = None
        self.count.valueChanged.connect(self.refresh_soon)
        self.row.described.connect(self.readout)

    def reset(self) -> None:
        self._shown = None
        self.row.forget()
        self.picture.setEnabled(False)
        if self.document.plan is not None:
            self.count.setValue(2 if self.document.plan.grid.shape[0] == 1 else 4)

    def refresh_for(self, plan: Plan) -> None:
        count, display, cache = self.count.value(), plan.settings.display, self.document.cache

        def work(progress: Progress) -> _Made:
            images = sector_stacks(plan, count, progress, cache=cache)
            slices = [panels.panel_of(image, display, nearest=True) for image in images]
            warnings = dict.fromkeys(text for image in images for text in image.warnings)
            return slices, *on_one_scale(slices, display), tuple(warnings)

        def show(made: _Made) -> None:
            slices, shown, clip, warnings = made
            self._shown = plan, slices
            self.row.show_panels(shown, [clip] * len(shown), display.style)
            self.summary.setText(f"{plan.method_name} stacks, on one scale")
            self.picture.setEnabled(True)
            self.warn(warnings)
            self.pages.setCurrentWidget(self.row)

        self.request((plan.image_key, display, count), "Stacking sectors", work, show)

    def _save_picture(self) -> None:
        if self._shown is not None:
            self.shell.export(self, SECTORS, result=sectors_figure(*self._shown))
