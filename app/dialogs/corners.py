"""Asks for the corner points of a volume whose bins are to be matched."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QLabel, QLineEdit, QWidget

from shearfold.app.window.document import Document
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import as_text
from shearfold.core.binning.corners import corner_grid
from shearfold.core.binning.settings import Gridding
from shearfold.widgets.controls.messages import MessageLabel

_HINT = "Give the centres of three or four corner bins. Lines are numbered in steps of 1."


class CornersDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Grid from corner points")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document = document
        layout = QGridLayout(self)
        units = document.units
        titles = "In-line", "Cross-line", f"Easting ({units})", f"Northing ({units})"
        self.cells = [[QLineEdit() for _ in titles] for _ in range(4)]
        stored = document.settings.gridding.grid_corners
        for column, title in enumerate(titles):
            layout.addWidget(QLabel(title), 0, column)
            for row, cells in enumerate(self.cells):
                cells[column].setToolTip(f"{title} of corner {row + 1}.")
                cells[column].setText(as_text(stored[row][column]) if row < len(stored) else "")
                cells[column].textChanged.connect(self._check)
        for row, cells in enumerate(self.cells):  # Row by row, which is the order of Tab
            for column, cell in enumerate(cells):
                layout.addWidget(cell, row + 1, column)
        self.summary = MessageLabel()
        self.summary.setMinimumHeight(3 * self.fontMetrics().height())
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok_button = buttons.button(kinds.Ok)
        layout.addWidget(self.summary, 5, 0, 1, 4)
        layout.addWidget(buttons, 6, 0, 1, 4)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        self.resize(640, 0)
        self._check()

    @property
    def _rows(self) -> list[list[str]]:
        texts = ([cell.text().strip() for cell in cells] for cells in self.cells)
        return [row for row in texts if any(row)]

    def _check(self) -> None:
        self.ok_button.setEnabled(False)
        if len(self._rows) < 3 or not all(map(all, self._rows)):
            self.summary.setText(_HINT)
            return
        try:
            grid = corner_grid(Gridding().updated({"grid_corners": self._rows}).grid_corners)
        except ShearfoldError as error:
            self.summary.setText(str(error))
            return
        self.summary.setText(
            f"{grid.shape[0]:,} in-lines of {grid.shape[1]:,} bins, {grid.size[0]:.5g} × "
            f"{grid.size[1]:.5g} {self._document.units}, along azimuth {grid.azimuth:.5g}°."
        )
        self.ok_button.setEnabled(True)

    def _apply(self) -> None:
        cleared = dict.fromkeys(("bin", "bin_width", "origin", "azimuth", "crooked"))
        if self._document.change(grid_corners=self._rows, **cleared):
            self.accept()
