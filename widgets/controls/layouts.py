"""Rows and columns of widgets, without margins."""

from typing import TypeVar

from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QVBoxLayout, QWidget

Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | tuple[QWidget, int]  # A widget, or one with its share of the spare room


def row_of(*parts: Part, spacing: int = -1) -> QHBoxLayout:
    """A ``spacing`` of -1 is the style's own."""
    return _filled(QHBoxLayout(), parts, spacing)


def column_of(*parts: Part, spacing: int = -1) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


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
