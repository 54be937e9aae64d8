"""Turns traces, each with a source and a receiver, into pairs and an index of the traces."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Ints, read_only
from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.io.field.components import UNKNOWN
from shearfold.core.io.grouping import group, rank_within
from shearfold.core.io.notes import Notes, counted, listed
from shearfold.core.io.segy.file_traces import ABSENT, FileTraces
from shearfold.core.io.segy.trace_file import KINDS, TraceFile, covering_axis
from shearfold.core.io.segy.trace_headers import LiveTraces
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey, runs_from_pairs
from shearfold.core.survey.traces import HORIZONTALS, Component, TimeAxis

Origin = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class PlacedTraces:
    """A survey, and the pair of each of ``live``. ``origins`` say where a station was read."""

    survey: Survey
    live: LiveTraces
    pairs: Ints
    origins: tuple[Origin, Origin]
    offsets_only: bool = False


class Unusable(Exception):
    """The files can be viewed, but lack what this step needs. Says what, and the remedy."""


def with_repeats(sources: Stations, original: Ints, repeat: Ints) -> tuple[Stations, Ints, Ints]:
    """Give each repeat of a source a row of its own, with a further index.

    Returns the stations, the new row for each of ``original``, and the old row of each station.
    """
    every = np.arange(len(sources))
    original, repeat = np.concatenate((every, original)), np.concatenate((0 * every, repeat))
    rows, firsts = group(original, repeat)
    stations = sources.take(original[firsts])
    same_point, _ = group(stations.line, stations.point)
    highest = np.zeros(len(stations), np.int64)
    np.maximum.at(highest, same_point, stations.index)
    index, added = stations.index.copy(), np.flatnonzero(repeat[firsts] > 0)
    index[added] = highest[same_point[added]] + 1 + rank_within(same_point[added], added)
    return replace(stations, index=index), rows[len(every) :], original[firsts]


def place_traces(
    live: LiveTraces,
    stations: Survey,
    rows: tuple[Ints, Ints],
    origins: tuple[Origin, Origin],
    notes: Notes,
) -> PlacedTraces:
    """``rows`` are each trace's source and receiver in ``stations``, whose own runs are ignored."""
    source, receiver = rows
    sources, width = stations.sources, len(stations.receivers)
    old_rows = np.arange(len(sources))
    keys, pairs = np.unique(source * width + receiver, return_inverse=True)
    # Two traces share a slot if they have the same source, receiver and component.
    slot = pairs * len(KINDS) + live["kind"]
    repeated = np.bincount(slot)[slot] > 1
    if repeated.any():
        repeat = _repeats(live, source, slot, np.isin(source, source[repeated]))
        _report_repeats(live, np.flatnonzero(rank_within(slot, repeat) > 0), notes)
        sources, source, old_rows = with_repeats(sources, source, repeat)
        keys, pairs = np.unique(source * width + receiver, return_inverse=True)
    survey = replace(stations, sources=sources, runs=runs_from_pairs(*np.divmod(keys, width)))
    return PlacedTraces(
        survey, live, pairs, (lambda row: origins[0](int(old_rows[row])), origins[1])
    )


def _repeats(live: LiveTraces, source: Ints, slot: Ints, affected: np.ndarray) -> Ints:
    """Which recording of its source each trace belongs to, from 0."""
    source, slot = source[affected], slot[affected]
    record, kind = live["record"][affected], live["kind"][affected]
    # Components that share record numbers are matched by them; others by their sequence.
    shared = set.intersection(*(set(record[kind == k].tolist()) for k in np.unique(kind)))
    shot = rank_within(source if shared else source * len(KINDS) + kind, record)
    same_shot, _ = group(slot, shot)
    again = rank_within(same_shot, live["channel"][affected], live.numbers[affected])
    repeat = np.zeros(len(live), np.int64)
    repeat[affected] = rank_within(source, shot, again)
    return repeat


def _report_repeats(live: LiveTraces, rows: Ints, notes: Notes) -> None:
    text = (
        f"Repeated source and receiver positions in {counted(len(rows), 'trace')} "
        f"({live.where(rows)}). They were kept as further records of their source, and add to "
        "the fold."
    )
    if len(rows) >= len(live) / 3 and (live["kind"][rows] == UNKNOWN).all():
        remedy = f"--file-components or --channel-components{_channel_pattern(live, rows)}"
        notes.doubt(
            Alert(f"{text} If they are other components, which must not be summed, give {remedy}.")
        )
    else:
        notes.warn(text)


def _channel_pattern(live: LiveTraces, repeats: Ints) -> str:
    """An example that fits, if the repeats are two further blocks of channels."""
    first, last = int(live["channel"].min()), int(live["channel"].max())
    width = int(live["channel"][repeats].min()) - first
    if width < 2 or last - first + 1 != 3 * width:
        return ""
    starts = zip(range(first, last, width), (Component.VERTICAL, *HORIZONTALS), strict=True)
    return ", such as " + ",".join(f"{n}-{n + width - 1}:{name}" for n, name in starts)


def common_axis(files: tuple[TraceFile, ...], notes: Notes) -> TimeAxis:
    axes = []
    for file in files:
        if file.axis is None:
            raise Unusable(f"{file.path.name} gives no sample interval. Give --interval-ms.")
        axes.append(file.axis)
    if len({axis.interval for axis in axes}) > 1:
        each = (f"{f.path.name} {a.interval * 1000:g} ms" for f, a in zip(files, axes, strict=True))
        raise Unusable(
            f"The files have different sample intervals ({listed(each)}). Resample them to one, "
            "or give --interval-ms if the headers are wrong."
        )
    axis = covering_axis(axes)
    if axis.samples > MAX_SAMPLES:
        raise Unusable(
            f"The delays of the files are so far apart that {axis.samples:,} samples would be "
            f"needed; the limit is {MAX_SAMPLES:,}. Open them one at a time."
        )
    if len(set(axes)) > 1:
        notes.warn(
            "The files differ in delay or in length, so their traces were brought to one time "
            f"axis of {axis.samples:,} samples from {axis.delay * 1000:g} ms."
        )
    return axis


def index_traces(placed: PlacedTraces, axis: TimeAxis, notes: Notes) -> FileTraces:
    live = placed.live
    index: dict[Component, np.ndarray] = {}
    dtype = np.int32 if live.numbers.max() < 2**31 else np.int64
    for kind in np.unique(live["kind"]):
        own = live["kind"] == kind
        numbers = np.full(placed.survey.pair_count, ABSENT, dtype)
        numbers[placed.pairs[own]] = live.numbers[own]
        index[KINDS[kind]] = read_only(numbers)
    lonely = np.flatnonzero(np.bincount(placed.pairs)[placed.pairs] < len(index))
    if len(lonely):
        kinds, sizes = np.unique(live["kind"][lonely], return_counts=True)
        counts = (f"{size:,} {KINDS[kind]}" for kind, size in zip(kinds, sizes, strict=True))
        notes.warn(
            "Some traces have no partner in another component at the same source and receiver: "
            f"{listed(counts)} ({live.where(lonely)}).{_how_near(placed, lonely)}"
        )
    return FileTraces(live.files, axis, index)


def _how_near(placed: PlacedTraces, lonely: Ints) -> str:
    """If no trace has its partners, how far the first is from the nearest of another component."""
    if len(lonely) < len(placed.live):
        return ""
    survey, kind = placed.survey, placed.live["kind"]
    sources, receivers = survey.stations_of(placed.pairs)
    apart = np.maximum(
        *(
            np.hypot(stations.x[rows] - stations.x[rows[0]], stations.y[rows] - stations.y[rows[0]])
            for stations, rows in ((survey.sources, sources), (survey.receivers, receivers))
        )
    )
    nearest = apart[(kind != kind[0]) & (placed.pairs != placed.pairs[0])]
    return (
        f" The nearest to the first is {nearest.min():.3g} {survey.units} away."
        if len(nearest)
        else ""
    )
