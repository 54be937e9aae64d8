"""Keeps the window's shortcuts alive while a field has the focus."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QWidget


class ShortcutGuard(QObject):
    """On Linux a text field claims Ctrl+U, Ctrl+E and Ctrl+K for editing its line."""

    def __init__(self, window: QWidget, actions: Iterable[QAction]) -> None:
        super().__init__(window)
        self._window = window
        standard = QKeySequence.StandardKey
        editing = [
            keys
            for kind in (standard.Undo, standard.Redo, standard.Copy, standard.SelectAll)
            for keys in QKeySequence.keyBindings(kind)
        ]
        self._keys = [action.shortcut() for action in actions if action.shortcut() not in editing]
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def _follow_focus(self) -> None:
        focused = QApplication.focusWidget()
        if focused is not None and focused.window() is self._window and _is_field(focused):
            focused.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return QKeySequence(event.keyCombination()) in self._keys


def _is_field(widget: QWidget) -> bool:
    return widget.inherits("QLineEdit") or widget.inherits("QAbstractSpinBox")
