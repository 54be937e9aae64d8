"""The import dialog: a file's headers and a live map, beside the overrides."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QPlainTextEdit,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from shearfold.app.dialogs.stage_dialog import StageDialog
from shearfold.app.window.jobs import Jobs
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_preview import HeaderPreview, preview_headers
from shearfold.core.project.project import DataSource
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.map_view import MapView


class ImportDialog(StageDialog[Reading]):
    def __init__(
        self, parent: QWidget, jobs: Jobs, source: DataSource, notes: Sequence[str]
    ) -> None:
        super().__init__(parent, jobs, "Import options", source.reading)
        self._paths, self._first_notes = source.inputs, [note for note in notes if note]
        self.file = ComboBox("The file whose headers are shown. Overrides apply to all.")
        self.file.offer({number: path.name for number, path in enumerate(source.inputs)})
        self.notes, self.text = QPlainTextEdit(readOnly=True), QPlainTextEdit(readOnly=True)
        self.notes.setMaximumHeight(5 * self.fontMetrics().height() + 12)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.binary, self.traces = QTableWidget(), QTableWidget()
        self.map = MapView()
        tabs = QTabWidget()
        tabs.addTab(self.traces, "Trace headers")
        tabs.addTab(self.text, "Text header")
        tabs.addTab(self.binary, "Binary header")
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(tabs)
        splitter.addWidget(self.map)
        splitter.setSizes([1000, 900])
        side = holding(column_of(self.notes, self.file, (splitter, 1)))
        self.file.currentIndexChanged.connect(self.preview)
        self.show_beside(side)

    def preview(self) -> None:
        path, reading = self._paths[self.file.currentData()], self.stage
        self.jobs.submit(
            self, "Reading headers", lambda _: preview_headers(path, reading), self._show
        )

    def _show(self, preview: HeaderPreview) -> None:
        notes = [] if self.stage.changed() else self._first_notes
        every = dict.fromkeys([preview.problem, *notes, *preview.warnings])
        self.notes.setPlainText("\n".join(note for note in every if note) or "Nothing is unclear.")
        self.text.setPlainText(preview.text)
        _fill(self.binary, ("Field", "Value"), preview.binary)
        values = [[f"{value:.12g}" for value in row] for row in preview.rows]
        _fill(self.traces, preview.columns, values)
        units = self.stage.units or "map units"
        self.map.show_stations(preview.sources.T, preview.receivers.T, units, refit=True)


def _fill(table: QTableWidget, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setTabKeyNavigation(False)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 4)
    table.setColumnCount(len(headings))
    table.setHorizontalHeaderLabels(list(headings))
    table.setRowCount(len(rows))
    for number, row in enumerate(rows):
        for column, text in enumerate(row):
            table.setItem(number, column, QTableWidgetItem(text))
    table.resizeColumnsToContents()
