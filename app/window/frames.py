"""What holds a pane: a dock of the main window, or a window of its own."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDockWidget, QLabel, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.status import StatusBar
from shearfold.app.workspaces.common.base import Pane
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.buttons import icon_button
from shearfold.widgets.controls.layouts import column_of, holding, row_of

_FIT_TIP = "Shows everything, as a double click or Home does. Drag to pan; the wheel, + and − zoom."


def relay_messages(document: Document, banner: Banner, status: StatusBar) -> None:
    """Every window gives the news, since any of them may be the one in front."""

    def report(text: str, warnings: tuple[str, ...]) -> None:
        status.tell(text)
        if warnings:
            banner.warn(" ".join((text, *warnings)))

    document.changed.connect(banner.dismiss)
    document.reported.connect(report)
    for refused in (document.refused, document.jobs.refused):
        refused.connect(banner.say)


class ViewDock(QDockWidget):
    """The pane's controls sit in the title bar, to leave the height to the view."""

    def __init__(
        self, parent: QWidget, title: str, pane: Pane, enlarge: Callable[[QDockWidget], None]
    ) -> None:
        super().__init__(title, parent)
        self.setObjectName(title)
        self.setWidget(pane)
        self.enlarge_button = icon_button(
            "enlarge",
            "Enlarge",
            "Gives this view the whole window, or restores the others.",
            lambda: enlarge(self),
        )
        row = row_of(QLabel(f"<b>{title}</b>"), spacing=4)
        row.addLayout(pane.tools, 1)
        row.addWidget(icon_button("fit", "Fit", _FIT_TIP, pane.fit))
        row.addWidget(self.enlarge_button)
        row.setContentsMargins(4, 1, 0, 1)
        self.setTitleBarWidget(holding(row))


class ToolWindow(QWidget):
    """With its own readout, progress and messages, since it may cover the main window's."""

    def __init__(self, parent: QWidget, title: str, pane: Pane) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(f"{title} – Shearfold")
        self.pane, self.banner = pane, Banner()
        self.status = StatusBar(pane.document.jobs)
        self.setLayout(layout := column_of(self.banner, (pane, 1), self.status, spacing=4))
        layout.setContentsMargins(6, 6, 6, 0)
        layout.insertLayout(1, pane.tools)
        self.resize(1180, 660)
        pane.readout.connect(self.status.readout.setText)
        relay_messages(pane.document, self.banner, self.status)
        QShortcut(QKeySequence("Ctrl+W"), self, self.close)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.pane.abandon()
        event.accept()
