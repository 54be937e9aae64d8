"""Ranked recommendations in a narrow column: four figures for each, and a button."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton, QScrollArea, QWidget

from shearfold.core.project.wording import worded
from shearfold.core.tasks.fold.outcomes import COLUMNS
from shearfold.core.tasks.fold.recommending import KEY, Advice
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.plain import plain_label, plain_tip

_SHARES = (2, 4, 3, 2)  # Of the width, for each column


class AdviceView(QScrollArea):
    applied = Signal(object)  # A Remedy

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.buttons: list[QPushButton] = []

    def show_advice(self, advice: Advice) -> None:
        body = QWidget()
        layout = QGridLayout(body)
        layout.setVerticalSpacing(3)
        for column, share in enumerate(_SHARES):
            layout.setColumnStretch(column, share)

        def across(widget: QWidget, columns: int = len(COLUMNS)) -> None:
            layout.addWidget(widget, layout.rowCount(), 0, 1, columns)

        def cells(texts: Sequence[str], *, bold: bool = False) -> None:
            row = layout.rowCount()
            for column, text in enumerate(texts):
                cell = _label(text, bold=bold)
                cell.setToolTip(plain_tip(f"{COLUMNS[column]}. {KEY}"))
                layout.addWidget(cell, row, column)

        across(_label(advice.headline, bold=True))
        if advice.notes:
            across(_label(worded(" ".join(advice.notes))))
        cells(COLUMNS, bold=True)
        across(_rule())
        across(_label("As it is now", bold=True))
        cells(advice.now.cells)
        self.buttons = []
        for rank, one in enumerate(advice.ranked, 1):
            across(_rule())
            across(_label(f"{rank}. {one.sentence}", bold=True), len(COLUMNS) - 1)
            tip = f"{one.remedy.action}. Undo takes it back."
            self.buttons.append(push_button("Apply", tip, partial(self.applied.emit, one.remedy)))
            layout.addWidget(self.buttons[-1], layout.rowCount() - 1, len(COLUMNS) - 1)
            cells(one.outcome.cells)
            across(_label(f"{one.remedy.cost} {one.robustness}", small=True))
        layout.setRowStretch(layout.rowCount(), 1)
        self.setWidget(body)
        bar = self.verticalScrollBar().sizeHint().width()
        self.setMinimumWidth(body.minimumSizeHint().width() + bar)  # Keeps Apply in sight


def _rule() -> QFrame:
    rule = QFrame(frameShape=QFrame.Shape.HLine)
    rule.setFrameShadow(QFrame.Shadow.Sunken)
    return rule


def _label(text: str, *, bold: bool = False, small: bool = False) -> QLabel:
    label = plain_label(text, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = label.font()
    font.setBold(bold)
    if small:
        font.setPointSizeF(0.88 * font.pointSizeF())
    label.setFont(font)
    return label
