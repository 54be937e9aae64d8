"""The traces of a survey's pairs, read from trace files."""

import hashlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.io.segy.layout import HEADER_BYTES
from shearfold.core.io.segy.trace_file import TraceFile
from shearfold.core.survey.traces import Component, Headers, TimeAxis

ABSENT = -1


@dataclass(frozen=True, eq=False)
class FileTraces:
    """A ``TraceSource``.

    For each component, ``index`` gives each pair's trace, counted through the files in turn, or
    ``ABSENT``.
    """

    files: tuple[TraceFile, ...]
    axis: TimeAxis
    index: dict[Component, NDArray[np.signedinteger[Any]]]

    @property
    def components(self) -> tuple[Component, ...]:
        return tuple(self.index)

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(file.path for file in self.files)

    @cached_property
    def key(self) -> Hashable:
        digest = hashlib.sha256(repr((self.axis, [file.stored for file in self.files])).encode())
        for file in self.files:
            digest.update(file.delays.tobytes() + bytes([file.weights is None]))
        for component, numbers in self.index.items():
            digest.update(component.encode())
            digest.update(numbers.data)
        return digest.hexdigest()

    def present(self, component: Component, pairs: Ints) -> Bools:
        if component not in self.index:
            return np.zeros(len(pairs), bool)
        return np.asarray(self.index[component][pairs] != ABSENT)

    def read(self, component: Component, pairs: Ints) -> Samples:
        out = np.empty((len(pairs), self.axis.samples), np.float32)
        out[~self.present(component, pairs)] = 0
        for file, indices, rows in self._by_file(component, pairs):
            if file.stored.layout.samples < self.axis.samples:
                out[rows] = 0
            file.read_into(indices, out, rows, self.axis.delay)
        return out

    def live(self, component: Component, pairs: Ints) -> None:
        return None

    def raw_headers(self, component: Component, pairs: Ints) -> Headers:
        """The traces' own 240-byte headers, big-endian; zeros where absent."""
        out = np.zeros((len(pairs), HEADER_BYTES), np.uint8)
        for file, indices, rows in self._by_file(component, pairs):
            out[rows] = file.raw_headers(indices)
        return out

    def only(self, pairs: Ints) -> "FileTraces":
        """Whose pairs are the places of these, and which knows only the files that they are in."""
        numbers = np.array([own[pairs] for own in self.index.values()])
        wanted = np.sort(numbers[numbers != ABSENT])
        cuts = np.searchsorted(wanted, self._firsts)
        files, dropped, kept = [], np.zeros(len(self.files) + 1, np.int64), 0
        for file in np.flatnonzero(np.diff(cuts)):
            first = self._firsts[file]
            files.append(self.files[file].only(wanted[cuts[file] : cuts[file + 1]] - first))
            dropped[file + 1], kept = first - kept, kept + files[-1].count
        numbers -= dropped[np.searchsorted(self._firsts, numbers, side="right")]
        return FileTraces(tuple(files), self.axis, dict(zip(self.index, numbers, strict=True)))

    def _by_file(self, component: Component, pairs: Ints) -> Iterator[tuple[TraceFile, Ints, Ints]]:
        """Each file's wanted traces in the order stored, and their places among ``pairs``."""
        if component not in self.index:
            return
        numbers = self.index[component][pairs].astype(np.int64)
        rows = np.argsort(numbers, kind="stable")
        numbers = numbers[rows]
        cuts = np.searchsorted(numbers, self._firsts)
        for file in np.flatnonzero(np.diff(cuts)):
            part = slice(cuts[file], cuts[file + 1])
            yield self.files[file], numbers[part] - self._firsts[file], rows[part]

    @cached_property
    def _firsts(self) -> Ints:
        return np.cumsum([0, *(file.count for file in self.files)])
