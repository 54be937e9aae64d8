"""A survey from the coordinates in trace headers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_STATIONS
from shearfold.core.io.coded_columns import (
    CHUNK,
    Coded,
    Column,
    batches,
    chunks,
    looked_up,
    narrowed,
)
from shearfold.core.io.field.rounded_positions import with_shared_positions
from shearfold.core.io.gis.projection import code_in, one_code, projection
from shearfold.core.io.grouping import group
from shearfold.core.io.notes import Notes, counted, listed
from shearfold.core.io.positions import far_from, look_like_degrees
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_degrees import distinct_positions, on_the_map
from shearfold.core.io.segy.header_scan import COORDINATES
from shearfold.core.io.segy.receiver_order import order_receivers
from shearfold.core.io.segy.trace_headers import LiveTraces
from shearfold.core.io.segy.trace_pairs import PlacedTraces, Unusable, place_traces
from shearfold.core.io.units import assumed_unit, one_unit
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.system import CoordinateSystem

_NO_COORDINATES_REMEDY = (
    "Binning needs prestack traces with source and receiver positions: open the SPS files or "
    "tables with it, or give the header bytes with --source-x, --source-y, --receiver-x and "
    "--receiver-y."
)
_LONGEST_OFFSET = 30_000


def place_by_headers(live: LiveTraces, reading: Reading, notes: Notes) -> PlacedTraces:
    """Raises ``Unusable`` if the headers hold no prestack geometry."""
    lack = _lack_of_geometry(live, notes)
    if lack:
        live = _along_a_line(live, lack, notes)
    else:
        live = _without_unplaced(live, notes)
        agree = _offsets_agree(live)
        mapped = on_the_map(live, reading, notes, agree and _has_long_offsets(live))
        if not (agree if mapped is live else _offsets_agree(mapped)):
            _doubt_offsets(mapped, notes)
        live = with_shared_positions(mapped, notes)
    source, source_traces = _number_sources(live)
    receiver, receiver_traces = _number_receivers(live, source, notes)
    records = live.values.at("record", source_traces)
    named = records.min() > 0 and len(np.unique(records)) == len(records)
    sources = _stations(live, "source", source_traces, records if named else None)
    receivers = _stations(live, "receiver", receiver_traces, None)
    resolution = 0.0 if lack else float(live.values.distinct("resolution").max())
    units, system = _units_and_system(live, reading, notes)
    no_runs = np.zeros((0, 4), np.int64)
    stations = Survey(sources, receivers, no_runs, units, resolution, system=system)
    origins = (
        lambda row: live.where([source_traces[row]]),
        lambda row: live.where([receiver_traces[row]]),
    )
    placed = place_traces(live, stations, (source, receiver), origins, notes)
    return replace(placed, offsets_only=bool(lack))


def _distances(live: LiveTraces, traces: slice) -> Floats:
    at = live.values.at
    east, north = (at(f"receiver_{axis}", traces) - at(f"source_{axis}", traces) for axis in "xy")
    return np.asarray(np.sqrt(east * east + north * north))


def _offsets(live: LiveTraces) -> Iterator[tuple[Floats, Floats]]:
    """By the coordinates and by the offset header, of the traces that have one there."""
    for part in chunks(len(live)) if live.values.distinct("offset").any() else ():
        stated = np.abs(live.values.at("offset", part))
        yield _distances(live, part)[stated > 0], stated[stated > 0]


def _offsets_agree(live: LiveTraces) -> bool:
    """Whether the offset header bears out the coordinates."""
    close = count = 0
    for distances, stated in _offsets(live):
        close += int((np.abs(distances - stated) <= 0.05 * stated + 2).sum())
        count += len(stated)
        if close > len(live) / 2:
            break
    return close > count / 2


def _lack_of_geometry(live: LiveTraces, notes: Notes) -> str:
    """What the headers lack, if anything. 0, 0 is a position only where something bears it out."""
    of = live.values.distinct
    has_sources = of("source_x").any() or of("source_y").any()
    has_receivers = of("receiver_x").any() or of("receiver_y").any()
    if not has_sources and not has_receivers:
        return "there are no source or receiver coordinates"
    if not any(_distances(live, part).any() for part in chunks(len(live))):
        return "each source is at its receiver's coordinates, as in stacked data"
    if (has_sources and has_receivers) or (_offsets_agree(live) and np.ptp(of("offset")) > 0):
        return ""
    if has_sources:
        return "there are no receiver coordinates (all are 0, 0), as in stacked data"
    is_one_shot = np.ptp(of("record")) == 0 and not of("offset").any()
    if is_one_shot and _distances(live, slice(None)).max() < _LONGEST_OFFSET:
        notes.doubt(f"{live.label}: the source coordinates are 0, 0, and were taken to be real.")
        return ""
    return "there are no source coordinates (all are 0, 0)"


def _along_a_line(live: LiveTraces, lack: str, notes: Notes) -> LiveTraces:
    """Lay out one gather by its signed offsets. Several gathers cannot be placed that way."""
    of, distinct = live.values.distinct, live.values.count_distinct("offset", "kind")
    is_shot = np.ptp(of("record")) == 0
    if np.ptp(of("offset")) == 0 or distinct < (0.3 if is_shot else 0.9) * len(live):
        raise Unusable(f"{live.label}: {lack}. {_NO_COORDINATES_REMEDY}")
    is_shot &= np.ptp(of("channel")) > 0
    notes.warn(
        f"{live.label}: {lack}. The traces were laid on a straight line along X by their signed "
        f"offsets, as one {'shot' if is_shot else 'receiver'} gather, so that they can be shown "
        "and rotated. These are not map positions."
    )
    values, offset = dict.fromkeys(COORDINATES, np.zeros(len(live))), live["offset"]
    values["receiver_x" if is_shot else "source_x"] = offset if is_shot else 0 - offset
    return replace(live, values=live.values | values)


def _without_unplaced(live: LiveTraces, notes: Notes) -> LiveTraces:
    """Leave out traces at 0, 0 in a survey that lies far from there."""
    x, y = distinct_positions(live)
    blank = (x == 0) & (y == 0)
    if not blank.any():
        return live
    sources, receivers = (live.values.group_of(f"{role}_x") for role in ("source", "receiver"))
    unplaced = sources.spread(blank[: sources.size]) | receivers.spread(blank[sources.size :])
    if unplaced.all():
        return live
    some = np.arange(min(len(live), CHUNK))
    if len(live) > CHUNK:
        some = np.append(
            np.random.default_rng(0).integers(len(live), size=CHUNK), unplaced.argmin()
        )
    bulk = np.append(sources.codes[some], sources.size + receivers.codes[some].astype(np.int64))
    bulk = bulk[~blank[bulk]]
    is_far = far_from(np.zeros(1), np.zeros(1), x[bulk], y[bulk])[0]
    if not is_far and not look_like_degrees(x[~blank], y[~blank]):
        return live
    if _offsets_agree(live.take(unplaced)):
        return live
    notes.doubt(
        f"{counted(int(unplaced.sum()), 'trace')} with source or receiver coordinates of 0, 0, far "
        f"from the survey, left out: {live.where(unplaced)}."
    )
    return live.take(~unplaced)


def map_positions(live: LiveTraces, reading: Reading) -> LiveTraces | None:
    """The traces with their coordinates as lengths; None for angles that cannot be projected."""
    try:
        return on_the_map(live, reading, Notes(), _offsets_agree(live) and _has_long_offsets(live))
    except (Unusable, ShearfoldError):
        return None


def _has_long_offsets(live: LiveTraces) -> bool:
    """Too long to agree with coordinates in degrees by chance."""
    return bool(np.abs(live.values.distinct("offset")).max() > 4)


def _doubt_offsets(live: LiveTraces, notes: Notes) -> None:
    if np.ptp(np.abs(live.values.distinct("offset"))) > 0:
        ratios, count = np.empty(len(live), np.float32), 0
        for distances, stated in _offsets(live):
            ratios[count : count + len(stated)] = np.minimum(distances / stated, 1e30)
            count += len(stated)
        ratio = np.median(ratios[:count], overwrite_input=True)
        notes.doubt(
            f"{live.label}: offsets from the coordinates are typically {ratio:.3g} times those in "
            "the offset header. The coordinates were used; check --scalar and the header bytes."
        )


def _units_and_system(
    live: LiveTraces, reading: Reading, notes: Notes
) -> tuple[str, CoordinateSystem]:
    stated = {file.units: file.path.name for file in live.files if file.units}
    units = one_unit(stated, "header", "")
    named = ((code_in(file.text, units or None), file.path.name) for file in live.files)
    epsg = one_code({code: name for code, name in named if code}, reading.epsg, notes)
    units = units or (projection(epsg).units if epsg else "m")
    if not epsg and (silent := [file.path.name for file in live.files if not file.units]):
        notes.warn(assumed_unit(listed(silent), units))
    return units, CoordinateSystem(epsg)


def _distinct(live: LiveTraces, role: str, *others: str) -> tuple[Coded, Ints, Ints]:
    """These words in one table, the position of each of its rows, and each position's first row."""
    words = live.values.joint(f"{role}_x", f"{role}_y", *others)
    positions, rows = group(words.table[f"{role}_x"], words.table[f"{role}_y"])
    if len(rows) > MAX_STATIONS:
        raise Unusable(
            f"{live.label} has {len(rows):,} {role} positions; the limit is {MAX_STATIONS:,}. "
            "Open part of the survey."
        )
    return words, positions, rows


def _number_sources(live: LiveTraces) -> tuple[Column, Ints]:
    """Each trace's source, in order of shooting, and a trace of each source."""
    words, source, rows = _distinct(live, "source", "record")
    record, first_record = words.table["record"], np.full(len(rows), np.iinfo(np.int64).max)
    np.minimum.at(first_record, source, record)
    earliest = np.flatnonzero(record == first_record[source])[::-1]
    rows[source[earliest]] = earliest
    order = np.argsort(first_record, kind="stable")
    return words.spread(narrowed(np.argsort(order)[source])), words.firsts[rows[order]]


def _number_receivers(live: LiveTraces, source: Column, notes: Notes) -> tuple[Column, Ints]:
    """Each trace's receiver, in order of channel, and a trace of each receiver."""
    words, position, rows = _distinct(live, "receiver")
    has_neighbours = False

    def neighbours() -> Iterator[tuple[Ints, Ints]]:
        nonlocal has_neighbours
        for traces in batches(source):
            channel, *keys = (
                live.values.at(name, traces) for name in ("channel", "record", "kind")
            )
            order = np.lexsort((channel, *keys, shot := source[traces]))
            receiver = looked_up(position, words.codes[traces[order]])
            follows = (np.diff(channel[order]) > 0) & (np.diff(receiver) != 0)
            for key in (shot, *keys):
                follows &= np.diff(key[order]) == 0
            has_neighbours |= bool(follows.any())
            yield receiver[:-1][follows], receiver[1:][follows]

    x, y = words.table["receiver_x"][rows], words.table["receiver_y"][rows]
    along = order_receivers(x, y, neighbours())
    if len(rows) > 1 and not has_neighbours and live.sensor_azimuth is None:
        notes.warn(
            f"{live.label}: channel numbers do not show the direction of the receiver lines, so "
            "it was assumed to be toward increasing X, or Y for lines that run north."
        )
    return words.spread(narrowed(np.argsort(along)[position])), words.firsts[rows[along]]


def _stations(live: LiveTraces, role: str, traces: Ints, points: Ints | None) -> Stations:
    """A header that is 0 throughout was never filled in."""
    values = live.values
    columns = {
        name: values.at(f"{role}_{name}", traces)
        for name in ("elevation", "depth", "water_depth", "static")
        if f"{role}_{name}" in values and values.distinct(f"{role}_{name}").any()
    }
    if points is not None:
        columns["point"] = points
    return Stations.at(values.at(f"{role}_x", traces), values.at(f"{role}_y", traces), **columns)
