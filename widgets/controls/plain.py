"""Labels and tips that show text as it is. Qt would otherwise take text from a file for markup."""

from collections.abc import Iterator
from html import escape

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QStyle

from shearfold.core.project.wording import Phrase, phrases, worded
from shearfold.widgets.controls.messages import follow_link


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    return label


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and names controls instead of flags."""
    return f"<qt>{escape(worded(text))}</qt>" if text else ""


def plain_caption(text: str) -> str:
    """For a button or a menu, where an ampersand would mark a shortcut."""
    return text.replace("&", "&&")


class ElidedLabel(QLabel):
    """One line that gives way to its neighbours; the tooltip has it whole.

    As in a ``MessageLabel``, a flag becomes a link to its control.
    """

    def __init__(self, *, centred: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self._phrases: list[Phrase] = []
        if centred:
            self.setAlignment(Qt.AlignmentFlag.AlignCenter)

    def setText(self, text: str) -> None:
        self._phrases = phrases(text)
        super().setText(worded(text))
        self.setToolTip(plain_tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(10, self.fontMetrics().height() + 2)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()  # Constant, so that new text never moves the layout

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            font, ink = painter.font(), painter.pen().color()
            for (text, option), area in self.laid_out():
                font.setUnderline(bool(option))
                painter.setFont(font)
                painter.setPen(self.palette().link().color() if option else ink)
                painter.drawText(
                    area, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for phrase, area in self.laid_out():
            if phrase.option and area.contains(event.position().toPoint()):
                follow_link(self, phrase.option)
        super().mousePressEvent(event)

    def laid_out(self) -> Iterator[tuple[Phrase, QRect]]:
        """As much of each phrase as fits, and its place."""
        area, metrics = self.contentsRect(), self.fontMetrics()
        rest = metrics.elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        size = QSize(metrics.horizontalAdvance(rest), area.height())
        left = QStyle.alignedRect(self.layoutDirection(), self.alignment(), size, area).left()
        for text, option in self._phrases:
            shown, rest = rest[: len(text)], rest[len(text) :]
            width = metrics.horizontalAdvance(shown)
            yield Phrase(shown, option), QRect(left, area.top(), width, area.height())
            left += width
