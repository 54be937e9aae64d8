"""Keeps the interpreter from stalling the window: its garbage collector, and turns at the GIL."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, QTimer

# Painting takes the GIL back dozens of times, and each time waits this long for a busy worker.
_SWITCH_SECONDS = 0.0003
_YOUNG_OBJECTS = 700
_PER_OLDER = 3  # Collections of one generation for each of the next
_LONGEST_SEARCH_SECONDS = 0.02


class Upkeep(QObject):
    """Collects on the GUI thread, since on a worker the collector could destroy a Qt object."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._clock = QTimer(self, interval=50)
        self._clock.timeout.connect(self.collect)
        self._is_in_charge = False

    def hold(self) -> None:
        """While there is work on other threads."""
        gc.disable()
        if not self._clock.isActive():
            self._clock.start()

    def release(self) -> None:
        if not self._is_in_charge:
            self._clock.stop()
            gc.enable()

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """For a process that does nothing but run this window."""
        interval, self._is_in_charge = sys.getswitchinterval(), True
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.freeze()
        self.hold()
        try:
            yield
        finally:
            self._is_in_charge = False
            sys.setswitchinterval(interval)
            gc.unfreeze()
            self.release()

    def collect(self) -> None:
        """What has grown too much to search, as after imports or compiling, is frozen."""
        young, middle, old = gc.get_count()
        if young < _YOUNG_OBJECTS:
            return
        if not (self._is_in_charge and old >= _PER_OLDER):
            gc.collect(int(middle >= _PER_OLDER))
            return
        start = time.thread_time()
        gc.collect()
        if time.thread_time() - start > _LONGEST_SEARCH_SECONDS:
            gc.freeze()
