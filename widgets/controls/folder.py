"""A heading that folds its content away."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from shearfold.widgets.controls.layouts import column_of
from shearfold.widgets.controls.plain import plain_caption


class Folder(QWidget):
    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._title, self.content = title, content
        self.heading = QToolButton(autoRaise=True)
        self.heading.setCheckable(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.heading.setToolTip("Shows or hides these. A number counts the settings in use.")
        self.setLayout(column_of(self.heading, content, spacing=3))
        self.heading.toggled.connect(self._unfold)
        self._unfold(False)
        self.show_count(0)

    def show_count(self, count: int) -> None:
        """So that a setting that is folded away is not forgotten."""
        self.heading.setText(plain_caption(self._title) + (f" ({count})" if count else ""))

    def _unfold(self, is_open: bool) -> None:
        self.heading.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.content.setVisible(is_open)
