"""The figures beside the design's map."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.design.designing import keep_current
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.design.candidates import kept_as
from shearfold.core.tasks.design.figures import DesignFigures, design_figures
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.plain import plain_caption
from shearfold.widgets.design.figure_tables import FigureList

_KEEP = "Keep as a candidate"


class FigurePanel(QWidget):
    """``found`` is None while the figures on show are out of date, and grey."""

    counted = Signal()

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__()
        self._document = document
        self.found: DesignFigures | None = None
        self._wanted: object = None
        self._is_asked = False
        self.table, self.notes = FigureList(), MessageLabel()
        self.keep_button = push_button(
            _KEEP,
            "Adds this design and its binning to the table of candidates.",
            partial(keep_current, document, shell),
        )
        self.setLayout(column_of((self.table, 1), self.notes, self.keep_button, spacing=4))

    def reset(self) -> None:
        self._document.jobs.drop(self)
        self._wanted = None
        self._say("")

    def follow(self, plan: Plan, *, counts: bool) -> None:
        """Without ``counts`` it only waits, so that the map comes first."""
        project = self._document.project
        name = kept_as(project)
        self.keep_button.setEnabled(project.source.design is not None and name is None)
        self.keep_button.setText(_KEEP if name is None else plain_caption(f"Kept as {name[:30]}"))
        if (key := (plan.fold_key, plan.settings.quoting)) != self._wanted:
            self._document.jobs.drop(self)
            self._wanted, self._is_asked, self.found = key, False, None
            self.table.grey_out()
        if counts and not self._is_asked:
            self._is_asked = True
            self._document.jobs.submit(
                self,
                "Working out the figures",
                partial(design_figures, plan),
                self._show,
                failed=self._say,
                cancelled=lambda: self._say("Cancelled."),
            )

    def _show(self, found: DesignFigures) -> None:
        self.found = found
        self.table.show_figures(found.rows)
        self.notes.setText(" ".join(found.assumptions))
        self.notes.setVisible(bool(found.assumptions))
        self.counted.emit()

    def _say(self, text: str) -> None:
        self.found = None
        self.table.show_figures(())
        self.notes.setText(text)
        self.notes.show()
