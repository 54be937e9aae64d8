"""Survey information: what was read, and everything that was assumed or warned of."""

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.project.description import describe
from shearfold.widgets.controls.messages import MessageList


class InformationPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.text = MessageList()
        self.text.setTabStopDistance(self.fontMetrics().horizontalAdvance("0") * 16)
        self.pages.addWidget(self.text)
        shell.warnings_changed.connect(self.refresh_soon)

    def refresh(self) -> None:
        study, warnings = self.document.study, tuple(self.shell.warnings)
        if study is None:
            self.say(self.document.obstacle)
            return

        def show(lines: list[tuple[str, str]]) -> None:
            rows = [f"{label}:\t{text}" for label, text in lines]
            if warnings:
                rows += ["", "Assumptions and warnings:", *(f"• {text}" for text in warnings)]
            self.text.show_lines(rows)
            self.pages.setCurrentWidget(self.text)

        self.request((study, warnings), "Describing the survey", lambda _: describe(study), show)
