"""The status bar: cursor readout, progress, Cancel, and the count of warnings."""

from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from shearfold.app.window.jobs import Jobs
from shearfold.app.window.shell import Shell
from shearfold.core.project.wording import worded
from shearfold.widgets.controls.buttons import tool_button
from shearfold.widgets.controls.plain import ElidedLabel, plain_label

_MESSAGE_MS = 15_000


class StatusBar(QStatusBar):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__(sizeGripEnabled=False)
        self.readout = ElidedLabel()
        self.activity = plain_label()
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(150, 12)
        self.cancel_button = tool_button("Cancel", "Stops all work in progress.", jobs.cancel_all)
        self.addWidget(self.readout, 1)
        for widget in (self.activity, self.bar, self.cancel_button):
            self.addPermanentWidget(widget)
        self.setFixedHeight(self.cancel_button.sizeHint().height() + 6)
        jobs.progressed.connect(self._show_progress)
        self._show_progress("", None)

    def tell(self, text: str) -> None:
        self.showMessage(worded(text), _MESSAGE_MS)

    def _show_progress(self, label: str, fraction: float | None) -> None:
        self.activity.setText(label)
        self.bar.setRange(0, 1000 if fraction is not None or not label else 0)
        self.bar.setValue(round(1000 * (fraction or 0)))
        for widget in (self.activity, self.bar, self.cancel_button):
            widget.setVisible(bool(label))


def notes_button(shell: Shell) -> QToolButton:
    """Counts the warnings, and leads to them."""
    information = shell.action("survey.information")
    button = tool_button("", information.statusTip(), information.trigger)
    button.setObjectName("warnings")
    button.setStyleSheet(
        "QToolButton { background: #e0a100; color: black; border-radius: 3px; padding: 1px 6px; }"
    )

    def count() -> None:
        number = len(shell.warnings)
        button.setText(f"{number} note{'s' if number > 1 else ''}")
        button.setVisible(number > 0)

    shell.warnings_changed.connect(count)
    return button
