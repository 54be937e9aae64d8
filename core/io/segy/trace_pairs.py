"""Turns traces, each with a source and a receiver, into pairs and an index of the traces."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Ints, read_only
from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.base.ranges import ranges
from shearfold.core.io.coded_columns import Column, batches, chunks, index_type, looked_up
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
    pairs: Column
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
    rows: tuple[Column, Column],
    origins: tuple[Origin, Origin],
    notes: Notes,
) -> PlacedTraces:
    """``rows`` are each trace's source and receiver in ``stations``, whose own runs are ignored."""
    source, receiver = rows
    sources, old_rows = stations.sources, np.arange(len(stations.sources))
    runs, pairs, is_repeated = _pairs(live, source, receiver, len(sources))
    if is_repeated.any():
        repeat, counts = _repeats(live, source, pairs, is_repeated, notes)
        del pairs
        recordings = np.repeat(old_rows, counts), ranges(0 * counts, counts)
        sources, _, old_rows = with_repeats(sources, *recordings)
        repeat += looked_up((np.cumsum(counts) - counts).astype(repeat.dtype), source)
        runs, pairs, _ = _pairs(live, repeat, receiver, len(sources))
    survey = replace(stations, sources=sources, runs=runs)
    return PlacedTraces(
        survey, live, pairs, (lambda row: origins[0](int(old_rows[row])), origins[1])
    )


def _pairs(
    live: LiveTraces, source: Column, receiver: Column, sources: int
) -> tuple[Ints, Column, Bools]:
    """The runs, each trace's pair, and which sources have a receiver's component more than once."""
    width, count, runs = int(receiver.max()) + 1, 0, []
    pairs, is_repeated = np.empty(len(live), index_type(len(live))), np.zeros(sources, bool)
    for traces in batches(source):
        shots = source[traces].astype(np.int64)
        keys, own = np.unique(shots * width + receiver[traces], return_inverse=True)
        if len(keys) < len(traces):
            slot = _slots(live, traces, own)
            is_repeated[shots[np.bincount(slot)[slot] > 1]] = True
        runs.append(runs_from_pairs(*np.divmod(keys, width)))
        pairs[traces], count = count + own, count + len(keys)
    return np.concatenate(runs), pairs, is_repeated


def _slots(live: LiveTraces, traces: Ints, pairs: Column) -> Ints:
    """Two traces share a slot if they have the same source, receiver and component."""
    own = (pairs - pairs.min()).astype(np.int64)
    return np.asarray(own * len(KINDS) + live.values.at("kind", traces))


def _repeats(
    live: LiveTraces, source: Column, pairs: Column, is_repeated: Bools, notes: Notes
) -> tuple[Column, Ints]:
    """Which recording of its source each trace belongs to, from 0, and how many each source has."""
    # Components that share record numbers are matched by them; others by their sequence.
    table = live.values.joint("record", "kind").taken(looked_up(is_repeated, source)).table
    records = (table["record"][table["kind"] == kind] for kind in np.unique(table["kind"]))
    shared = set.intersection(*(set(each.tolist()) for each in records))
    repeat, is_further = np.zeros(len(live), index_type(len(live))), np.zeros(len(live), bool)
    counts = np.ones(len(is_repeated), np.int64)
    for batch in batches(source):
        if not len(traces := batch[is_repeated[source[batch]]]):
            continue
        record, kind, channel = (live.values.at(n, traces) for n in ("record", "kind", "channel"))
        own, slot = source[traces].astype(np.int64), _slots(live, traces, pairs[traces])
        shot = rank_within(own if shared else own * len(KINDS) + kind, record)
        again = rank_within(group(slot, shot)[0], channel, traces)
        repeat[traces] = found = rank_within(own, shot, again)
        is_further[traces] = rank_within(slot, found) > 0
        np.maximum.at(counts, own, found + 1)
    _report_repeats(live, is_further, notes)
    return repeat, counts


def _report_repeats(live: LiveTraces, rows: Bools, notes: Notes) -> None:
    count = int(np.count_nonzero(rows))
    text = (
        f"Repeated source and receiver positions in {counted(count, 'trace')} "
        f"({live.where(rows)}). They were kept as further records of their source, and add to "
        "the fold."
    )
    if count >= len(live) / 3 and (live.values.at("kind", rows) == UNKNOWN).all():
        remedy = f"--file-components or --channel-components{_channel_pattern(live, rows)}"
        notes.doubt(
            Alert(f"{text} If they are other components, which must not be summed, give {remedy}.")
        )
    else:
        notes.warn(text)


def _channel_pattern(live: LiveTraces, repeats: Bools) -> str:
    """An example that fits, if the repeats are two further blocks of channels."""
    channels = live.values.group_of("channel")
    first, last = int(channels.table["channel"].min()), int(channels.table["channel"].max())
    width = int(channels.taken(repeats).table["channel"].min()) - first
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
    live, count = placed.live, placed.survey.pair_count
    kinds = np.unique(live.values.distinct("kind")).tolist()
    index = {kind: np.full(count, ABSENT, live.numbers.dtype) for kind in kinds}
    for kind, traces in live.by_kind():
        index[kind][placed.pairs[traces]] = live.numbers[traces]
    if len(live) < len(index) * count:
        is_partial = np.any([numbers == ABSENT for numbers in index.values()], axis=0)
        lonely = looked_up(is_partial, placed.pairs)
        sizes = {KINDS[k]: np.count_nonzero(is_partial & (index[k] != ABSENT)) for k in kinds}
        counts = (f"{size:,} {name}" for name, size in sizes.items() if size)
        near = _how_near(placed) if lonely.all() else ""
        notes.warn(
            "Some traces have no partner in another component at the same source and receiver: "
            f"{listed(counts)} ({live.where(lonely)}).{near}"
        )
    return FileTraces(live.files, axis, {KINDS[k]: read_only(own) for k, own in index.items()})


def _how_near(placed: PlacedTraces) -> str:
    """How far the first trace is from the nearest of another component."""
    survey, values, nearest = placed.survey, placed.live.values, np.inf
    ends, first = (survey.sources, survey.receivers), survey.stations_of(placed.pairs[:1])
    for part in chunks(len(values)):
        is_other = values.at("kind", part) != values.distinct("kind")[0]
        pairs = placed.pairs[part][is_other & (placed.pairs[part] != placed.pairs[0])]
        apart = (
            np.hypot(stations.x[rows] - stations.x[own], stations.y[rows] - stations.y[own])
            for stations, rows, own in zip(ends, survey.stations_of(pairs), first, strict=True)
        )
        nearest = np.maximum(*apart).min(initial=nearest)
    if nearest == np.inf:
        return ""
    return f" The nearest to the first is {nearest:.3g} {survey.units} away."
