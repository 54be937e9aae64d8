"""Starting a new design, keeping and adopting candidates, and laying the grid on corners."""

from itertools import count

from shearfold.app.dialogs.corners import CornersDialog
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.project.project import Candidate, DataSource, Project
from shearfold.core.survey.design import Design


def design_survey(document: Document, shell: Shell) -> None:
    if shell.may_discard():
        document.open(
            Project(DataSource(design=Design())),
            is_new_work=True,
            then=lambda: shell.show_tool("survey.edit_design"),
        )


def keep_candidate(document: Document, candidate: Candidate, name: str = "") -> str:
    """Its name in the table, which is its earlier one if it was there already."""
    project = document.project
    if candidate not in project.candidates.values():
        numbered = (f"Design {number}" for number in count(len(project.candidates) + 1))
        name = name or next(free for free in numbered if free not in project.candidates)
        document.change_candidates(project.with_candidate(name, candidate).candidates)
    return next(name for name, kept in document.project.candidates.items() if kept == candidate)


def adopt_candidate(document: Document, candidate: Candidate) -> None:
    adopted = document.project.adopting(candidate)
    document.change_source(adopted.source, adopted.settings)


def grid_from_corners(document: Document, shell: Shell) -> None:
    CornersDialog(shell.window(), document).open()
