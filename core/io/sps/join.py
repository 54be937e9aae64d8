"""Gives traces their SPS geometry, by field record and channel."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Ints
from shearfold.core.base.ranges import ranges
from shearfold.core.io.coded_columns import Column, Columns
from shearfold.core.io.grouping import group
from shearfold.core.io.notes import Notes, counted, listed, numbered
from shearfold.core.io.segy.trace_headers import LiveTraces
from shearfold.core.io.segy.trace_pairs import Unusable
from shearfold.core.io.sps.records import NO_RECORD
from shearfold.core.io.sps.relations import MISSING, Relations, channel_count, channel_range

_DISPUTED = -2


def join_traces(
    live: LiveTraces, relations: Relations, notes: Notes
) -> tuple[LiveTraces, Column, Column]:
    """The traces that the relations place, with the source and receiver row of each."""
    label, columns = relations.records.label, relations.records.columns
    _refuse_reused_records(live, relations)
    live = numbered_as_listed(live, columns["record"], channel_range(columns)[1], label, notes)
    source, receiver = _stations(live, relations)
    placed = receiver >= 0
    if not placed.any():
        of = live.values.distinct
        raise Unusable(
            f"No trace of {live.label} ({_span(of('record'), 'record')}, "
            f"{_span(of('channel'), 'channel')}) matches a field record and channel of {label} "
            f"({_span(columns['record'], 'record')}). Check that they belong together, or give "
            "the header bytes with --record and --channel."
        )
    for rows, cause in (
        (receiver == MISSING, f"{label} gives no station for their record and channel"),
        (receiver == _DISPUTED, f"{label} gives two receivers for their channel"),
    ):
        if rows.any():
            notes.warn(
                f"{counted(int(rows.sum()), 'trace')} left out because {cause}: {live.where(rows)}."
            )
    if not placed.all():
        live, source, receiver = live.take(placed), source[placed], receiver[placed]
    if columns["increment"].max() > 1:
        _refuse_mixed_components(live, receiver, label)
    return live, source, receiver


def _stations(live: LiveTraces, relations: Relations) -> tuple[Column, Column]:
    """Each trace's source and receiver, or a negative number that says why it has none."""
    columns = relations.records.columns
    source, receiver = (np.full(len(live), MISSING, np.int32) for _ in range(2))
    sizes = np.array([len(each.rows) for each in relations.spreads])
    fits, starts = np.array([each.fits for each in relations.spreads]), np.cumsum(sizes) - sizes
    every = np.concatenate([each.rows for each in relations.spreads])
    by_record = np.argsort(columns["record"], kind="stable")
    records = columns["record"][by_record]
    for traces in live.values.batches("record"):
        record, channel = (live.values.at(name, traces) for name in ("record", "channel"))
        near = by_record[slice(*records.searchsorted([record.min(), record.max() + 1]))]
        own = {name: values[near] for name, values in columns.items()}
        is_listed = np.zeros(len(traces), bool)
        # A channel that a record lists outranks one that only lies within its increment.
        for exact in (True, False) if (own["increment"] > 1).any() else (True,):
            row, trace, place = _matches(record, channel, own, exact)
            row = near[row]
            spread = relations.spread[row]
            keep = fits[spread] & ~is_listed[trace] & (relations.source[row] != MISSING)
            is_listed[trace] = True
            row, trace = row[keep], traces[trace[keep]]
            found = every[starts[spread[keep]] + place[keep]]
            source[trace], receiver[trace] = relations.source[row], found
            receiver[trace[receiver[trace] != found]] = _DISPUTED
    return source, receiver


def numbered_as_listed(
    live: LiveTraces, records: Ints, last_channels: Ints, label: str, notes: Notes
) -> LiveTraces:
    """Deals with traces that share a record and channel while the lists have others unrecorded.

    The lists are ranges of channels, each with its record and its last channel.
    """
    if not len(records) or live.values.count_distinct("record", "channel", "kind") == len(live):
        return live
    record, channel = live["record"], live["channel"]
    slots, firsts = group(record, channel, live["kind"])
    again = np.flatnonzero(firsts[slots] != np.arange(len(live)))
    known, place = np.unique(records, return_inverse=True)
    last = np.zeros(len(known), np.int64)
    np.maximum.at(last, place, last_channels)
    repeated = np.intersect1d(record[again], known)
    if not len(repeated):
        return live
    affected = np.isin(record, repeated)
    wanted = last[np.searchsorted(known, repeated)]
    shot = np.searchsorted(repeated, record[affected])
    file = np.searchsorted(np.cumsum([each.count for each in live.files]), live.numbers, "right")
    in_one_file = (file[again] == file[firsts[slots[again]]]).all()
    if in_one_file and channel[affected].max() < wanted.max():
        running = _running_channels(group(shot, live["kind"][affected])[0], channel[affected])
        reached = np.zeros(len(repeated), np.int64)
        np.maximum.at(reached, shot, running)
        if not np.array_equal(reached, wanted):
            raise Unusable(
                f"{live.label} repeats {numbered('channel', np.unique(channel[again]).tolist())} "
                f"within a record, while {label} counts on to {wanted.max()}. Give the header "
                "that counts through the record with --channel."
            )
        text = (
            f"{live.label}: channels start again within a record, so they were counted on from "
            f"cable to cable, in the file's order, to match the {wanted.max()} of {label}. If "
            "another header counts them, give --channel."
        )
        notes.warn(Alert(text))
        channel = channel.copy()
        channel[affected] = running
        return replace(live, values=live.values | {"channel": channel, "station": channel})
    if len(np.setdiff1d(known[known != NO_RECORD], record)):
        rows = np.flatnonzero(slots == slots[again[0]])
        raise Unusable(
            f"{numbered('Field record', repeated.tolist())} is in the traces more than once "
            f"({live.where(rows)}), while {label} has records that are not there at all. If they "
            "are different shots, renumber them with --first-records or --record; if components, "
            "give --file-components."
        )
    return live


def _running_channels(gather: Ints, channel: Ints) -> Ints:
    """Each cable follows on from the highest channel that the one before has in any gather."""
    order = np.argsort(gather, kind="stable")
    gather, channel = gather[order], channel[order]
    restarts = np.cumsum(np.diff(channel, prepend=channel[0]) <= 0)
    cable: Ints = restarts - restarts[np.searchsorted(gather, gather)]
    widths = np.zeros(cable.max() + 1, np.int64)
    np.maximum.at(widths, cable, channel)
    return np.asarray((channel + (np.cumsum(widths) - widths)[cable])[np.argsort(order)])


def _span(values: Ints, noun: str) -> str:
    low, high = values.min(), values.max()
    if high == NO_RECORD:
        return f"no {noun} numbers"
    return f"{noun} {low}" if low == high else f"{noun}s {low} to {high}"


def _matches(record: Ints, channel: Ints, columns: Columns, exact: bool) -> tuple[Ints, Ints, Ints]:
    """Each relation and trace that belong together, and the trace's place in the spread."""
    first, step = columns["first_channel"], columns["increment"]
    low, count = channel_range(columns)[0], channel_count(columns)
    falls = first > low
    low = np.where(falls, first - (count - 1) * step, low)
    keys = record * 2**32 + channel
    order = np.argsort(keys, kind="stable")
    start = np.searchsorted(keys[order], columns["record"] * 2**32 + low)
    stop = np.searchsorted(keys[order], columns["record"] * 2**32 + low + count * step)
    sizes = np.where(columns["record"] == NO_RECORD, 0, stop - start)
    row = np.repeat(np.arange(len(sizes)), sizes)
    trace = order[ranges(start, sizes)]
    place, beyond = np.divmod(channel[trace] - low[row], step[row])
    place = np.where(falls[row], count[row] - 1 - place, place)
    wanted = (beyond == 0) == exact
    return row[wanted], trace[wanted], place[wanted]


def _refuse_reused_records(live: LiveTraces, relations: Relations) -> None:
    columns = relations.records.columns
    names = (columns[f"source_{part}"] for part in ("line", "point", "index"))
    shots = group(columns["record"], *names)[1]
    record = columns["record"][shots]
    reused = np.intersect1d(record[1:][np.diff(record) == 0], live.values.distinct("record"))
    reused = reused[reused != NO_RECORD]
    if len(reused):
        places = (relations.records.where(row) for row in shots[record == reused[0]].tolist())
        raise Unusable(
            f"The traces of {live.label} cannot be joined: {numbered('field record', reused)} "
            f"stands for more than one source ({listed(places)}). Renumber the records, or open "
            "each part of the survey with its own relation file."
        )


def _refuse_mixed_components(live: LiveTraces, receiver: Column, label: str) -> None:
    def is_mixed(traces: Ints) -> bool:
        record, kind, channel = (live.values.at(n, traces) for n in ("record", "kind", "channel"))
        sensor = record, receiver[traces], kind
        return len(group(*sensor, channel)[1]) > len(group(*sensor)[1])

    if any(map(is_mixed, live.values.batches("record"))):
        raise Unusable(
            f"{label} gives each receiver several channels, but the trace codes of {live.label} "
            "do not say which component each is. Give their order, such as --channel-components "
            "vertical,inline,crossline."
        )
