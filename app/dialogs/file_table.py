"""The files that are about to be opened, and what each is taken for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from shearfold.core.io.reading import Reading
from shearfold.core.io.sorting import FileKind, SortedFile
from shearfold.core.project.wording import caption_of
from shearfold.core.survey.traces import COMPONENTS
from shearfold.widgets import theme
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import plain_tip

_ROLES = ("sources", "receivers")
_TRACES = (FileKind.TRACES, FileKind.STACK)


class FileTable(QTreeWidget):
    """``edited`` carries options of ``Reading``, whenever the user corrects a file."""

    edited = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet(  # The style's own empty box cannot be seen on dark
            "QTreeView::indicator:unchecked { border: 1px solid gray; width: 11px; height: 11px }"
        )
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setHeaderLabels(["File", "Taken for", "Holds"])
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column, letters in ((1, 24), (2, 22)):
            self.setColumnWidth(column, letters * self.fontMetrics().horizontalAdvance("0"))
        self.files: list[SortedFile] = []
        self.choices: dict[Path, ComboBox] = {}
        self._items: list[QTreeWidgetItem] = []
        self._reading = Reading()
        self.itemChanged.connect(self._tick)

    @property
    def used(self) -> tuple[Path, ...]:
        return tuple(one.path for one in self.files if one.is_used)

    @property
    def current(self) -> SortedFile | None:
        row = self.currentIndex().row()
        return self.files[row] if 0 <= row < len(self.files) else None

    def show_files(self, files: Sequence[SortedFile]) -> None:
        self.files, self.choices, self._items = list(files), {}, []
        with QSignalBlocker(self):
            self.clear()
            for one in files:
                self._add(one)
            self.setCurrentIndex(self.model().index(0, 0))

    def show_reading(self, reading: Reading, components: Mapping[Path, Sequence[str]]) -> None:
        """``components`` are those that the files were found to hold."""
        self._reading = reading
        given = self._components()
        with QSignalBlocker(self):
            for one, item in zip(self.files, self._items, strict=True):
                item.setText(1, one.kind if one.is_used else f"{one.kind}, left out")
                for column in range(3):
                    grey = None if one.is_used else theme.MUTED
                    item.setData(column, Qt.ItemDataRole.ForegroundRole, grey)
                if (choice := self.choices.get(one.path)) is None:
                    continue
                choice.setEnabled(one.is_used)
                role = next((name for name in _ROLES if reading[name] == one.path), "auto")
                choice.show_value(given.get(one.path, role))
                if one.kind in _TRACES and choice.currentIndex() == 0:
                    found = [caption_of("component", name) for name in components.get(one.path, ())]
                    choice.setItemText(0, f"({', '.join(found) or 'Auto'})")

    def _add(self, one: SortedFile) -> None:
        lists = ", ".join(f"{name}s" for name in one.lists).capitalize()
        item = QTreeWidgetItem(self, [one.path.name, one.kind, lists])
        self._items.append(item)
        item.setSizeHint(0, QSize(0, self.fontMetrics().height() + 10))
        item.setCheckState(0, Qt.CheckState.Checked if one.is_used else Qt.CheckState.Unchecked)
        item.setToolTip(0, plain_tip(f"{one.path}. Untick it to leave it out."))
        item.setToolTip(1, plain_tip(one.remark))
        if one.kind in _TRACES:
            words = {str(name): caption_of("component", name) for name in COMPONENTS}
            choice = ComboBox("The component in this file.", choices={"auto": "(Auto)"} | words)
        elif one.kind == FileKind.STATIONS:
            words = {name: name.capitalize() for name in _ROLES}
            unset = {"auto": f"({lists or 'Auto'})"}
            choice = ComboBox("The stations that this file lists.", choices=unset | words)
        else:
            return
        item.setText(2, "")
        choice.currentIndexChanged.connect(partial(self._choose, one))
        self.choices[one.path] = choice
        self.setItemWidget(item, 2, choice)

    def _components(self) -> dict[Path, str]:
        """The reading names them in the order of the trace files, or one for all."""
        paths = [one.path for one in self.files if one.is_used and one.kind in _TRACES]
        names = (self._reading.file_components or "auto").split(",")
        return dict(zip(paths, names * len(paths) if len(names) == 1 else names, strict=False))

    def _component_option(self, given: Mapping[Path, str]) -> dict[str, object]:
        paths = (one.path for one in self.files if one.is_used and one.kind in _TRACES)
        names = [given.get(path, "auto") for path in paths]
        return {"file_components": ",".join(names) if set(names) - {"auto"} else None}

    def _without_role(self, path: Path) -> dict[str, object]:
        return {name: None for name in _ROLES if self._reading[name] == path}

    def _choose(self, one: SortedFile, _: int) -> None:
        word = self.choices[one.path].currentData()
        if one.kind in _TRACES:
            self.edited.emit(self._component_option(self._components() | {one.path: word}))
        else:
            role = {word: one.path} if word in _ROLES else {}
            self.edited.emit(self._without_role(one.path) | role)

    def _tick(self, item: QTreeWidgetItem) -> None:
        row, given = self.indexOfTopLevelItem(item), self._components()
        one = self.files[row]
        self.files[row] = replace(one, is_used=item.checkState(0) == Qt.CheckState.Checked)
        self.edited.emit(self._component_option(given) | self._without_role(one.path))
