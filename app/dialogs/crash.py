"""Tells of an unexpected error, and leaves the window working."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from shearfold.app.crash_log import describe_unexpected


def show_crash(parent: QWidget, error: BaseException) -> None:
    text = describe_unexpected(error) + "\n\nYour project is intact, and you can still save it."
    # One box serves them all: an error in painting would otherwise open boxes without end.
    box = parent.findChild(QMessageBox, "crash")
    if box is None:
        box = QMessageBox(QMessageBox.Icon.Critical, "Shearfold", "", parent=parent)
        box.setObjectName("crash")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        box.setModal(False)
    box.setText(text)
    box.show()
