"""Errors, warnings and verdicts, in which each flag is a link to its control."""

from collections.abc import Iterable
from html import escape

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QLabel, QTextBrowser

from shearfold.core.project.wording import phrases, worded


def linked(message: str, colour: str = "") -> str:
    """Rich text. All but the links is escaped, so text from a file stays text."""
    style = f' style="color: {colour}"' if colour else ""
    parts = (
        f'<a href="{option}"{style}>{escape(text)}</a>' if option else escape(text)
        for text, option in phrases(message)
    )
    return f'<span style="white-space: pre-wrap">{"".join(parts)}</span>'


def follow_link(origin: QObject, option: str) -> None:
    """The nearest ancestor whose ``reveal_control(option)`` is true has shown the control."""
    holder: QObject | None = origin
    while holder is not None and not getattr(holder, "reveal_control", lambda _: False)(option):
        holder = holder.parent()


class MessageLabel(QLabel):
    """Takes a message as the core words it. ``text`` gives it as the user reads it."""

    link_colour = ""  # The theme's

    def __init__(self, message: str = "", *, wrap: bool = True) -> None:
        super().__init__()
        self.setWordWrap(wrap)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.LinksAccessibleByMouse
            | Qt.TextInteractionFlag.TextSelectableByMouse
        )
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.linkActivated.connect(self._follow)
        self.setText(message)

    def setText(self, message: str) -> None:
        self.message = message
        has_links = any(phrase.option for phrase in phrases(message))
        self.setTextFormat(Qt.TextFormat.RichText if has_links else Qt.TextFormat.PlainText)
        super().setText(linked(message, self.link_colour) if has_links else message)

    def text(self) -> str:
        return worded(self.message)

    def changeEvent(self, event: QEvent) -> None:
        """Links keep the colour of the theme that they were written in."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "<a " in (text := super().text()):
            self.clear()
            super().setText(text)

    def _follow(self, option: str) -> None:
        follow_link(self, option)


class MessageList(QTextBrowser):
    """As ``MessageLabel``, for lines enough to scroll."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.anchorClicked.connect(lambda link: follow_link(self, link.toString()))

    def show_lines(self, lines: Iterable[str]) -> None:
        self.setHtml("<br>".join(linked(line) for line in lines))
