"""What every step of conditioning is: a frozen ``TraceSource`` that wraps another."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.cache import MEBIBYTE, Cache, key_of_fields
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import (
    HORIZONTALS,
    ROTATED,
    Component,
    Headers,
    TimeAxis,
    TraceSource,
)

# One for the process, so that a cluster's worker keeps its shots from tile to tile.
_SHOTS = Cache(512 * MEBIBYTE, 4096)
_IN_HAND: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
_IN_HAND_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """Passes on all that it does not override. It may read any component or pair of its source.

    Samples stay finite, so that a filter cannot spread a gap: ``live`` says which ones count.
    """

    source: TraceSource

    @abstractmethod
    def read(self, component: Component, pairs: Ints) -> Samples: ...

    @cached_property
    def key(self) -> Hashable:
        return key_of_fields(self)

    @property
    def axis(self) -> TimeAxis:
        return self.source.axis

    @property
    def components(self) -> tuple[Component, ...]:
        return self.source.components

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.source.paths

    def present(self, component: Component, pairs: Ints) -> Bools:
        return self.source.present(component, pairs)

    def live(self, component: Component, pairs: Ints) -> Bools | None:
        return self.source.live(component, pairs)

    def raw_headers(self, component: Component, pairs: Ints) -> Headers | None:
        return self.source.raw_headers(component, pairs)


@dataclass(frozen=True, eq=False)
class ShotStep(Step):
    """A step that needs a whole shot at once. Shots are kept, since many tiles ask for each."""

    survey: Survey

    @abstractmethod
    def process(self, component: Component, pairs: Ints) -> Samples:
        """As ``read``, for all the pairs of one shot."""

    def read(self, component: Component, pairs: Ints) -> Samples:
        samples = np.empty((len(pairs), self.axis.samples), np.float32)
        shots, _ = self.survey.stations_of(pairs)
        for shot in np.unique(shots).tolist():
            whole, wanted = self.survey.pairs_of_source(shot), shots == shot
            samples[wanted] = self._shot(component, whole)[pairs[wanted] - whole[0]]
        return samples

    def _shot(self, component: Component, whole: Ints) -> Samples:
        return _kept((self.key, component, whole[0]), partial(self.process, component, whole))


@dataclass(frozen=True, eq=False)
class VectorStep(ShotStep):
    """Gives both horizontals one gain or operator, so that the direction of motion is kept."""

    @abstractmethod
    def process_together(self, group: tuple[Component, ...], pairs: Ints) -> Samples:
        """[component, pair, sample], for all the pairs of one shot."""

    def process(self, component: Component, pairs: Ints) -> Samples:
        group = treated_alike(self.source, component)
        made = _kept((self.key, group, pairs[0]), partial(self.process_together, group, pairs))
        return np.asarray(made[group.index(component)])

    def _shot(self, component: Component, whole: Ints) -> Samples:
        return self.process(component, whole)


def _kept(key: Hashable, make: Callable[[], Samples]) -> Samples:
    """Neighbouring tiles want the same shots at the same time, so one waits for the other."""
    with _IN_HAND_LOCK:
        lock = _IN_HAND.setdefault(key, threading.Lock())
    with lock:
        return _SHOTS.fetch(key, make)


def too_few_traces(survey: Survey, fewest: int, flag: str) -> list[str]:
    """A warning if no shot has enough traces for a step that compares them."""
    if np.bincount(survey.runs[:, 0], survey.runs[:, 3]).max(initial=0) >= fewest:
        return []
    return [
        Alert(f"{flag} had no effect: it needs shots of {fewest} traces or more. Leave it out.")
    ]


def treated_alike(traces: TraceSource, component: Component) -> tuple[Component, ...]:
    """The component, with the other horizontal if it is one and there are two."""
    group = next((both for both in (ROTATED, HORIZONTALS) if component in both), (component,))
    return tuple(name for name in group if name == component or name in traces.components)


def read_together(traces: TraceSource, group: tuple[Component, ...], pairs: Ints) -> Samples:
    """[component, pair, sample]."""
    return np.stack([traces.read(name, pairs) for name in group])


def steps_of(traces: TraceSource) -> Iterator[Step]:
    """From the last back to the first."""
    while isinstance(traces, Step):
        yield traces
        traces = traces.source


def with_step_changed(chain: TraceSource, kind: type[Step], **fields: Any) -> Step:
    """With these fields of its last step of that kind. Earlier steps keep what they have cached."""
    assert isinstance(chain, Step)
    if isinstance(chain, kind):
        return replace(chain, **fields)
    return replace(chain, source=with_step_changed(chain.source, kind, **fields))


def all_live(*masks: Bools | None) -> Bools | None:
    """Where every one of these results of ``live`` is true."""
    given = [mask for mask in masks if mask is not None]
    return reduce(np.logical_and, given) if given else None
