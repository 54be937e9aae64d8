"""A survey from SPS relations, without ever listing its pairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shearfold.core.base.arrays import Bools, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_TRACES
from shearfold.core.base.progress import Progress
from shearfold.core.base.ranges import ranges
from shearfold.core.io.grouping import group, rank_within
from shearfold.core.io.notes import Notes, counted, listed
from shearfold.core.io.segy.trace_pairs import with_repeats
from shearfold.core.io.sps.records import NO_RECORD, SpsRecords
from shearfold.core.io.station_list import MergedRecords, StationList, hundredths
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import runs_from_pairs

MISSING = -1
_MOST_SENSORS = 4  # At one station: three components and a hydrophone


@dataclass(frozen=True, eq=False)
class ChannelReceivers:
    """The receivers of a range of channels: each one's row, or ``MISSING``.

    ``absent`` are the points not listed. Unless it ``fits``, there are more or fewer channels
    than receivers, so the receivers are known but not the channel of each.
    """

    rows: Ints
    absent: tuple[float, ...] = ()
    fits: bool = True


@dataclass(frozen=True, eq=False)
class Relations:
    """Relation records, with each one's row among the sources (or ``MISSING``) and its spread."""

    records: MergedRecords
    source: Ints
    spread: Ints
    spreads: list[ChannelReceivers]


def relate(
    parts: Sequence[SpsRecords],
    sources: StationList,
    receivers: StationList,
    notes: Notes,
    progress: Progress,
) -> Relations:
    records = MergedRecords(parts)
    columns = records.columns
    channels = channel_count(columns)
    if channels.sum() > MAX_TRACES:
        raise ShearfoldError(
            f"{records.label} describes {channels.sum():,} traces; the limit is {MAX_TRACES:,}. "
            "Open part of the survey."
        )
    ends = hundredths(columns["first_point"]), hundredths(columns["last_point"])
    spread, firsts = group(columns["line"], columns["index"], *ends, channels)
    lines, points = _line_slices(receivers.stations), hundredths(receivers.stations.point)
    spreads = []
    for row in firsts.tolist():
        progress.check()
        own = lines.get((str(columns["line"][row]), int(columns["index"][row])), slice(0, 0))
        first, last, count = int(ends[0][row]), int(ends[1][row]), int(channels[row])
        spreads.append(_spread(points[own], own.start, first, last, count))
    relations = Relations(records, _source_rows(columns, sources.stations), spread, spreads)
    _report_missing(relations, sources, receivers, notes)
    _report_channels(relations, channels, notes)
    return relations


def _line_slices(stations: Stations) -> dict[tuple[str, int], slice]:
    changes = (stations.line[1:] != stations.line[:-1]) | (np.diff(stations.index) != 0)
    cuts = [0, *(np.flatnonzero(changes) + 1).tolist(), len(stations)]
    return {(str(stations.line[a]), int(stations.index[a])): slice(a, b) for a, b in pairwise(cuts)}


def _spread(points: Ints, first_row: int, first: int, last: int, channels: int) -> ChannelReceivers:
    """``points`` are those of the receiver line, rising, from ``first_row`` of the receivers."""
    low = int(np.searchsorted(points, min(first, last)))
    high = int(np.searchsorted(points, max(first, last), side="right"))
    between = first_row + np.arange(low, high)[:: 1 if last >= first else -1]
    if first == last and len(between) and channels <= _MOST_SENSORS:
        return ChannelReceivers(np.repeat(between, channels))
    if len(between) == channels and {points[low], points[high - 1]} == {first, last}:
        return ChannelReceivers(between)
    step, rest = divmod(last - first, max(channels - 1, 1))
    is_far_too_many = channels > 10 * len(between) + 1000
    if rest or is_far_too_many or (channels == 1) != (first == last):
        return ChannelReceivers(between, fits=False)
    wanted = first + step * np.arange(channels)
    found = np.isin(wanted, points[low:high])
    rows = np.where(found, first_row + np.searchsorted(points, wanted), MISSING)
    return ChannelReceivers(rows, tuple((wanted[~found] / 100).tolist()))


def _source_rows(columns: dict[str, np.ndarray], sources: Stations) -> Ints:
    names, _ = group(
        np.concatenate((sources.line, columns["source_line"])),
        hundredths(np.concatenate((sources.point, columns["source_point"]))),
        np.concatenate((sources.index, columns["source_index"])),
    )
    row_of_name = np.full(len(names), MISSING)
    row_of_name[names[: len(sources)]] = np.arange(len(sources))
    return row_of_name[names[len(sources) :]]


def _station(line: object, point: float, index: object) -> str:
    return f"line {line} point {point:.10g}" + (f" index {index}" if index != 1 else "")


def _report_missing(
    relations: Relations, sources: StationList, receivers: StationList, notes: Notes
) -> None:
    records, columns = relations.records, relations.records.columns
    lost_sources: dict[str, int] = {}
    for row in np.flatnonzero(relations.source == MISSING).tolist():
        name = _station(*(columns[f"source_{part}"][row] for part in ("line", "point", "index")))
        lost_sources.setdefault(name, row)
    lost_receivers: dict[str, int] = {}
    for row in np.sort(np.unique(relations.spread, return_index=True)[1]).tolist():
        for point in relations.spreads[relations.spread[row]].absent:
            name = _station(columns["line"][row], point, columns["index"][row])
            lost_receivers.setdefault(name, row)
    for role, lost, stations in (
        ("source", lost_sources, sources),
        ("receiver", lost_receivers, receivers),
    ):
        if lost:
            cases = (f"{name} ({records.where(row)})" for name, row in lost.items())
            notes.warn(
                f"{counted(len(lost), role + ' station')} missing from {stations.records.label}: "
                f"{listed(cases, '; ')}. Their traces were left out."
            )


def _report_channels(relations: Relations, channels: Ints, notes: Notes) -> None:
    records, columns = relations.records, relations.records.columns
    fits = np.array([spread.fits for spread in relations.spreads])[relations.spread]
    if not fits.all():
        cases = (
            f"{records.where(row)} has {counted(channels[row], 'channel')} for "
            f"{counted(len(relations.spreads[relations.spread[row]].rows), 'receiver')}"
            for row in np.flatnonzero(~fits).tolist()
        )
        notes.warn(
            f"Channels and receivers do not match: {listed(cases, '; ')}. The receivers count "
            "toward fold, but no trace can be joined to them."
        )
    overlaps = _overlaps(relations)
    if overlaps:
        cases = (f"{records.where(row)} overlaps {records.where(other)}" for row, other in overlaps)
        notes.warn(f"Overlapping channels in one field record: {listed(cases, '; ')}.")
    known = np.flatnonzero((columns["record"] != NO_RECORD) & (relations.source != MISSING))
    _, firsts = group(columns["record"][known], relations.source[known])
    shots = known[firsts]
    reused = np.sort(shots[1:][np.diff(columns["record"][shots]) == 0])
    if len(reused):
        cases = (f"{columns['record'][row]} ({records.where(row)})" for row in reused.tolist())
        notes.warn(
            f"Field record numbers are reused for other sources: {listed(cases)}. Fold is not "
            "affected, but traces cannot be joined by these numbers."
        )


def channel_range(columns: dict[str, np.ndarray]) -> tuple[Ints, Ints]:
    ends = columns["first_channel"], columns["last_channel"]
    return np.minimum(*ends), np.maximum(*ends)


def channel_count(columns: dict[str, np.ndarray]) -> Ints:
    low, high = channel_range(columns)
    return np.asarray((high - low) // columns["increment"] + 1)


def _overlaps(relations: Relations) -> list[tuple[int, int]]:
    """Records that share a channel with an earlier one of their shot, and that earlier one."""
    columns = relations.records.columns
    low, high = channel_range(columns)
    step = columns["increment"]
    shot, _ = group(
        columns["source_line"], columns["source_point"], columns["source_index"], columns["record"]
    )
    # With an increment of 3, records for channels 1, 4, ... and 2, 5, ... interleave rightly.
    series, _ = group(shot, step, low % step)
    order = np.lexsort((low, series))
    lift = series[order] * 10**7  # Above any channel, so that one running maximum serves all series
    reach = np.maximum.accumulate(high[order] + lift)
    reacher = np.maximum.accumulate(np.where(high[order] + lift == reach, np.arange(len(order)), 0))
    clashes = np.flatnonzero(low[order][1:] + lift[1:] <= reach[:-1])
    pairs = zip(order[clashes + 1].tolist(), order[reacher[clashes]].tolist(), strict=True)
    return sorted((max(pair), min(pair)) for pair in pairs)


def shots_and_runs(
    relations: Relations, sources: Stations, notes: Notes
) -> tuple[Stations, Ints, Ints]:
    """The sources with a row for each field record, the listed row of each, and the runs."""
    records = relations.records
    used = np.flatnonzero(relations.source != MISSING)
    repeat = rank_within(relations.source[used], records.columns["record"][used])
    shots, shot, listed_rows = with_repeats(sources, relations.source[used], repeat)
    if repeat.any():
        again = used[repeat > 0][np.unique(shot[repeat > 0], return_index=True)[1]]
        cases = (f"{sources.name(relations.source[row])} ({records.where(row)})" for row in again)
        notes.warn(
            f"Some sources have more than one field record: {listed(cases, '; ')}. Each record "
            "adds to the fold."
        )
    patterns = []  # The runs of each spread, with source 0
    for spread in relations.spreads:
        rows = np.unique(spread.rows[spread.rows != MISSING])
        is_block = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        patterns.append(
            [[0, rows[0], 1, len(rows)]] if is_block else runs_from_pairs(0 * rows, rows)
        )
    sizes = np.array([len(pattern) for pattern in patterns])
    spread_of = relations.spread[used]
    starts = np.cumsum(sizes) - sizes
    runs = np.concatenate(patterns)[ranges(starts[spread_of], sizes[spread_of])]
    runs[:, 0] = np.repeat(shot, sizes[spread_of])
    return shots, listed_rows, _each_pair_once(runs)


def _each_pair_once(runs: Ints) -> Ints:
    """Sort runs, and rebuild those of the shots in which two cover the same receivers."""
    runs = runs[group(*runs.T)[1]]
    source, first, step, count = runs.T
    last = first + step * (count - 1)
    tangled: Bools = np.isin(source, source[1:][(np.diff(source) == 0) & (first[1:] <= last[:-1])])
    if not tangled.any():
        return runs
    rebuilt = [runs[~tangled]]
    for own in np.split(runs[tangled], np.flatnonzero(np.diff(source[tangled])) + 1):
        rows = np.unique(np.concatenate([a + b * np.arange(n) for _, a, b, n in own]))
        rebuilt.append(runs_from_pairs(np.full(len(rows), own[0, 0]), rows))
    runs = np.concatenate(rebuilt)
    return runs[np.lexsort((runs[:, 1], runs[:, 0]))]
