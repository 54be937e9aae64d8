"""Rows and columns of widgets, without margins."""

from typing import TypeVar

from PySide6.QtCore import QSize
from PySide6.QtWidgets import (
    QBoxLayout,
    QGridLayout,
    QHBoxLayout,
    QLayout,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | tuple[QWidget, int]  # A widget, or one with its share of the spare room


class Pages(QStackedWidget):
    """Only the page on show has a say in how small the window may be."""

    def minimumSizeHint(self) -> QSize:
        page = self.currentWidget()
        return page.minimumSizeHint() if page else QSize()

    def hasHeightForWidth(self) -> bool:
        return False

    def setCurrentWidget(self, page: QWidget) -> None:
        super().setCurrentWidget(page)
        self.updateGeometry()


def row_of(*parts: Part, spacing: int = -1) -> QHBoxLayout:
    """A ``spacing`` of -1 is the style's own."""
    return _filled(QHBoxLayout(), parts, spacing)


def column_of(*parts: Part, spacing: int = -1) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def grid_on(parent: QWidget, spacing: int = 0) -> QGridLayout:
    grid = QGridLayout(parent)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(spacing)
    return grid


def splitter_of(*parts: tuple[QWidget, int]) -> QSplitter:
    """Widgets side by side, each with its first width."""
    splitter = QSplitter()
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([width for _, width in parts])
    return splitter


def holding(layout: QLayout) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    return holder


def _filled(box: Box, parts: tuple[Part, ...], spacing: int) -> Box:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(spacing)
    for part in parts:
        widget, share = part if isinstance(part, tuple) else (part, 0)
        box.addWidget(widget, share)
    return box
