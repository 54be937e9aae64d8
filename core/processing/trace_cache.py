"""Keeps moveout-corrected traces, so that a change of binning only sums again."""

import threading
from collections.abc import Hashable

import numpy as np

from shearfold.core.base.arrays import Ints, Samples
from shearfold.core.processing.moveout import CorrectedTraces


class _Store:
    """Rows are only ever added, so readers need no lock. Untouched pages cost no memory."""

    def __init__(self, pair_count: int, samples: int, budget: int) -> None:
        rows = min(budget // (4 * samples), 2 * pair_count)
        self.samples = np.empty((rows + 1, samples), np.float32)
        self.row_of_pair = np.zeros(pair_count, np.int32)  # Row 0 stands for "not here"
        self.used = 1

    @property
    def used_bytes(self) -> int:
        return self.used * int(self.samples[0].nbytes)


class TraceCache:
    """Holds at most ``budget`` bytes of samples. Safe on any thread."""

    def __init__(self, budget: int = 768 * 2**20) -> None:
        self._budget = budget
        self._lock = threading.Lock()
        self._stores: dict[Hashable, _Store] = {}

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()  # A task sent to another process goes without its cache

    def clear(self) -> None:
        with self._lock:
            self._stores.clear()

    def fetch(self, traces: CorrectedTraces, pairs: Ints) -> tuple[Samples, Ints]:
        key = traces.key
        with self._lock:
            store = self._stores.pop(key, None) or _Store(
                traces.site.survey.pair_count, traces.axis.samples, self._budget
            )
            self._stores[key] = store  # Last is newest
            rows = store.row_of_pair[pairs].astype(np.int64)
            missing = np.flatnonzero(rows == 0)
            fits = store.used + len(missing) <= len(store.samples)
            if fits:
                rows[missing] = store.used + np.arange(len(missing))
                store.used += len(missing)
            else:
                del self._stores[key]  # Start afresh with the traces now in demand
            while len(self._stores) > 1 and (
                len(self._stores) > 4 or self._used_bytes() > self._budget
            ):
                del self._stores[next(iter(self._stores))]
        if not fits:
            return traces.read(pairs), np.arange(len(pairs))
        if len(missing):
            store.samples[rows[missing]] = traces.read(pairs[missing])
            store.row_of_pair[pairs[missing]] = rows[missing]
        return store.samples, rows

    def _used_bytes(self) -> int:
        return sum(store.used_bytes for store in self._stores.values())
