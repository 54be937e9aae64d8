"""Errors, warnings and verdicts, in which each flag is a link to its control."""

from html import escape

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QLabel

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
        self.setTextFormat(Qt.TextFormat.RichText)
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
        super().setText(linked(message, self.link_colour) if message else "")

    def text(self) -> str:
        return worded(self.message)

    def _follow(self, option: str) -> None:
        follow_link(self, option)
