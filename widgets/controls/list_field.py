"""The field of a polygon, a mute or a list: it says how long that is, and opens it as a table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPushButton,
    QSizePolicy,
    QStyleOptionButton,
    QVBoxLayout,
)

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Kind, Numbers, Option, Rows
from shearfold.core.project.wording import caption_of, control_name
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.number_table import NumberTable

_HEADINGS = {
    "MS": "Time (ms)", "PP_MS": "P-P time (ms)", "PS_MS": "P-S time (ms)", "V": "Velocity ({0}/s)",
    "VP": "Vp ({0}/s)", "VS": "Vs ({0}/s)", "DEPTH": "Depth ({0})", "OFFSET": "Offset ({0})",
    "X": "X ({0})", "Y": "Y ({0})", "SX": "Source X", "SY": "Source Y", "RX": "Receiver X",
    "RY": "Receiver Y", "INLINE": "In-line", "CROSSLINE": "Cross-line", "AZIMUTH": "Azimuth (°)",
    "DELAY": "Delay (ms)", "NEAR": "Near ({0})", "FAR": "Far ({0})", "TERM": "Eta or chi",
}  # fmt: skip


def is_list(kind: Kind) -> bool:
    return isinstance(kind, Rows) or (isinstance(kind, Numbers) and not kind.counts)


class _Tabulation:
    """Turns a value into a table's rows, and back. A polygon gets a row for each corner."""

    def __init__(self, kind: Kind) -> None:
        row = kind.row if isinstance(kind, Rows) else kind
        assert isinstance(row, Numbers)
        self.is_nested, self.is_polygon = row is not kind, row.metavar.startswith("X1,Y1")
        self.names = row.metavar.replace("[", "").replace("]", "").split(",")
        if self.is_polygon:
            self.names = ["POLYGON", "X", "Y"][not self.is_nested :]
        elif not self.is_nested:
            self.names = ["VALUE"]
        self.required = min(row.counts, default=len(self.names))

    def rows(self, value: Any) -> list[Sequence[float]]:
        if not isinstance(value, tuple):
            return []
        if not self.is_polygon:
            return list(value) if self.is_nested else [(number,) for number in value]
        return [
            (number, x, y)[not self.is_nested :]
            for number, outline in enumerate(value if self.is_nested else [value], 1)
            for x, y in zip(outline[::2], outline[1::2], strict=True)
        ]

    def value(self, rows: list[list[str]]) -> list[Any]:
        if not self.is_nested:
            return [cell for row in rows for cell in row]
        if not self.is_polygon:
            return rows
        outlines: dict[str, list[str]] = {}
        for number, *corner in rows:
            outlines.setdefault(number.removesuffix(".0"), []).extend(corner)
        return list(outlines.values())


class ListField(QPushButton):
    """``edited`` carries the new value, or None for the default."""

    edited = Signal(object)
    is_default = True

    def __init__(self, declared: Option) -> None:
        super().__init__(autoDefault=False)
        self.declared, self.value, self.units = declared, declared.default, "m"
        self.tabulation = _Tabulation(declared.kind)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(70)
        self.clicked.connect(lambda: ListDialog(self).open())
        self.show_value(self.value)

    def initStyleOption(self, option: QStyleOptionButton) -> None:
        super().initStyleOption(option)
        if self.is_default:
            option.palette = theme.greyed(self.palette())

    def show_value(self, value: Any) -> None:
        self.value, shape = value, self.tabulation
        if isinstance(value, tuple) and value:
            count = len(value) if shape.is_nested else len(shape.rows(value))
            noun = ("polygon" if shape.is_nested else "corner") if shape.is_polygon else "row"
            self.setText(f"{count:,} {noun}{'s' * (count != 1)}…")
        elif isinstance(value, Path):
            self.setText(f"{value.name.replace('&', '&&')}…")
        else:
            unset = "auto" if "Default" in self.declared.help else "none"
            self.setText(f"{caption_of(self.declared.name, str(value or unset))}…")


class ListDialog(QDialog):
    def __init__(self, field: ListField) -> None:
        super().__init__(field.window())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._field, declared, shape = field, field.declared, field.tabulation
        self.setWindowTitle(control_name(declared))
        self.table = NumberTable(
            "Type, or paste from a spreadsheet.", len(shape.names), shape.required
        )
        headings = [_HEADINGS.get(n, n.capitalize()).format(field.units) for n in shape.names]
        self.table.show_rows(headings, shape.rows(field.value) or [(None,)] * 3)
        self.note = MessageLabel(declared.help)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        row = row_of(push_button("Clear", "Goes back to the default.", lambda: self._give(None)))
        for word in getattr(declared.kind, "words", ()):
            row.addWidget(self._word_button(word))
        row.addWidget(self.buttons, 1)
        column = QVBoxLayout(self)
        column.addWidget(self.note)
        column.addWidget(self.table, 1)
        column.addLayout(row)
        self.buttons.accepted.connect(self._apply)
        self.buttons.rejected.connect(self.reject)
        self.resize(min(max(440, 115 * len(headings)), 1000), 380)

    def _word_button(self, word: str) -> QPushButton:
        caption = caption_of(self._field.declared.name, word)
        return push_button(caption, "Takes the place of the table.", lambda: self._give(word))

    def _apply(self) -> None:
        self.buttons.setFocus()  # Ends the cell that is being typed
        if (rows := self.table.typed_rows()) is None:
            self.note.setText("A row is not complete. Fill it in, or remove it.")
            return
        try:
            value = self._field.declared.parse(self._field.tabulation.value(rows) or None)
        except ShearfoldError as error:
            self.note.setText(str(error))
            return
        self._give(value)

    def _give(self, value: Any) -> None:
        self.accept()
        self._field.edited.emit(value)
