"""A line that says what went wrong, without getting in the way."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from shearfold.widgets.plain import plain_label


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet("Banner { background: #fbe3e0; } Banner > QLabel { color: #6b1410; }")
        self.label = plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.remedy_button, close = QPushButton(), QPushButton("Dismiss")
        close.setToolTip("Hides this message.")
        self._remedy: Callable[[], object] | None = None
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 4, 8, 4)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.remedy_button)
        layout.addWidget(close)
        close.clicked.connect(self.dismiss)
        self.remedy_button.clicked.connect(self._apply_remedy)
        self.hide()

    @property
    def text(self) -> str:
        return self.label.text()

    def say(self, text: str, caption: str = "", remedy: Callable[[], object] | None = None) -> None:
        self.label.setText(text if len(text) < 700 else text[:700] + "…")
        self._remedy = remedy
        self.remedy_button.setText(caption)
        self.remedy_button.setVisible(remedy is not None)
        self.setVisible(bool(text))

    def dismiss(self) -> None:
        self.say("")

    def _apply_remedy(self) -> None:
        remedy = self._remedy
        self.dismiss()
        if remedy is not None:
            remedy()
