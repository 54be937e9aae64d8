"""Tells the user, in good time, of work that will take long."""

import threading
import time
from collections.abc import Callable

Listener = Callable[[str, float], None]

LONG_SECONDS = 1800.0
_WATCHED_SECONDS = 8.0
# By the first word of a label.
_REMEDIES = {
    "Migrating": "Larger bins (--bin) would shorten it.",
    "Picking": "Fewer locations (--every) would shorten it.",
    "Scanning": "Fewer steps would shorten it.",
    "Screening": "Fewer shots or receivers (--max-shots, --max-receivers) would shorten it.",
    "Modelling": "Fewer shots, or a shorter record, would shorten it.",
    "Reading": "A cluster (--scheduler) would shorten it.",
}
_USUAL_REMEDY = "Less of the survey, or of its offsets (--max-offset), would shorten it."


class Forecast(str):
    """Reported in place of a label, by work that has found that it will take long."""


def in_words(seconds: float) -> str:
    """As roughly as it is known."""
    for unit, size, most in (("second", 1, 90), ("minute", 60, 90), ("hour", 3600, 48)):
        if seconds < size * most:
            count = max(float(f"{seconds / size:.2g}"), 1)
            return f"about {count:g} {unit}{'s' * (count != 1)}"
    return f"about {float(f'{seconds / 86400:.2g}'):,g} days"


class Forewarner:
    """A listener to progress, which hands forecasts to ``warn`` and all else to ``listener``.

    Work that makes no forecast gets one from its pace, if that is slow twice running: a single slow
    spell may be the compiler's.
    """

    def __init__(self, listener: Listener | None, warn: Callable[[str], object]) -> None:
        self._listener, self._warn, self._lock = listener, warn, threading.Lock()
        self._label, self._since, self._from = "", 0.0, 0.0
        self._was_slow = self._has_warned = False

    def __call__(self, label: str, fraction: float) -> None:
        if isinstance(label, Forecast):
            self._has_warned = True
            self._warn(str(label))
            return
        with self._lock:
            left = self._seconds_left(label, fraction)
        if left:
            remedy = _REMEDIES.get(label.partition(" ")[0], _USUAL_REMEDY)
            self._warn(f"{label} will take {in_words(left)} more, at this pace. {remedy}")
        if self._listener is not None:
            self._listener(label, fraction)

    def _seconds_left(self, label: str, fraction: float) -> float | None:
        now, gained = time.monotonic(), fraction - self._from
        if label != self._label or gained < -0.5:
            self._label, self._since, self._from, self._was_slow = label, now, fraction, False
        elif gained > 0 and now - self._since > _WATCHED_SECONDS and not self._has_warned:
            left = (now - self._since) * (1 - fraction) / gained
            self._has_warned = self._was_slow and left > LONG_SECONDS
            self._since, self._from, self._was_slow = now, fraction, left > LONG_SECONDS
            return left if self._has_warned else None
        return None
