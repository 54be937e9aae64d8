"""Ranked recommendations, each with its cost and a button."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton, QScrollArea, QWidget

from shearfold.core.tasks.fold.recommending import Advice
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.plain import plain_label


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
        layout.setColumnStretch(0, 1)
        layout.addWidget(_label(advice.headline, bold=True), 0, 0, 1, 2)
        layout.addWidget(_label(advice.depth_note), 1, 0, 1, 2)
        self.buttons = []
        for rank, one in enumerate(advice.ranked, 1):
            row, rule = layout.rowCount(), QFrame(frameShape=QFrame.Shape.HLine)
            rule.setFrameShadow(QFrame.Shadow.Sunken)
            rule.setFixedHeight(12)
            layout.addWidget(rule, row, 0, 1, 2)
            layout.addWidget(_label(f"{rank}. {one.sentence}", bold=one.helps), row + 1, 0)
            layout.addWidget(_label(f"Cost: {one.remedy.cost}"), row + 2, 0)
            layout.addWidget(_label(one.robustness), row + 3, 0)
            tip = f"{one.remedy.action}. Undo takes it back."
            self.buttons.append(push_button("Apply", tip, partial(self.applied.emit, one.remedy)))
            layout.addWidget(self.buttons[-1], row + 1, 1, 3, 1, Qt.AlignmentFlag.AlignTop)
        layout.setRowStretch(layout.rowCount(), 1)
        self.setWidget(body)


def _label(text: str, *, bold: bool = False) -> QLabel:
    label = plain_label(text, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label
