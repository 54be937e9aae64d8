"""A form made from declared options."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QStandardItemModel, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QStyle,
    QWidget,
)

from shearfold.core.base.options import Choice, File, Flag, Option, as_text
from shearfold.widgets.controls.plain import plain_tip


class ComboBox(QComboBox):
    """Leaves the wheel to the scrolling pane that it is in, and never forces that wider."""

    def __init__(
        self, tip: str = "", letters: int = 7, choices: dict[Any, str] | None = None
    ) -> None:
        super().__init__()
        self.setToolTip(plain_tip(tip))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        if choices:
            self.offer(choices)

    def offer(self, choices: dict[Any, str]) -> None:
        """Values and their captions. The choice is kept if it is still on offer."""
        current = self.currentData()
        with QSignalBlocker(self):
            self.clear()
            for value, caption in choices.items():
                self.addItem(caption, value)
            self.setCurrentIndex(max(self.findData(current), 0))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)

    def show_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(max(self.findData(value), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def _pattern(declared: Option) -> str:
    """How a value with several parts is typed; empty for a plain one."""
    metavar = declared.kind.metavar
    return metavar if "," in metavar or ":" in metavar else ""


class OptionForm(QWidget):
    """``edited`` carries the option's name and what was typed or chosen; None for its default."""

    edited = Signal(str, object)

    def __init__(self, options: Iterable[Option]) -> None:
        super().__init__()
        self.options = {declared.name: declared for declared in options}
        self.editors: dict[str, QWidget] = {}
        self._labels: dict[str, QLabel] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setVerticalSpacing(3)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for name, declared in self.options.items():
            editor = self.editors[name] = self._editor(declared)
            if isinstance(editor, QCheckBox):
                self._layout.addRow(editor)
            else:
                self._labels[name] = QLabel()
                self._layout.addRow(self._labels[name], editor)
        self.show_units("m")

    def add_below(self, widget: QWidget) -> None:
        self._layout.addRow(widget)

    def show_units(self, units: str) -> None:
        for name, declared in self.options.items():
            unit = declared.unit.format(length=units)
            label = declared.label + (f" ({unit})" if unit else "")
            typed_as = f" Typed as {pattern}." if (pattern := _pattern(declared)) else ""
            tip = f"{label}. {declared.help}{typed_as} Messages call it {declared.flag}."
            self.editors[name].setToolTip(plain_tip(tip))
            if name in self._labels:
                self._labels[name].setText(label)

    def show_values(self, value_of: Callable[[str], Any], hidden: Collection[str] = ()) -> None:
        for name, editor in self.editors.items():
            value = value_of(name)
            if editor.isHidden() != (name in hidden):
                self._layout.setRowVisible(editor, name not in hidden)
            with QSignalBlocker(editor):
                if isinstance(editor, ComboBox):
                    editor.show_value(value)
                elif isinstance(editor, QCheckBox):
                    editor.setChecked(bool(value))
                elif isinstance(editor, QLineEdit) and not editor.isModified():
                    text = as_text(value)
                    if text != editor.text():
                        editor.setText(text)

    def show_choices(
        self, name: str, default: str | None, possible: Collection[str] | None = None
    ) -> None:
        """Name what a choice's default comes to, and grey out the words that are not possible."""
        combo = self.editors[name]
        if isinstance(combo, ComboBox) and isinstance(items := combo.model(), QStandardItemModel):
            combo.setItemText(0, f"({default or 'default'})")
            for row in range(1, combo.count()):
                items.item(row).setEnabled(possible is None or combo.itemData(row) in possible)

    def _editor(self, declared: Option) -> QWidget:
        name, kind = declared.name, declared.kind
        if isinstance(kind, Flag):
            box = QCheckBox(declared.label)
            box.toggled.connect(partial(self.edited.emit, name))
            return box
        if isinstance(kind, Choice):
            unset = {None: "(default)"} if declared.default is None else {}
            combo = ComboBox(choices=unset | {word: word for word in kind.words})
            combo.currentIndexChanged.connect(lambda: self.edited.emit(name, combo.currentData()))
            return combo
        line = QLineEdit()
        line.setMaxLength(10_000_000)
        line.setMinimumWidth(70)
        line.setPlaceholderText(_pattern(declared).lower())
        line.editingFinished.connect(partial(self._typed, name, line))
        if isinstance(kind, File):
            icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DialogOpenButton)
            browse = line.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            browse.setToolTip("Choose the file")
            browse.triggered.connect(lambda: self._browse(declared))
        return line

    def _typed(self, name: str, line: QLineEdit) -> None:
        if line.isModified():
            line.setModified(False)
            self.edited.emit(name, line.text().strip() or None)

    def _browse(self, declared: Option) -> None:
        path, _ = QFileDialog.getOpenFileName(self, declared.label)
        if path:
            self.edited.emit(declared.name, path)
