"""Laying out a survey, or its grid, in a dialog."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt

from shearfold.app.dialogs.corners import CornersDialog
from shearfold.app.dialogs.design import DesignDialog
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.project.project import DataSource, Project
from shearfold.core.survey.design import Design


def design_survey(document: Document, shell: Shell) -> None:
    if shell.may_discard():
        _ask(
            DesignDialog(shell.window(), document.jobs, Design(), None),
            lambda design: document.open(Project(DataSource(design=design)), is_new_work=True),
        )


def edit_design(document: Document, shell: Shell) -> None:
    source, vpvs = document.project.source, document.settings.binning.vpvs
    _ask(
        DesignDialog(shell.window(), document.jobs, source.design or Design(), vpvs),
        lambda design: document.change_source(replace(source, design=design)),
    )


def grid_from_corners(document: Document, shell: Shell) -> None:
    CornersDialog(shell.window(), document).open()


def _ask(dialog: DesignDialog, use: Callable[[Design], None]) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: use(dialog.stage))
    dialog.open()
