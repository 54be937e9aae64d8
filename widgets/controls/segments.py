"""A row of joined buttons, of which one is down."""

from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from shearfold.widgets.controls.buttons import tool_button
from shearfold.widgets.controls.layouts import row_of

_STYLE = """
QToolButton { border: none; border-radius: 4px; padding: 3px 7px; color: palette(button-text); }
QToolButton:hover { background: rgba(138, 143, 152, 70); }
QToolButton:focus:!checked { text-decoration: underline; }
QToolButton:disabled { color: #8a8f98; }
QToolButton:checked { background: palette(highlight); color: palette(highlighted-text); }
"""
_UNDERLINED = """
QToolButton { border: none; border-bottom: 2px solid transparent; padding: 3px 10px;
              color: palette(button-text); }
QToolButton:hover { background: rgba(138, 143, 152, 70); }
QToolButton:focus:!checked { text-decoration: underline; }
QToolButton:checked { border-bottom-color: palette(highlight); color: palette(link); }
"""


class Segments(QWidget):
    """``chosen`` gives the name of the button that the user pressed."""

    chosen = Signal(str)

    def __init__(self, *, underlined: bool = False) -> None:
        super().__init__()
        self.buttons: dict[str, QToolButton] = {}
        self._row = row_of(spacing=2)
        self._style = _UNDERLINED if underlined else _STYLE
        self.setLayout(self._row)

    def add(self, name: str, caption: str, tip: str) -> None:
        button = self.buttons[name] = tool_button(caption, tip, lambda: self._press(name))
        button.setCheckable(True)
        button.setStyleSheet(self._style)
        self._row.addWidget(button)

    def show_value(self, name: str) -> None:
        # Not through a QButtonGroup, which would keep the Tab key from the others.
        for own, button in self.buttons.items():
            button.setChecked(own == name)

    def _press(self, name: str) -> None:
        self.show_value(name)
        self.chosen.emit(name)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:  # A style sheet reads the palette only once
            for button in self.buttons.values():
                button.setStyleSheet(self._style)
        super().changeEvent(event)
