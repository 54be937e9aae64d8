"""Buttons, each with its tooltip."""

from collections.abc import Callable
from importlib.resources import files

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QMenu,
    QPushButton,
    QRadioButton,
    QStyle,
    QStyleOptionButton,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from shearfold.widgets import theme
from shearfold.widgets.controls.plain import plain_caption, plain_tip


class CheckBox(QCheckBox):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        _outline_indicator(self, QStyle.SubElement.SE_CheckBoxIndicator, rounding=0)


class RadioButton(QRadioButton):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        _outline_indicator(self, QStyle.SubElement.SE_RadioButtonIndicator, rounding=100)


def _outline_indicator(
    button: QCheckBox | QRadioButton, part: QStyle.SubElement, *, rounding: int
) -> None:
    """Fusion's outline is a darker shade of the window, which is lost in a dark theme."""
    palette = button.palette()
    if button.isEnabled() and palette.window().color().lightnessF() < 0.5:
        button.initStyleOption(option := QStyleOptionButton())
        box = QRectF(button.style().subElementRect(part, option, button))
        box.adjust(0.5, 0.5, -0.5, -0.5)
        with QPainter(button) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(palette.highlight().color() if button.hasFocus() else theme.MUTED)
            painter.drawRoundedRect(box, rounding, rounding, Qt.SizeMode.RelativeSize)


def push_button(caption: str, tip: str, pressed: Callable[[], object]) -> QPushButton:
    button = QPushButton(plain_caption(caption))
    button.setToolTip(plain_tip(tip))
    button.setAutoDefault(False)
    button.clicked.connect(lambda: pressed())
    return button


def check_box(caption: str, tip: str, *, checked: bool = False) -> QCheckBox:
    box = CheckBox(caption)
    box.setToolTip(tip)
    box.setChecked(checked)
    return box


def tool_button(caption: str, tip: str, pressed: Callable[[], object] | None = None) -> QToolButton:
    button = QToolButton()
    button.setText(caption)
    button.setToolTip(plain_tip(tip))
    button.setAutoRaise(True)
    if pressed is not None:
        button.clicked.connect(lambda: pressed())
    return button


def icon_button(icon: str, name: str, tip: str, pressed: Callable[[], object]) -> QToolButton:
    """``icon`` names one of the resources, whose grey reads on light and dark."""
    button = tool_button(name, tip, pressed)
    button.setIcon(icon_named(icon))
    return button


def icon_named(name: str) -> QIcon:
    return QIcon(str(files("shearfold.resources") / "icons" / f"{name}.svg"))


def popup_button(caption: str, tip: str, content: QWidget) -> QToolButton:
    """Folds rarely used controls away."""
    button = tool_button(caption, tip)
    menu = QMenu(button)
    action = QWidgetAction(menu)
    content.setContentsMargins(8, 6, 8, 6)
    action.setDefaultWidget(content)
    menu.addAction(action)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return button
