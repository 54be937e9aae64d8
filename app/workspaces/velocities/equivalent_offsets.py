"""The curves behind equivalent-offset migration."""

from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.display.diagram import Diagram
from shearfold.core.exporting.products.velocities import EQUIVALENT
from shearfold.core.tasks.velocities.migration_diagrams import offset_diagrams
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import holding, row_of
from shearfold.widgets.diagram_view import DiagramView


class EquivalentOffsets(Pane):
    products = ("equivalent",)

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
