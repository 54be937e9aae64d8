"""The design's land as a list: its files, drawn shapes, hand edits and picture."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QSizePolicy, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.design.designing import change_design
from shearfold.app.workspaces.design.land_files import choose_land, choose_picture
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Number, as_text
from shearfold.core.display.land_drawing import ROLE_LABELS
from shearfold.core.io.notes import counted
from shearfold.core.survey.by_hand import BOUNDARY, DrawnShape
from shearfold.core.survey.design import Design
from shearfold.core.tasks.design.reshaping import with_file, with_file_copied
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, holding, row_of
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import plain_label, plain_tip

_MOST_ROWS = 5  # Before it scrolls


class LandEntry(NamedTuple):
    """``key`` is a file, a drawn shape's number, "edits" or "picture"."""

    key: Path | int | str
    text: str
    role: str = ""


class LandList(QWidget):
    """``shape_chosen`` gives a drawn shape's number, or None."""

    shape_chosen = Signal(object)

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__()
        self._document = document
        self.entries: list[LandEntry] = []
        self.boundary_button = push_button(
            "Boundary…",
            "Fills a lease from GeoJSON, a shapefile, KML or a table. Or drop it on the window.",
            lambda: choose_land(document, shell, BOUNDARY),
        )
        self.obstacles_button = push_button(
            "Obstacles…",
            "Areas, lines and points that stations stay out of.",
            lambda: choose_land(document, shell, "obstacle"),
        )
        self.picture_button = push_button(
            "Picture…", "A GeoTIFF to lie under the map.", lambda: choose_picture(document, shell)
        )
        self.list = QListWidget()
        self.list.setAccessibleName("Land")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.role = ComboBox("What it does to stations.", 9, ROLE_LABELS)
        self.name, self.buffer = QLineEdit(placeholderText="Name"), QLineEdit()
        self.name.setToolTip("Names the shape in the list, and in exports.")
        self.buffer.setToolTip("The distance kept from it, where that exceeds the design's buffer.")
        self._buffer_label = plain_label()
        self.reshape_button = push_button(
            "Edit shapes",
            "Copies the file's shapes into the project, to be changed one by one on the map.",
            self._copy_in,
        )
        self.remove_button = push_button("Remove", "Takes it out of the design.", self.remove)
        buttons = self.boundary_button, self.obstacles_button, self.picture_button
        for button in (*buttons, self.reshape_button, self.remove_button):
            button.setMinimumWidth(10)
        self._of_shape = holding(row_of((self.name, 3), self._buffer_label, (self.buffer, 2)))
        self._of_any = holding(row_of((self.role, 1), self.reshape_button, self.remove_button))
        top = holding(row_of(*buttons, spacing=3))
        self.setLayout(column_of(top, self.list, self._of_shape, self._of_any, spacing=3))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.list.itemSelectionChanged.connect(self._choose)
        self.role.activated.connect(self._set_role)
        self.name.editingFinished.connect(lambda: self._set_shape(name=self.name.text().strip()))
        self.buffer.editingFinished.connect(self._set_buffer)

    @property
    def chosen(self) -> LandEntry | None:
        rows = self.list.selectedIndexes()
        return self.entries[rows[0].row()] if rows else None

    def select(self, key: Path | int | str | None) -> None:
        keys = [entry.key for entry in self.entries]
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(keys.index(key) if key in keys else -1)
        self._show_chosen()

    def show_land(self) -> None:
        chosen, entries = self.chosen, list(self._entries())
        if entries != self.entries:
            with QSignalBlocker(self.list):
                self.list.clear()
                self.entries = entries
                for entry in entries:
                    self.list.addItem(item := QListWidgetItem(entry.text))
                    item.setToolTip(plain_tip(entry.text))
            self.list.setFixedHeight(
                self.list.sizeHintForRow(0) * min(len(entries), _MOST_ROWS) + 4
            )
        self.list.setVisible(bool(entries))
        self.picture_button.setEnabled(self._document.study is not None)
        self.select(chosen.key if chosen else None)

    def remove(self) -> None:
        document, design, entry = self._document, self._document.latest_source.design, self.chosen
        if entry is None:
            return
        self.list.clearSelection()
        if entry.key == "picture":
            document.change(underlay=None)
        elif entry.key == "edits":
            change_design(document, edits=())
        elif design and isinstance(entry.key, int):
            shapes = design.shapes
            change_design(document, shapes=shapes[: entry.key] + shapes[entry.key + 1 :])
        elif design and isinstance(entry.key, Path):
            change_design(document, **vars(with_file(design, entry.key, None)))

    def _entries(self) -> Iterator[LandEntry]:
        if (design := self._document.latest_source.design) is not None:
            for role, path in design.land_files:
                yield LandEntry(path, f"{ROLE_LABELS[role]}: {path.name}", role)
            for number, shape in enumerate(design.shapes):
                name = shape.name or f"drawn {shape.form}"
                yield LandEntry(number, f"{ROLE_LABELS[shape.role]}: {name}", shape.role)
            if design.edits:
                yield LandEntry("edits", f"By hand: {counted(len(design.edits), 'station')}")
        if picture := self._document.settings.designing.underlay:
            yield LandEntry("picture", f"Picture: {picture.name}")

    @property
    def _shape(self) -> DrawnShape | None:
        entry, design = self.chosen, self._document.latest_source.design
        if design and entry and isinstance(entry.key, int) and entry.key < len(design.shapes):
            return design.shapes[entry.key]
        return None

    def _choose(self) -> None:
        self._show_chosen()
        entry = self.chosen
        self.shape_chosen.emit(entry.key if entry and isinstance(entry.key, int) else None)

    def _show_chosen(self) -> None:
        entry, shape = self.chosen, self._shape
        self._of_any.setVisible(entry is not None)
        self._of_shape.setVisible(shape is not None)
        if entry is not None:
            self.role.setVisible(bool(entry.role))
            self.role.show_value(entry.role)
            self.reshape_button.setVisible(isinstance(entry.key, Path))
        if shape is not None:
            self._buffer_label.setText(f"Buffer ({self._document.units})")
            usual = (self._document.latest_source.design or Design()).buffer
            own = as_text(shape.buffer) if shape.buffer > usual else ""
            self.buffer.setPlaceholderText(as_text(usual * (shape.role != BOUNDARY)))
            self.buffer.setEnabled(shape.role != BOUNDARY)
            for field, text in ((self.name, shape.name), (self.buffer, own)):
                if not (field.hasFocus() and field.isModified()):
                    field.setText(text)

    def _set_role(self) -> None:
        entry, design = self.chosen, self._document.latest_source.design
        if design and entry and isinstance(entry.key, Path):
            changed = with_file(design, entry.key, self.role.currentData())
            change_design(self._document, **vars(changed))
        else:
            self._set_shape(role=self.role.currentData())

    def _set_buffer(self) -> None:
        if not self.buffer.isModified():
            return
        self.buffer.setModified(False)
        try:
            self._set_shape(buffer=Number(0, 1e5).parse(self.buffer.text() or 0))
        except ValueError as error:
            self._document.refused.emit(f"A buffer cannot be that. Give {error}.")
            self._show_chosen()

    def _set_shape(self, **values: object) -> None:
        entry, shape, design = self.chosen, self._shape, self._document.latest_source.design
        if design and entry and shape and isinstance(entry.key, int):
            shapes: list[object] = list(design.shapes)
            shapes[entry.key] = shape._asdict() | values
            change_design(self._document, shapes=shapes)

    def _copy_in(self) -> None:
        document, entry = self._document, self.chosen
        if entry and isinstance(entry.key, Path):
            try:
                document.change_source(
                    with_file_copied(document.latest_source, entry.key, entry.role)
                )
            except ShearfoldError as error:
                document.refused.emit(str(error))
