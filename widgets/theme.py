"""Colours. Those of curves read on both light and dark backgrounds."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette, QPen

from shearfold.core.display.shading import EMPTY_COLOUR, Colours

THEMES = ("system", "light", "dark")
SOURCE = QColor("#e4572e")
RECEIVER = QColor("#2b8fe0")
PICKED = QColor("#e0a100")
EMPTY = QColor(*EMPTY_COLOUR)
MUTED = QColor("#8a8f98")
SERIES = tuple(
    map(QColor, ("#1b9e77", "#b565d8", "#d98a00", "#2b8fe0", "#e7298a", "#74a61e", "#a6761d"))
)

_Role = QPalette.ColorRole
_LIGHT_AND_DARK = {
    _Role.Window: ("#f1f2f4", "#2b2e33"),
    _Role.Button: ("#f1f2f4", "#3a3e45"),
    _Role.Base: ("#ffffff", "#1c1e22"),
    _Role.AlternateBase: ("#f5f6f8", "#26292e"),
    _Role.ToolTipBase: ("#ffffe8", "#3a3e45"),
    _Role.Highlight: ("#2f78c4", "#3d8be0"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.PlaceholderText: ("#757a82", "#959aa3"),
    _Role.Link: ("#1a5fb4", "#78aeed"),
}
_TEXT_ROLES = (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText)


def palette_for(theme: str) -> QPalette:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = system_is_dark if theme == "system" else theme == "dark"
    palette = QPalette(
        QColor(_LIGHT_AND_DARK[_Role.Button][dark]), QColor(_LIGHT_AND_DARK[_Role.Window][dark])
    )
    for role, colours in _LIGHT_AND_DARK.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in _TEXT_ROLES:
        palette.setColor(role, QColor("#e6e8eb" if dark else "#1c1e22"))
        palette.setColor(QPalette.ColorGroup.Disabled, role, MUTED)
    return palette


def greyed(palette: QPalette) -> QPalette:
    """For a button that shows a default: paler than a choice made, but not as if disabled."""
    paler = QPalette(palette)
    for role in (_Role.ButtonText, _Role.Text):
        paler.setColor(role, faded(palette.color(role), 165))
    return paler


def ink() -> QColor:
    """The colour of text, and of a plot's main curve."""
    return QGuiApplication.palette().text().color()


def pen(
    colour: QColor | str, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine
) -> QPen:
    """pyqtgraph's widths are in device pixels, which makes hairlines at double scale."""
    scale = QGuiApplication.primaryScreen().devicePixelRatio()
    return QPen(pg.mkPen(colour, width=width * round(scale), style=style))


def rgba(colour: QColor, alpha: int = 255) -> tuple[int, int, int, int]:
    return colour.red(), colour.green(), colour.blue(), alpha


def pixel(colour: QColor, alpha: int = 255) -> np.uint32:
    """The four bytes of ``rgba`` as one number, which is quicker to copy into a picture."""
    return np.uint32(np.array(rgba(colour, alpha), np.uint8).view(np.uint32)[0])


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(*rgba(colour, alpha))


@cache
def viridis() -> Colours:
    return np.asarray(pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=False), np.uint8)
