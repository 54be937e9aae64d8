"""The Velocities workspace."""

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.workspace import PagedWorkspace
from shearfold.core.tasks.velocities.profiles import model_in_words
from shearfold.widgets.controls.plain import plain_label


class VelocitiesWorkspace(PagedWorkspace):
    """The velocity model, and the ways to find it. What it has come to is always in sight."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.model = plain_label()
        self.model.setToolTip("RMS velocities down to the target depth, amid the survey.")
        self.header.addWidget(self.model)
        document.changed.connect(self._show_model)

    def enter(self) -> None:
        super().enter()
        self._show_model()

    def _show_model(self) -> None:
        if not self.document.is_dragging:
            plan = self.document.plan
            self.model.setText(model_in_words(plan) if plan else "")
