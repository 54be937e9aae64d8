"""Starting and changing a design, keeping and adopting candidates, and the grid from corners."""

from dataclasses import replace
from itertools import count

from shearfold.app.dialogs.corners import CornersDialog
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.project.project import Candidate, DataSource, Project
from shearfold.core.survey.design import Design
from shearfold.core.tasks.design.probing import pinned_target

LAYOUT = "survey.edit_design"
_INTERVALS = {"m": 50.0, "ft": 165.0}


def design_survey(document: Document, shell: Shell) -> None:
    if shell.may_discard():
        document.open(
            Project(DataSource(design=Design())),
            is_new_work=True,
            then=lambda: shell.show_tool(LAYOUT),
        )


def change_design(document: Document, **values: object) -> None:
    """Undoably, on top of any change that is still being laid out."""
    source = document.latest_source
    try:
        design = (source.design or Design()).updated(values)
    except ShearfoldError as error:
        document.refuse(str(error))
        return
    if design != source.design:
        document.change_source(replace(source, design=design))


def for_an_area(design: Design, units: str = "m") -> Design:
    """A modest orthogonal survey to start from, if the design has a boundary to fill."""
    if not design.has_boundary:
        return design
    step = _INTERVALS[units]
    return replace(
        design,
        layout="rolling-patch",
        units=units,
        receiver_interval=step,
        shot_interval=step,
        receiver_line_interval=4 * step,
        shot_line_interval=5 * step,
        channels=50,
        receiver_lines=10,
    )


def keep_current(document: Document, shell: Shell) -> None:
    name = keep_candidate(document, Candidate.of(document.project.source, document.settings))
    shell.tell(f"Kept as {name}, on the Candidates page.")


def keep_candidate(document: Document, candidate: Candidate, name: str = "") -> str:
    """Its name in the table, which is its earlier one if it was there already."""
    project = document.project
    if candidate not in project.candidates.values():
        numbered = (f"Design {number}" for number in count(len(project.candidates) + 1))
        name = name or next(free for free in numbered if free not in project.candidates)
        document.change_candidates(project.with_candidate(name, candidate).candidates)
    return next(name for name, kept in document.project.candidates.items() if kept == candidate)


def adopt_candidate(document: Document, candidate: Candidate) -> None:
    """A dipping target stays where it is, whatever the new lines' direction."""
    adopted = document.project.adopting(candidate)
    target = pinned_target(document.plan) if document.plan else {}
    document.change_source(adopted.source, adopted.settings.updated(target))


def grid_from_corners(document: Document, shell: Shell) -> None:
    CornersDialog(shell.window(), document).open()
