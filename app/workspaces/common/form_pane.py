"""A tool with some of the settings beside its view."""

from collections.abc import Iterable, Mapping, Sequence

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.common.forms import show_components
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import options_of
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.option_form import OptionForm
from shearfold.widgets.controls.plain import ElidedLabel


class FormPane(Pane):
    """The form stays in sight when a message replaces the view, since it may hold the remedy.

    Subclasses give ``refresh_for``.
    """

    needs_traces = True

    def __init__(
        self,
        document: Document,
        shell: Shell,
        names: Iterable[str],
        folded: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        super().__init__(document, shell)
        every = (*names, *(name for group in (folded or {}).values() for name in group))
        self.form = OptionForm((options_of()[name] for name in every), folded)
        self.summary, self.notes = ElidedLabel(), MessageLabel()
        self.column = column_of(self.form, self.notes)
        self.column.setContentsMargins(0, 0, 8, 0)
        self.column.addStretch()
        self._side = QScrollArea(self, widgetResizable=True)
        self._side.setFrameShape(QFrame.Shape.NoFrame)
        self._side.setWidget(holding(self.column))
        self._side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 37)
        self.setContentsMargins(self._side.width(), 0, 0, 0)
        self.form.edited.connect(self.edit)
        self.warned.connect(lambda: self.notes.setText("\n\n".join(self.warnings)))

    def refresh_for(self, plan: Plan) -> None:
        raise NotImplementedError

    def edit(self, name: str, value: object) -> None:
        self.document.override(**{name: value})

    def current_plan(self) -> Plan | None:
        return self.document.plan

    def refresh(self) -> None:
        document, plan = self.document, self.current_plan()
        self.form.show_units(document.units)
        self.form.show_values((plan or document).settings.__getitem__)
        show_components(self.form, plan)
        if plan is None:
            self.say(document.obstacle)
        elif self.needs_traces and not plan.study.components:
            self.say("There are no traces. Add SEG-Y (File menu), or model some (Design).")
        else:
            self.refresh_for(plan)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._side.setFixedHeight(self.height())
