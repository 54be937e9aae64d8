"""A pane under a title bar."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QLabel

from shearfold.app.workspaces.common.base import Pane
from shearfold.widgets.controls.buttons import icon_button
from shearfold.widgets.controls.layouts import column_of, row_of

_FIT_TIP = "Shows everything, as a double click or Home does. Drag to pan; the wheel, + and − zoom."


class ViewFrame(QFrame):
    """The pane's controls sit in the title bar, to leave the height to the view."""

    def __init__(
        self,
        title: str,
        pane: Pane,
        *,
        enlarge: Callable[[], object] | None = None,
        close: Callable[[], object] | None = None,
    ) -> None:
        super().__init__()
        self.pane = pane
        self.heading = QLabel(f"<b>{title}</b>")
        self.bar = row_of(self.heading, spacing=4)
        self.bar.addLayout(pane.tools, 1)
        self.bar.setContentsMargins(4, 1, 0, 1)
        if enlarge is not None:
            self.fit_button = icon_button("fit", "Fit", _FIT_TIP, pane.fit)
            tip = "Gives this view the whole workspace, or restores the others."
            self.enlarge_button = icon_button("enlarge", "Enlarge", tip, enlarge)
            self.bar.addWidget(self.fit_button)
            self.bar.addWidget(self.enlarge_button)
        if close is not None:
            self.close_button = icon_button("close", "Close", "Brings back the other views.", close)
            self.bar.addWidget(self.close_button)
        self.setLayout(layout := column_of((pane, 1), spacing=0))
        layout.insertLayout(0, self.bar)
