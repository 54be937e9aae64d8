"""Starting a new design, and laying the grid on given corners."""

from shearfold.app.dialogs.corners import CornersDialog
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.project.project import DataSource, Project
from shearfold.core.survey.design import Design


def design_survey(document: Document, shell: Shell) -> None:
    if shell.may_discard():
        document.open(
            Project(DataSource(design=Design())),
            is_new_work=True,
            then=lambda: shell.show_tool("survey.edit_design"),
        )


def grid_from_corners(document: Document, shell: Shell) -> None:
    CornersDialog(shell.window(), document).open()
