"""The Help menu."""

from importlib.metadata import version
from importlib.resources import files

from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QMessageBox, QTextBrowser

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.widgets.controls.buttons import push_button


class ManualPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.browser = QTextBrowser(openExternalLinks=True)
        self.browser.setSource(QUrl.fromLocalFile(str(files("shearfold.docs") / "index.md")))
        self.pages.addWidget(self.browser)
        self.tools.addWidget(push_button("Back", "The page before.", self.browser.backward))
        self.tools.addWidget(push_button("Contents", "The list of pages.", self.browser.home))
        self.tools.addStretch()

    def refresh(self) -> None:
        self.pages.setCurrentWidget(self.browser)


def show_about(_: Document, shell: Shell) -> None:
    text = (
        f"Shearfold {version('shearfold')}\n\nBinning, fold and imaging of converted-wave "
        "(P-SV) seismic data, after Schafer (1992), Wang (1997), Schneider (2002), Li and Lu, "
        "and Falkovskiy, Ferguson and Angelovich."
    )
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About Shearfold", text, parent=shell.window())
    box.setIconPixmap(shell.window().windowIcon().pixmap(64))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
