"""Design Survey."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from shearfold.app.dialogs.design import DesignDialog
from shearfold.core.project.project import DataSource, Project
from shearfold.core.survey.design import Design

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


def install(window: "MainWindow") -> None:
    document = window.document

    def show(*, edits: bool) -> None:
        if not edits and not window.files.may_discard():
            return
        source = document.project.source
        design = source.design if edits and source.design else Design()
        dialog = DesignDialog(
            window, window.jobs, design, document.settings.binning.vpvs if edits else None
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def accept() -> None:
            if edits:
                document.change_source(replace(source, design=dialog.stage))
            else:
                document.open(Project(DataSource(design=dialog.stage)), is_new_work=True)

        dialog.accepted.connect(accept)
        dialog.open()

    window.add_action(
        "Survey",
        "&Design survey…",
        "Lays out a new 2-D or 3-D survey.",
        lambda: show(edits=False),
        "Ctrl+N",
    )
    edit = window.add_action(
        "Survey", "&Edit design…", "Changes this survey's layout.", lambda: show(edits=True)
    )
    document.changed.connect(lambda: edit.setEnabled(document.project.source.design is not None))
    edit.setEnabled(False)
