"""A dialog with a stage's options beside a live preview."""

from typing import Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFrame, QGridLayout, QScrollArea, QWidget

from shearfold.app.window.jobs import Jobs
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Stage
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.option_form import OptionForm

Edited = TypeVar("Edited", bound=Stage)


class StageDialog(QDialog, Generic[Edited]):
    """Subclasses give ``preview``. ``stage`` always holds valid values."""

    def __init__(self, parent: QWidget, jobs: Jobs, title: str, stage: Edited) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.jobs, self.stage = jobs, stage
        self.banner = Banner()
        self.form = OptionForm(stage.options().values())
        self.form.setContentsMargins(0, 0, 6, 0)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidget(self.form)
        scroller.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 44)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok_button = self.buttons.button(kinds.Ok)
        self.grid = QGridLayout(self)
        self.grid.addWidget(self.banner, 0, 0, 1, 2)
        self.grid.addWidget(scroller, 1, 0)
        self.grid.addWidget(self.buttons, 2, 0, 1, 2)
        self.grid.setRowStretch(1, 1)
        self.resize(1100, 640)
        self.form.edited.connect(self.edit)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: jobs.drop(self))

    def show_beside(self, preview: QWidget) -> None:
        self.grid.addWidget(preview, 1, 1)
        self.show_stage()

    def preview(self) -> None:
        raise NotImplementedError

    def edit(self, name: str, value: object) -> None:
        try:
            self.stage = self.stage.updated({name: value})
        except ShearfoldError as error:
            self.banner.say(str(error))
            self._show_values()
            return
        self.banner.dismiss()
        self.show_stage()

    def show_stage(self) -> None:
        self._show_values()
        self.preview()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter ends a field only
            super().keyPressEvent(event)

    def _show_values(self) -> None:
        unused: set[str] = getattr(self.stage, "unused", set)()
        self.form.show_values(lambda name: getattr(self.stage, name), unused)
