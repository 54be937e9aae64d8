"""Gives traces their SPS geometry, by field record and channel."""

import numpy as np

from shearfold.core.base.arrays import Ints
from shearfold.core.io.grouping import group, ranges
from shearfold.core.io.notes import Notes, counted, listed, numbered
from shearfold.core.io.segy.trace_headers import LiveTraces
from shearfold.core.io.segy.trace_pairs import Unusable
from shearfold.core.io.sps.records import NO_RECORD
from shearfold.core.io.sps.relations import MISSING, Relations, channel_count, channel_range

_DISPUTED = -2


def join_traces(
    live: LiveTraces, relations: Relations, notes: Notes
) -> tuple[LiveTraces, Ints, Ints]:
    """The traces that the relations place, with the source and receiver row of each."""
    label, columns = relations.records.label, relations.records.columns
    _refuse_reused_records(live, relations)
    source, receiver = np.full(len(live), MISSING), np.full(len(live), MISSING)
    is_listed = np.zeros(len(live), bool)
    sizes = np.array([len(each.rows) for each in relations.spreads])
    fits = np.array([each.fits for each in relations.spreads])
    every = np.concatenate([each.rows for each in relations.spreads])
    has_increments = columns["increment"].max() > 1
    # A channel that a record lists outranks one that only lies within its increment.
    for exact in (True, False) if has_increments else (True,):
        row, trace, place = _matches(live, relations, exact)
        spread = relations.spread[row]
        keep = fits[spread] & ~is_listed[trace] & (relations.source[row] != MISSING)
        is_listed[trace] = True
        row, trace, place, spread = row[keep], trace[keep], place[keep], spread[keep]
        found = every[(np.cumsum(sizes) - sizes)[spread] + place]
        source[trace], receiver[trace] = relations.source[row], found
        receiver[trace[receiver[trace] != found]] = _DISPUTED
    placed = receiver >= 0
    if not placed.any():
        raise Unusable(
            f"No trace of {live.label} ({_span(live['record'], 'record')}, "
            f"{_span(live['channel'], 'channel')}) matches a field record and channel of {label} "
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
    live, source, receiver = live.take(placed), source[placed], receiver[placed]
    if has_increments:
        _refuse_mixed_components(live, receiver, label)
    return live, source, receiver


def _span(values: Ints, noun: str) -> str:
    low, high = values.min(), values.max()
    if high == NO_RECORD:
        return f"no {noun} numbers"
    return f"{noun} {low}" if low == high else f"{noun}s {low} to {high}"


def _matches(live: LiveTraces, relations: Relations, exact: bool) -> tuple[Ints, Ints, Ints]:
    """Each relation and trace that belong together, and the trace's place in the spread."""
    columns = relations.records.columns
    first, step = columns["first_channel"], columns["increment"]
    low, count = channel_range(columns)[0], channel_count(columns)
    falls = first > low
    low = np.where(falls, first - (count - 1) * step, low)
    keys = live["record"] * 2**32 + live["channel"]
    order = np.argsort(keys, kind="stable")
    start = np.searchsorted(keys[order], columns["record"] * 2**32 + low)
    stop = np.searchsorted(keys[order], columns["record"] * 2**32 + low + count * step)
    sizes = np.where(columns["record"] == NO_RECORD, 0, stop - start)
    row = np.repeat(np.arange(len(sizes)), sizes)
    trace = order[ranges(start, sizes)]
    place, beyond = np.divmod(live["channel"][trace] - low[row], step[row])
    place = np.where(falls[row], count[row] - 1 - place, place)
    wanted = (beyond == 0) == exact
    return row[wanted], trace[wanted], place[wanted]


def _refuse_reused_records(live: LiveTraces, relations: Relations) -> None:
    columns = relations.records.columns
    names = (columns[f"source_{part}"] for part in ("line", "point", "index"))
    shots = group(columns["record"], *names)[1]
    record = columns["record"][shots]
    reused = np.intersect1d(record[1:][np.diff(record) == 0], live["record"])
    reused = reused[reused != NO_RECORD]
    if len(reused):
        places = (relations.records.where(row) for row in shots[record == reused[0]].tolist())
        raise Unusable(
            f"The traces of {live.label} cannot be joined: {numbered('field record', reused)} "
            f"stands for more than one source ({listed(places)}). Renumber the records, or open "
            "each part of the survey with its own relation file."
        )


def _refuse_mixed_components(live: LiveTraces, receiver: Ints, label: str) -> None:
    sensors = group(live["record"], receiver, live["kind"])[1]
    channels = group(live["record"], receiver, live["kind"], live["channel"])[1]
    if len(channels) > len(sensors):
        raise Unusable(
            f"{label} gives each receiver several channels, but the trace codes of {live.label} "
            "do not say which component each is. Give their order, such as --channel-components "
            "vertical,inline,crossline."
        )
