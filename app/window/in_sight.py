"""Heads the Export menu with what the window is showing."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction

from shearfold.widgets.controls.plain import plain_caption

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


class InSight:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._menu = window, window.menu("export")
        self._entries: list[QAction] = []
        self._menu.aboutToShow.connect(self._head_menu)

    @property
    def exports(self) -> dict[str, Callable[[], object]]:
        """By caption, those of the largest view first."""
        shown = [pane for pane in self._window.panes if pane.isVisible() and pane.has_view]
        shown.sort(key=lambda pane: -pane.width() * pane.height())
        return {caption: run for pane in shown for caption, run in pane.exports().items()}

    def _head_menu(self) -> None:
        for entry in self._entries:
            self._menu.removeAction(entry)
            entry.deleteLater()
        self._entries = []
        for caption, run in self.exports.items():
            self._entries.append(entry := QAction(f"{plain_caption(caption)}…", self._menu))
            entry.triggered.connect(lambda _=False, run=run: run())
        first = self._menu.actions()[0]
        self._menu.insertActions(first, self._entries)
        if self._entries:
            self._menu.setDefaultAction(self._entries[0])
        self._entries.append(self._menu.insertSeparator(first))
