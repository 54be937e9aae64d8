"""Plays a sweep in the window."""

import time
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from shearfold.app.window.document import Document
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.tasks.fold.sweep import sweep_steps

_PATIENCE_SECONDS = 2.0  # How long a frame waits for slow views


class Player(QObject):
    """To the document a sweep is a drag: one step of history, with the scales held still."""

    toggled = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.swept: str | None = None
        self._steps: list[dict[str, Any]] = []
        self._last, self._shown_at = document.settings, 0.0
        self._is_stepping = False
        self._clock = QTimer(self)
        self._clock.timeout.connect(self._step)
        document.opened.connect(self.stop)
        document.changed.connect(self._yield_to_the_user)

    def toggle(self, swept: str) -> None:
        was, document = self.swept, self._document
        self.stop()
        if was == swept or document.plan is None:
            return
        try:
            steps = sweep_steps(document.plan, swept)
        except ShearfoldError as error:
            document.refused.emit(str(error))
            return
        # Export then writes the sweep that was last played.
        asked = document.settings.sweeping
        own = {"sweep": swept, "sweep_range": asked.sweep_range if asked.sweep == swept else None}
        self.swept, self._steps = swept, [step | own for step in steps.values()]
        self._shown_at = 0.0
        document.set_dragging(True)
        self._clock.start(round(asked.frame_ms))
        self.toggled.emit()
        self._step()

    def stop(self) -> None:
        if self.swept is not None:
            self.swept = None
            self._clock.stop()
            self._document.set_dragging(False)
            self.toggled.emit()

    def _step(self) -> None:
        document = self._document
        if document.jobs.is_busy and time.monotonic() - self._shown_at < _PATIENCE_SECONDS:
            return
        options, refusal = self._steps.pop(0), ""
        self._is_stepping = True
        try:
            document.apply(document.settings.updated(options), options)
        except ShearfoldError as error:
            refusal = str(error)
        self._is_stepping = False
        self._last, self._shown_at = document.settings, time.monotonic()
        if refusal or not self._steps:
            self.stop()
        if refusal:  # After stopping, which clears the messages
            document.refused.emit(refusal)

    def _yield_to_the_user(self) -> None:
        if not self._is_stepping and self._document.settings != self._last:
            self.stop()
