"""Traces that the user kills or reverses.

They are named by map position, which unlike a trace's number outlasts a change of files.
"""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples, freeze_arrays
from shearfold.core.base.cache import cached
from shearfold.core.base.options import Numbers, Rows, Stage, as_text, option
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.steps.step import Step
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import Component, TraceSource

Place = tuple[float, ...]
Places = tuple[Place, ...]
SCOPES = ("traces", "receivers", "shots")
KILL_OPTIONS = tuple(f"kill_{scope}" for scope in SCOPES)
_STATIONS = Rows(Numbers((2, 3), metavar="X,Y[,INDEX]"))
_TRACES = Rows(Numbers((4, 5), metavar="SX,SY,RX,RY[,INDEX]"))
_BY_STATION = "By position; an index picks one of several there."
_BY_PAIR = "By source and receiver position; the index is the source's."


@dataclass(frozen=True)
class Editing(Stage):
    kill_traces: Places = option((), _TRACES, "Killed traces", _BY_PAIR)
    kill_receivers: Places = option((), _STATIONS, "Killed receivers", _BY_STATION)
    kill_shots: Places = option((), _STATIONS, "Killed shots", _BY_STATION)
    reverse_traces: Places = option((), _TRACES, "Reversed traces", _BY_PAIR)
    reverse_receivers: Places = option((), _STATIONS, "Reversed receivers", _BY_STATION)
    reverse_shots: Places = option((), _STATIONS, "Reversed shots", _BY_STATION)


@dataclass(frozen=True, eq=False)
class TraceMarks:
    """Rows of the station tables, and single pairs."""

    pairs: Ints
    receivers: Ints
    sources: Ints

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def counts(self, survey: Survey, pairs: Ints) -> Ints:
        """How many of the three lists name each pair."""
        sources, receivers = survey.stations_of(pairs)
        named = np.isin(pairs, self.pairs).astype(np.int64)
        return named + np.isin(receivers, self.receivers) + np.isin(sources, self.sources)


OPTIONS = Editing


@dataclass(frozen=True, eq=False)
class Edited(Step):
    """A trace that is reversed twice, as by its shot and its receiver, is as it was."""

    survey: Survey
    killed: TraceMarks
    reversed: TraceMarks

    def present(self, component: Component, pairs: Ints) -> Bools:
        is_spared: Bools = self.killed.counts(self.survey, pairs) == 0
        return self.source.present(component, pairs) & is_spared

    def read(self, component: Component, pairs: Ints) -> Samples:
        samples = self.source.read(component, pairs)
        samples[self.reversed.counts(self.survey, pairs) % 2 == 1] *= -1
        samples[self.killed.counts(self.survey, pairs) > 0] = 0
        return samples


def link(traces: TraceSource, asked: Editing, acquisition: Acquisition) -> TraceSource:
    if not asked.changed():
        return traces
    survey, warnings = acquisition.survey, acquisition.warnings
    marks = (_marked(survey, asked, action, warnings) for action in ("kill", "reverse"))
    return Edited(traces, survey, *marks)


@cached()
def killed_pairs(survey: Survey, asked: Editing) -> tuple[Ints, tuple[str, ...]]:
    """In rising order, and warnings."""
    warnings: list[str] = []
    marks = _marked(survey, asked, "kill", warnings)
    pairs = [marks.pairs, *map(survey.pairs_of_source, marks.sources.tolist())]
    pairs += [survey.pairs_of_receivers(row, row) for row in marks.receivers.tolist()]
    return np.unique(np.concatenate(pairs)), tuple(warnings)


def _marked(survey: Survey, asked: Editing, action: str, warnings: list[str]) -> TraceMarks:
    """What ``action``, "kill" or "reverse", is asked for."""
    lists = []
    for scope in SCOPES:
        name = f"{action}_{scope}"
        places = getattr(asked, name)
        found = [_named(survey, scope, place) for place in places]
        lost = [place for place, rows in zip(places, found, strict=True) if not len(rows)]
        if lost:
            warnings.append(
                f"{len(lost):,} of the {asked.options()[name].label.lower()} are not in this "
                f"survey, such as {as_text(lost[0])}. Check the positions."
            )
        lists.append(np.unique(np.concatenate([np.empty(0, np.int64), *found])))
    return TraceMarks(*lists)


def toggled(
    survey: Survey, asked: Editing, action: str, scope: str, pair: int
) -> dict[str, Places]:
    """The setting that marks this pair's trace, receiver or shot, or unmarks it if it is marked."""
    source, receiver = (int(rows[0]) for rows in survey.stations_of(np.array([pair])))
    shot, station = _place(survey.sources, source), _place(survey.receivers, receiver)
    row, place = {
        "traces": (pair, (*shot[:2], *station[:2], *shot[2:])),
        "receivers": (receiver, station),
        "shots": (source, shot),
    }[scope]
    name = f"{action}_{scope}"
    before = getattr(asked, name)
    others = tuple(other for other in before if row not in _named(survey, scope, other))
    return {name: others if len(others) < len(before) else (*before, place)}


def _place(stations: Stations, row: int) -> Place:
    place = round(float(stations.x[row]), 3), round(float(stations.y[row]), 3)
    is_shared = len(stations.rows_at(place)) > 1
    return (*place, float(stations.index[row])) if is_shared else place


def _named(survey: Survey, scope: str, place: Place) -> Ints:
    if scope != "traces":
        return (survey.sources if scope == "shots" else survey.receivers).rows_at(place)
    shots = survey.sources.rows_at((*place[:2], *place[4:]))
    pairs = np.concatenate([shots[:0], *(survey.pairs_of_source(int(shot)) for shot in shots)])
    return pairs[np.isin(survey.stations_of(pairs)[1], survey.receivers.rows_at(place[2:4]))]
