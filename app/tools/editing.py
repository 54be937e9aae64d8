"""The Edit menu."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


def install(window: "MainWindow") -> None:
    document = window.document
    undo = window.add_action(
        "Edit", "&Undo", "Takes back the last change of parameters.", document.undo, "Ctrl+Z"
    )
    redo = window.add_action(
        "Edit", "&Redo", "Makes that change again.", document.redo, "Ctrl+Shift+Z"
    )

    def enable() -> None:
        undo.setEnabled(document.can_undo)
        redo.setEnabled(document.can_redo)

    document.changed.connect(enable)
    enable()
