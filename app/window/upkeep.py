"""Keeps the interpreter from stalling the window: its garbage collector, and turns at the GIL."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, QTimer

# Painting takes the GIL back dozens of times, and each time waits this long for a busy worker.
_SWITCH_SECONDS = 0.0003
_YOUNG_OBJECTS = 700
_PER_OLDER = 10  # Collections of one generation for each of the next


class Upkeep(QObject):
    """Collects on the GUI thread, since on a worker the collector could destroy a Qt object."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._clock = QTimer(self, interval=50)
        self._clock.timeout.connect(self.collect)
        self._modules: int | None = None  # How many were frozen, while it is in charge

    def hold(self) -> None:
        """While there is work on other threads."""
        gc.disable()
        if not self._clock.isActive():
            self._clock.start()

    def release(self) -> None:
        if self._modules is None:
            self._clock.stop()
            gc.enable()

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """For a process that does nothing but run this window."""
        interval, self._modules = sys.getswitchinterval(), len(sys.modules)
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.freeze()
        self.hold()
        try:
            yield
        finally:
            self._modules = None
            sys.setswitchinterval(interval)
            gc.unfreeze()
            self.release()

    def collect(self) -> None:
        """What imports have made is frozen: it is never garbage, and too much to search."""
        young, middle, old = gc.get_count()
        if young < _YOUNG_OBJECTS:
            return
        if self._modules is None:
            gc.collect(int(middle >= _PER_OLDER))
        elif len(sys.modules) > self._modules:
            self._modules = len(sys.modules)
            gc.collect(1)
            gc.freeze()
        else:
            gc.collect(2 if old >= _PER_OLDER else int(middle >= _PER_OLDER))
