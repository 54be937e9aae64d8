"""The short questions that wait for an answer."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

_Button = QMessageBox.StandardButton
FORMATS = {
    ".csv": "Table",
    ".npz": "NumPy arrays",
    ".tif": "GeoTIFF",
    ".geojson": "GeoJSON polygons",
    ".png": "PNG picture",
    ".gif": "Animated GIF",
    ".pdf": "PDF",
    ".svg": "SVG drawing",
    ".sgy": "SEG-Y",
    ".su": "Seismic Unix",
    ".sps": "SPS 2.1",
    ".toml": "Shearfold project",
}


def open_paths(parent: QWidget, title: str, folder: Path) -> list[str]:
    return QFileDialog.getOpenFileNames(parent, title, str(folder))[0]


def folder_path(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def save_path(
    parent: QWidget, title: str, suggestion: Path, suffixes: Sequence[str]
) -> Path | None:
    """A name typed without an extension gets that of the chosen format."""
    filters = {f"{FORMATS[suffix]} (*{suffix})": suffix for suffix in suffixes if suffix in FORMATS}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    if path.suffix.lower() in suffixes:
        return path
    path = path.with_name(path.name + filters.get(chosen, suffixes[0]))
    # The dialog has not asked about this name.
    return path if not path.exists() or replace_files(parent, [path]) else None


def replace_files(parent: QWidget, paths: Sequence[Path]) -> bool:
    names = ", ".join(path.name for path in paths)
    text = f"{names} exist. Replace them?" if paths[1:] else f"{names} exists. Replace it?"
    return _ask(parent, text, _Button.Yes | _Button.No) == _Button.Yes


def replace_changed(parent: QWidget, path: Path) -> bool:
    text = f"Something else has changed {path.name} since it was opened. Lose that change?"
    return _ask(parent, text, _Button.Yes | _Button.No) == _Button.Yes


def save_changes(parent: QWidget) -> str:
    """'save', 'discard' or 'cancel'."""
    buttons = _Button.Save | _Button.Discard | _Button.Cancel
    answer = _ask(parent, "The project has unsaved changes. Save them?", buttons)
    return {_Button.Save: "save", _Button.Discard: "discard"}.get(answer, "cancel")


def stop_exports(parent: QWidget, paths: Sequence[Path]) -> bool:
    names = ", ".join(path.name for path in paths)
    text = f"Shearfold is still exporting {names}. Stop that, and quit?"
    return _ask(parent, text, _Button.Yes | _Button.No) == _Button.Yes


def where_is(parent: QWidget, lost: Path) -> Path | None:
    text = f"The project's input {lost} is missing. If it has moved, open it at its new place."
    if _ask(parent, text, _Button.Open | _Button.Cancel) != _Button.Open:
        return None
    name = QFileDialog.getOpenFileName(parent, f"Find {lost.name}", lost.name)[0]
    return Path(name) if name else None


def text_for(parent: QWidget, title: str, label: str, suggestion: str) -> str | None:
    text, is_accepted = QInputDialog.getText(parent, title, label, text=suggestion)
    return text.strip() if is_accepted else None


def _ask(
    parent: QWidget, text: str, buttons: QMessageBox.StandardButton
) -> QMessageBox.StandardButton:
    box = QMessageBox(QMessageBox.Icon.Question, "Shearfold", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = _Button(box.exec())
    box.deleteLater()
    return answer
