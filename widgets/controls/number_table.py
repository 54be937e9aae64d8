"""An editable table of numbers."""

import math
import re
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, row_of

Rows = Sequence[Sequence[float | str | None]]


class NumberTable(QWidget):
    """``edited`` carries the rows as typed text, without blank rows or trailing blank cells.

    It is not emitted while a row has fewer than ``required`` cells, since that is still being
    typed. Columns after ``editable`` only show results.
    """

    edited = Signal(list)

    def __init__(self, tip: str, editable: int, required: int | None = None) -> None:
        super().__init__()
        self._editable, self._required = editable, required or editable
        self.has_new_row = False  # One that ``show_rows`` did not give whole
        self.table = QTableWidget()
        self.table.setToolTip(tip)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.add_button = push_button(
            "Add row", "Adds a blank row below the current one.", self.add_row
        )
        remove = push_button("Remove rows", "Removes the selected rows.", self._remove_rows)
        buttons = row_of(self.add_button, remove)
        buttons.addStretch()
        self.setLayout(layout := column_of(self.table))
        layout.addLayout(buttons)
        self.table.itemChanged.connect(self._cell_typed)
        paste = QShortcut(QKeySequence.StandardKey.Paste, self.table, self._paste)
        paste.setContext(Qt.ShortcutContext.WidgetShortcut)

    def show_rows(self, headings: Sequence[str], rows: Rows) -> None:
        self.has_new_row = any(None in row[: self._required] for row in rows)
        with QSignalBlocker(self.table):
            self.table.setColumnCount(len(headings))
            self.table.setHorizontalHeaderLabels(list(headings))
            self.table.setRowCount(len(rows))
            for number, row in enumerate(rows):
                for column in range(len(headings)):
                    self._set_cell(number, column, row[column] if column < len(row) else None)

    def _set_cell(self, row: int, column: int, value: float | str | None) -> None:
        item = self.table.item(row, column)
        if item is None:
            item = QTableWidgetItem()
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            if column >= self._editable:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
            self.table.setItem(row, column, item)
        if isinstance(value, str):
            item.setText(value)
            item.setData(Qt.ItemDataRole.UserRole, value)
            return
        known = value is not None and math.isfinite(value)
        digits = 2 if column < self._editable and abs(value or 0) >= 1 else 3
        item.setText(f"{round(value or 0, digits):.10g}" if known else "")
        item.setData(Qt.ItemDataRole.UserRole, repr(value) if known else "")  # Unrounded

    def _cell_typed(self, item: QTableWidgetItem) -> None:
        with QSignalBlocker(self.table):
            item.setData(Qt.ItemDataRole.UserRole, item.text().strip())
        self._announce()

    def _announce(self) -> None:
        if (rows := self.typed_rows()) is not None:
            self.edited.emit(rows)

    def typed_rows(self) -> list[list[str]] | None:
        """None while a row is not complete."""
        rows = []
        for row in range(self.table.rowCount()):
            items = (self.table.item(row, column) for column in range(self._editable))
            cells = [item.data(Qt.ItemDataRole.UserRole) if item else "" for item in items]
            while cells and not cells[-1]:
                cells.pop()
            if cells and (len(cells) < self._required or not all(cells)):
                return None
            if cells:
                rows.append(cells)
        return rows

    def add_row(self) -> None:
        current = self.table.currentRow()
        row = current + 1 if current >= 0 else self.table.rowCount()
        self._insert_blank(row)
        self.table.setCurrentCell(row, 0)
        self.table.setFocus()

    def _paste(self) -> None:
        """Rows from a spreadsheet or a text file, from the current cell on, as one edit."""
        lines = [line for line in QApplication.clipboard().text().splitlines() if line.strip()]
        if not lines:
            return
        top, left = max(self.table.currentRow(), 0), max(self.table.currentColumn(), 0)
        with QSignalBlocker(self.table):
            for row, line in enumerate(lines, top):
                if row == self.table.rowCount():
                    self._insert_blank(row)
                # Between tabs, a comma belongs to its number.
                cells = line.split("\t") if "\t" in line else re.split(r"[,;\s]+", line.strip())
                for column, cell in zip(range(left, self._editable), cells, strict=False):
                    if item := self.table.item(row, column):
                        item.setText(cell.strip())
                        item.setData(Qt.ItemDataRole.UserRole, cell.strip())
        self._announce()

    def _insert_blank(self, row: int) -> None:
        self.has_new_row = True
        with QSignalBlocker(self.table):
            self.table.insertRow(row)
            for column in range(self.table.columnCount()):
                self._set_cell(row, column, None)

    def _remove_rows(self) -> None:
        for row in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(row)
        self._announce()
