"""The dialog of every export that can be a picture: its format, its options and a preview."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QRect, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QGuiApplication, QImage, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from shearfold.app.dialogs.questions import FORMATS
from shearfold.app.window.jobs import Jobs
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display.figure_options import CM_PER_INCH, FigureOptions
from shearfold.core.exporting.product import PICTURES, Exportable, Product, export, make_for
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import Settings
from shearfold.core.project.wording import worded
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.buttons import RadioButton, check_box, push_button
from shearfold.widgets.controls.layouts import column_of, grid_on, holding, row_of
from shearfold.widgets.controls.plain import plain_label, plain_tip

_PREVIEW_PIXELS = 900
_UNPLACED = (
    "The survey names no map projection, so a GIS will ask for one. To name it in the file, "
    "give its EPSG code under File, Import options."
)
_NUMBERS = {
    "width": ("Width", " cm", 6, 200, 1),
    "height": ("Height", " cm", 6, 200, 1),
    "dpi": ("Resolution", " dpi", 20, 1200, 0),
    "font_size": ("Text size", " pt", 4, 36, 1),
}


class Preview(QWidget):
    """A picture, as large as fits, or a message."""

    def __init__(self) -> None:
        super().__init__()
        self.picture, self.message = QImage(), ""
        self.setMinimumSize(320, 240)

    def show_picture(self, picture: QImage, message: str = "") -> None:
        self.picture, self.message = picture, worded(message)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        room, ratio = self.rect().adjusted(10, 10, -10, -10), self.devicePixelRatioF()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().mid())
            if self.picture.isNull():
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(room, flags, self.message)
                return
            keep, smooth = (
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            fitted = self.picture.scaled(room.size() * ratio, keep, smooth)
            area = QRect(room.topLeft(), fitted.size() / ratio)
            area.moveCenter(room.center())
            painter.drawImage(area, fitted)


class ExportDialog(QDialog):
    """On ``save_asked``, ``suffix`` and ``figure`` say what to write."""

    save_asked = Signal()

    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        product: Product[Any],
        source: Plan | Exportable,
        settings: Settings,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Export: {product.label}")
        self._jobs, self._product, self._source, self._settings = jobs, product, source, settings
        self.figure = settings.figure
        self.banner, self.preview, self.pixels = Banner(), Preview(), plain_label()
        self.formats = {
            suffix: RadioButton(FORMATS[suffix])
            for suffix in sorted(product.suffixes, key=lambda suffix: suffix not in PICTURES)
            if suffix in FORMATS
        }
        self.numbers = {name: self._number(name) for name in _NUMBERS}
        self.texts = {name: self._text(name) for name in ("title", "x_label", "y_label")}
        declared = FigureOptions.options()["caption"]
        self.caption = check_box(declared.label, declared.help, checked=self.figure.caption)
        self.zoomed = check_box("Zoomed as in the window", "Or else all of it.", checked=True)
        self.copy_button = push_button(
            "Copy", "Puts the figure on the clipboard, and closes.", self._copy
        )
        self.unplaced = plain_label(_UNPLACED)
        self.unplaced.setWordWrap(True)
        self._lay_out()
        self.caption.toggled.connect(lambda is_on: self._edit(caption=is_on))
        self.zoomed.toggled.connect(self._zoom)
        self.finished.connect(lambda: jobs.drop(self))
        self._show_values()
        self._prepare()

    @property
    def suffix(self) -> str:
        return next(suffix for suffix, button in self.formats.items() if button.isChecked())

    @property
    def previewed(self) -> Exportable | None:
        """The result behind the preview, if it is ready and serves the chosen format."""
        return None if isinstance(self._source, Plan) or not self._is_picture else self._source

    def _number(self, name: str) -> QDoubleSpinBox:
        _, unit, low, high, decimals = _NUMBERS[name]
        spin = QDoubleSpinBox(suffix=unit, decimals=decimals, minimum=low, maximum=high)
        spin.setKeyboardTracking(False)
        spin.setSingleStep(50 if name == "dpi" else 1)
        option = name if name in FigureOptions.options() else "figure_size"
        spin.setToolTip(plain_tip(FigureOptions.options()[option].help))
        spin.valueChanged.connect(
            lambda value: self._edit(**{option: value if option == name else self._typed_size})
        )
        return spin

    def _text(self, name: str) -> QLineEdit:
        line = QLineEdit(self.figure[name] or "", placeholderText="as in the preview")
        line.setToolTip(plain_tip(f"{FigureOptions.options()[name].help} A space leaves it out."))
        line.textEdited.connect(lambda text: self._edit(**{name: text or None}))
        return line

    @property
    def _typed_size(self) -> tuple[float, float]:
        return self.numbers["width"].value(), self.numbers["height"].value()

    def _lay_out(self) -> None:
        formats, self.options = QWidget(), QWidget()
        grid, form = grid_on(formats, 3), QFormLayout(self.options)
        for place, button in enumerate(self.formats.values()):
            grid.addWidget(
                button, *((place, 0) if place < len(PICTURES) else (place - len(PICTURES), 1))
            )
            button.toggled.connect(self._show_format)
        self.options.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 36)
        form.setContentsMargins(0, 10, 0, 0)
        for name, spin in self.numbers.items():
            form.addRow(_NUMBERS[name][0], spin)
            if name == "dpi":
                form.addRow("", self.pixels)
        for name, line in self.texts.items():
            form.addRow(FigureOptions.options()[name].label, line)
        form.addRow(self.caption)
        form.addRow(self.zoomed)
        form.setRowVisible(self.zoomed, bool(self.figure.x_range or self.figure.y_range))
        side = column_of(formats, self.options, self.unplaced)
        side.addStretch()
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Save | kinds.Cancel, self)
        self.save_button = buttons.button(kinds.Save)
        self.save_button.setText("Save…")
        buttons.addButton(self.copy_button, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.accepted.connect(self.save_asked)
        buttons.rejected.connect(self.reject)
        body = holding(row_of(holding(side), (self.preview, 1), spacing=12))
        self.setLayout(layout := column_of(self.banner, (body, 1), buttons))
        layout.setContentsMargins(12, 12, 12, 12)
        self.formats[".png"].setChecked(True)
        self.resize(QSize(1160, 620).boundedTo(self.screen().availableSize() * 0.92))

    def _show_format(self) -> None:
        self.options.setEnabled(self._is_picture)
        source, geotiff = self._source, self.formats.get(".tif")
        if isinstance(source, Plan):
            is_placed = bool(source.study.survey.system.epsg)
        else:
            is_placed = bool(source.facts.get("epsg"))
        is_placed |= bool(self._settings.writing.epsg)
        self.unplaced.setVisible(bool(geotiff and geotiff.isChecked() and not is_placed))

    @property
    def _is_picture(self) -> bool:
        return any(self.formats[s].isChecked() for s in PICTURES if s in self.formats)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter ends a field only
            super().keyPressEvent(event)

    def _zoom(self, is_zoomed: bool) -> None:
        given = self._settings.figure
        self._edit(**{name: given[name] if is_zoomed else None for name in ("x_range", "y_range")})

    def _edit(self, **values: object) -> None:
        try:
            self.figure = self.figure.updated(values)
        except ShearfoldError as error:
            self.banner.say(str(error))
        else:
            self.banner.dismiss()
            self._draw()
        self._show_values()

    def _show_values(self) -> None:
        figure = self.figure
        width, height = figure.figure_size or self._product.figure_size
        values = {
            "width": width,
            "height": height,
            "dpi": figure.dpi,
            "font_size": figure.font_size,
        }
        for name, spin in self.numbers.items():
            with QSignalBlocker(spin):
                spin.setValue(values[name])
        across, down = (int(round(side / CM_PER_INCH * figure.dpi, 6)) for side in (width, height))
        self.pixels.setText(f"{across} × {down} pixels")

    def _prepare(self) -> None:
        """The result is made once, however often it is drawn."""
        if isinstance(plan := self._source, Plan):
            self.preview.show_picture(QImage(), "Preparing the preview…")
            self.copy_button.setEnabled(False)
            work = partial(make_for, self._product, plan, {".png"})
            self._submit("Preparing the preview", work, self._prepared)
        else:
            self._draw()

    def _prepared(self, result: Exportable) -> None:
        self._source = result
        self.copy_button.setEnabled(True)
        self._draw()

    def _draw(self) -> None:
        """At the screen's resolution, which changes nothing of the layout."""
        inches = max(self.figure.figure_size or self._product.figure_size) / CM_PER_INCH
        enough = max(round(_PREVIEW_PIXELS * self.devicePixelRatioF() / inches), 20)
        figure = replace(self.figure, dpi=min(self.figure.dpi, enough))
        self._render(figure, self.preview.show_picture)

    def _copy(self) -> None:
        def copied(picture: QImage) -> None:
            QGuiApplication.clipboard().setImage(picture)
            self.reject()

        self._render(self.figure, copied)

    def _render(self, figure: FigureOptions, done: Callable[[QImage], object]) -> None:
        product, result, settings = (
            self._product,
            self._source,
            replace(self._settings, figure=figure),
        )
        if isinstance(result, Plan):
            return

        def work(progress: Progress) -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                export(product, result, [path := Path(folder, "figure.png")], progress, settings)
                return path.read_bytes()

        self._submit("Drawing the figure", work, lambda png: done(QImage.fromData(png)))

    def _submit(
        self, label: str, work: Callable[[Progress], Any], done: Callable[[Any], object]
    ) -> None:
        say = partial(self.preview.show_picture, QImage())
        self._jobs.submit(self, label, work, done, failed=say, cancelled=lambda: say("Cancelled."))
