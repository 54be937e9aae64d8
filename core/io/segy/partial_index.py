"""The part of a trace index that one tile needs, for a worker that is never sent the whole."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.ranges import ranges
from shearfold.core.io.segy.file_traces import FileTraces
from shearfold.core.survey.traces import Component, Headers, TimeAxis


class OutsideIndex(Exception):
    """A pair was asked for that the part at hand does not hold."""


@dataclass(frozen=True, eq=False)
class Stretches:
    """Pairs in rising order, as stretches of consecutive ones.

    ``places`` are those of each stretch's first pair in the list, and lastly the list's length.
    """

    firsts: Ints
    places: Ints

    @classmethod
    def of(cls, pairs: Ints) -> "Stretches":
        places = np.flatnonzero(np.diff(pairs, prepend=-2) != 1)
        return cls(pairs[places], np.append(places, len(pairs)))

    @property
    def pairs(self) -> Ints:
        return ranges(self.firsts, np.diff(self.places))

    def places_of(self, pairs: Ints) -> Ints:
        stretch = np.searchsorted(self.firsts, pairs, side="right") - 1
        if (stretch < 0).any():
            raise OutsideIndex
        places: Ints = self.places[stretch] + pairs - self.firsts[stretch]
        if (places >= self.places[stretch + 1]).any():
            raise OutsideIndex
        return places


@dataclass(frozen=True, eq=False)
class IndexPart:
    """Every component of the ``held`` pairs. ``traces`` knows them by their places there."""

    held: Stretches
    traces: FileTraces

    @classmethod
    def of(cls, whole: FileTraces, pairs: Ints) -> "IndexPart":
        return cls(Stretches.of(pairs), whole.only(pairs))


_AT_HAND: ContextVar[IndexPart | None] = ContextVar("index_part", default=None)


@contextmanager
def at_hand(part: IndexPart | None) -> Iterator[None]:
    """Meanwhile, on this thread, ``UnindexedTraces`` read through this part."""
    before = _AT_HAND.set(part)
    try:
        yield
    finally:
        _AT_HAND.reset(before)


@dataclass(frozen=True, eq=False)
class UnindexedTraces:
    """A ``TraceSource`` that stands for ``FileTraces`` on a worker.

    Each tile brings its own part of the index. So the steps above, and all that they remember,
    serve every tile.
    """

    axis: TimeAxis
    components: tuple[Component, ...]
    key: Hashable
    paths: tuple[Path, ...] = ()

    def present(self, component: Component, pairs: Ints) -> Bools:
        traces, places = _found(pairs)
        return traces.present(component, places)

    def read(self, component: Component, pairs: Ints) -> Samples:
        traces, places = _found(pairs)
        return traces.read(component, places)

    def live(self, component: Component, pairs: Ints) -> None:
        return None

    def raw_headers(self, component: Component, pairs: Ints) -> Headers:
        traces, places = _found(pairs)
        return traces.raw_headers(component, places)


def _found(pairs: Ints) -> tuple[FileTraces, Ints]:
    if (part := _AT_HAND.get()) is None:
        raise OutsideIndex
    return part.traces, part.held.places_of(pairs)
