"""The status bar: cursor readout, progress and Cancel."""

from PySide6.QtWidgets import QProgressBar, QStatusBar

from shearfold.app.window.jobs import Jobs
from shearfold.widgets.controls.buttons import tool_button
from shearfold.widgets.controls.plain import ElidedLabel, plain_label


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

    def _show_progress(self, label: str, fraction: float | None) -> None:
        self.activity.setText(label)
        self.bar.setRange(0, 1000 if fraction is not None or not label else 0)
        self.bar.setValue(round(1000 * (fraction or 0)))
        for widget in (self.activity, self.bar, self.cancel_button):
            widget.setVisible(bool(label))
