"""Survey information: what was read, and everything that was assumed or warned of."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QPlainTextEdit

from shearfold.app.panes.base import Pane
from shearfold.core.project.description import describe
from shearfold.widgets.controls.buttons import tool_button

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


class InformationPane(Pane):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window.document)
        self._window = window
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setTabStopDistance(self.fontMetrics().horizontalAdvance("0") * 16)
        self.pages.addWidget(self.text)
        window.warnings_changed.connect(self.refresh_soon)

    def refresh(self) -> None:
        study, warnings = self.document.study, tuple(self._window.warnings)
        if study is None:
            self.say(self.document.obstacle)
            return

        def show(lines: list[tuple[str, str]]) -> None:
            notes = (
                ["", "Assumptions and warnings:", *(f"• {text}" for text in warnings)]
                if warnings
                else []
            )
            self.text.setPlainText(
                "\n".join([*(f"{label}:\t{text}" for label, text in lines), *notes])
            )
            self.pages.setCurrentWidget(self.text)

        self.request((study, warnings), "Describing the survey", lambda _: describe(study), show)


def install(window: "MainWindow") -> None:
    tip = "What was read, what was assumed, and what the results warn of."
    show = window.add_tool("Survey", "&Information…", tip, lambda: InformationPane(window), "F2")
    button = tool_button("", tip, show)
    button.setObjectName("warnings")
    button.setStyleSheet(
        "QToolButton { background: #e0a100; color: black; border-radius: 3px; padding: 1px 6px; }"
    )
    window.status.addPermanentWidget(button)

    def count() -> None:
        number = len(window.warnings)
        button.setText(f"{number} note{'s' if number > 1 else ''}")
        button.setVisible(number > 0)

    window.warnings_changed.connect(count)
