"""Finds a control or an action by name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from shearfold.core.project.wording import worded
from shearfold.widgets import theme
from shearfold.widgets.controls.plain import plain_label

_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


@dataclass(frozen=True)
class SearchEntry:
    """``place`` says where it is, and ``alias`` is another name that finds it."""

    name: str
    place: str
    tip: str
    go: Callable[[], object]
    alias: str = ""
    is_enabled: bool = True


def matching(entries: Sequence[SearchEntry], query: str) -> list[SearchEntry]:
    """Those that have every word: first in their names, and then in their tips."""
    words, whole = [_bare(word) for word in query.split()], _bare(query)

    def rank(entry: SearchEntry) -> int | None:
        name, alias = _bare(entry.name), _bare(entry.alias)
        tests = (
            whole in (name, alias),
            name.startswith(whole),
            all(word in name or word in alias for word in words),
            all(word in _bare(f"{entry.name} {entry.place} {entry.tip}", " ") for word in words),
        )
        return tests.index(True) if any(tests) else None

    ranked = [(rank(entry), not entry.is_enabled, k) for k, entry in enumerate(entries)]
    return [entries[k] for *_, k in sorted(r for r in ranked if r[0] is not None)]


def _bare(text: str, kept: str = "") -> str:
    """So that "vpvs" finds Vp/Vs, and "inline" In-line."""
    return re.sub(rf"[^a-z0-9{kept}]", "", text.lower())


class SearchDialog(QDialog):
    def __init__(self, parent: QWidget, entries: Sequence[SearchEntry]) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setStyleSheet("SearchDialog { border: 1px solid #8a8f98; }")
        self._entries, self.found = entries, list(entries)
        self.field = QLineEdit(placeholderText="Find a control or an action")
        self.field.setToolTip("Type part of a name, and press Enter to go there.")
        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.tip = plain_label(wrap=True)
        self.tip.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.tip.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 4)
        column = QVBoxLayout(self)
        for widget in (self.field, self.list, self.tip):
            column.addWidget(widget)
        self.field.textChanged.connect(self._search)
        self.list.currentItemChanged.connect(self._explain)
        self.list.itemClicked.connect(self._go)
        self.resize(600, 380)
        self.move(parent.mapToGlobal(QPoint((parent.width() - self.width()) // 2, 36)))
        self._search("")
        self.field.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._go()
        elif event.key() in _LIST_KEYS:
            QApplication.sendEvent(self.list, event)
        else:
            super().keyPressEvent(event)

    @property
    def _current(self) -> SearchEntry | None:
        row = self.list.currentIndex().row()
        return self.found[row] if 0 <= row < len(self.found) else None

    def _search(self, query: str) -> None:
        self.found = matching(self._entries, query) if _bare(query) else list(self._entries)
        self.list.clear()
        for entry in self.found:
            item = QTreeWidgetItem(self.list, [entry.name, entry.place])
            for column in range(entry.is_enabled, 2):
                item.setForeground(column, theme.MUTED)
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        self._explain()

    def _explain(self) -> None:
        if (entry := self._current) is None:
            self.tip.setText("Nothing has that name.")
        else:
            self.tip.setText(worded(entry.tip) + " Not available now." * (not entry.is_enabled))

    def _go(self) -> None:
        if (entry := self._current) is not None and entry.is_enabled:
            self.accept()
            entry.go()
