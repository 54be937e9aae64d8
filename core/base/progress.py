"""How long work reports, and learns that it should stop."""

import threading
from collections.abc import Callable

from shearfold.core.base.errors import Cancelled


class Progress:
    """Passed into long work. ``listener`` gets a label and a fraction, on any thread."""

    def __init__(self, listener: Callable[[str, float], None] | None = None) -> None:
        self._listener = listener
        self._stop = threading.Event()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def cancel(self) -> None:
        self._stop.set()

    def silent(self) -> "Progress":
        """For a step of this work: it stops with it, but reports nothing."""
        step = Progress()
        step._stop = self._stop
        return step

    def check(self) -> None:
        """Raise ``Cancelled`` if the work is no longer wanted."""
        if self.cancelled:
            raise Cancelled

    def report(self, label: str, fraction: float) -> None:
        """Say how far the work is. Raises ``Cancelled`` as ``check`` does."""
        self.check()
        if self._listener is not None:
            self._listener(label, fraction)
