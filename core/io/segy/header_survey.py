"""A survey from the coordinates in trace headers."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_STATIONS
from shearfold.core.io.field.rounded_positions import with_shared_positions
from shearfold.core.io.gis.projection import code_in, one_code, projection
from shearfold.core.io.grouping import group
from shearfold.core.io.notes import Notes, counted, listed
from shearfold.core.io.positions import far_from, look_like_degrees
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_degrees import on_the_map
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
        live = on_the_map(live, reading, notes, _confirmed_lengths(live))
        _compare_offsets(live, notes)
        live = with_shared_positions(live, notes)
    source, source_traces = _number_sources(live)
    receiver, receiver_traces = _number_receivers(live, source, notes)
    records = live["record"][source_traces]
    named = records.min() > 0 and len(np.unique(records)) == len(records)
    sources = _stations(live, "source", source_traces, records if named else None)
    receivers = _stations(live, "receiver", receiver_traces, None)
    resolution = 0.0 if lack else float(live["resolution"].max())
    units, system = _units_and_system(live, reading, notes)
    no_runs = np.zeros((0, 4), np.int64)
    stations = Survey(sources, receivers, no_runs, units, resolution, system=system)
    origins = (
        lambda row: live.where([source_traces[row]]),
        lambda row: live.where([receiver_traces[row]]),
    )
    placed = place_traces(live, stations, (source, receiver), origins, notes)
    return replace(placed, offsets_only=bool(lack))


def _positions(live: LiveTraces) -> list[Floats]:
    """The x and the y of every trace's source, followed by those of every trace's receiver."""
    return [np.concatenate((live[f"source_{axis}"], live[f"receiver_{axis}"])) for axis in "xy"]


def _distances(live: LiveTraces) -> Floats:
    east, north = (live[f"receiver_{axis}"] - live[f"source_{axis}"] for axis in "xy")
    return np.asarray(np.hypot(east, north))


def _offsets_agree(live: LiveTraces) -> bool:
    """Whether the offset header bears out the coordinates."""
    stated = np.abs(live["offset"])
    close = np.abs(_distances(live) - stated) <= 0.05 * stated + 2
    return bool(stated.any() and close[stated > 0].mean() > 0.5)


def _lack_of_geometry(live: LiveTraces, notes: Notes) -> str:
    """What the headers lack, if anything. 0, 0 is a position only where something bears it out."""
    has_sources = live["source_x"].any() or live["source_y"].any()
    has_receivers = live["receiver_x"].any() or live["receiver_y"].any()
    if not has_sources and not has_receivers:
        return "there are no source or receiver coordinates"
    distances = _distances(live)
    if not distances.any():
        return "each source is at its receiver's coordinates, as in stacked data"
    if (has_sources and has_receivers) or (_offsets_agree(live) and np.ptp(live["offset"]) > 0):
        return ""
    if has_sources:
        return "there are no receiver coordinates (all are 0, 0), as in stacked data"
    is_one_shot = np.ptp(live["record"]) == 0 and not live["offset"].any()
    if is_one_shot and distances.max() < _LONGEST_OFFSET:
        notes.doubt(f"{live.label}: the source coordinates are 0, 0, and were taken to be real.")
        return ""
    return "there are no source coordinates (all are 0, 0)"


def _along_a_line(live: LiveTraces, lack: str, notes: Notes) -> LiveTraces:
    """Lay out one gather by its signed offsets. Several gathers cannot be placed that way."""
    offset = live["offset"]
    distinct = len(group(live["kind"], offset)[1])
    is_shot = np.ptp(live["record"]) == 0
    if np.ptp(offset) == 0 or distinct < (0.3 if is_shot else 0.9) * len(live):
        raise Unusable(f"{live.label}: {lack}. {_NO_COORDINATES_REMEDY}")
    is_shot &= np.ptp(live["channel"]) > 0
    notes.warn(
        f"{live.label}: {lack}. The traces were laid on a straight line along X by their signed "
        f"offsets, as one {'shot' if is_shot else 'receiver'} gather, so that they can be shown "
        "and rotated. These are not map positions."
    )
    values = dict.fromkeys(COORDINATES, np.zeros(len(live)))
    values["receiver_x" if is_shot else "source_x"] = offset if is_shot else 0 - offset
    return replace(live, values=live.values | values)


def _without_unplaced(live: LiveTraces, notes: Notes) -> LiveTraces:
    """Leave out traces at 0, 0 in a survey that lies far from there."""
    x, y = _positions(live)
    blank = (x == 0) & (y == 0)
    unplaced = blank.reshape(2, -1).any(axis=0)
    if not unplaced.any() or unplaced.all():
        return live
    is_far = far_from(np.zeros(1), np.zeros(1), x[~blank], y[~blank])[0]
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
        return on_the_map(live, reading, Notes(), _confirmed_lengths(live))
    except (Unusable, ShearfoldError):
        return None


def _confirmed_lengths(live: LiveTraces) -> bool:
    return _offsets_agree(live) and bool(np.abs(live["offset"]).max() > 4)


def _compare_offsets(live: LiveTraces, notes: Notes) -> None:
    stated = np.abs(live["offset"])
    if np.ptp(stated) > 0 and not _offsets_agree(live):
        ratio = np.median(_distances(live)[stated > 0] / stated[stated > 0])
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


def _distinct(live: LiveTraces, role: str) -> tuple[Ints, Ints]:
    rows, traces = group(live[f"{role}_x"], live[f"{role}_y"])
    if len(traces) > MAX_STATIONS:
        raise Unusable(
            f"{live.label} has {len(traces):,} {role} positions; the limit is {MAX_STATIONS:,}. "
            "Open part of the survey."
        )
    return rows, traces


def _number_sources(live: LiveTraces) -> tuple[Ints, Ints]:
    """Each trace's source, in order of shooting, and a trace of each source."""
    source, traces = _distinct(live, "source")
    first_record = np.full(len(traces), np.iinfo(np.int64).max)
    np.minimum.at(first_record, source, live["record"])
    earliest = np.flatnonzero(live["record"] == first_record[source])[::-1]
    traces[source[earliest]] = earliest
    order = np.argsort(first_record, kind="stable")
    return np.argsort(order)[source], traces[order]


def _number_receivers(live: LiveTraces, source: Ints, notes: Notes) -> tuple[Ints, Ints]:
    """Each trace's receiver, in order of channel, and a trace of each receiver."""
    receiver, traces = _distinct(live, "receiver")
    channel = live["channel"]
    order = np.lexsort((channel, live["record"], live["kind"], source))
    follows = (np.diff(channel[order]) > 0) & (np.diff(receiver[order]) != 0)
    for key in (source, live["kind"], live["record"]):
        follows &= np.diff(key[order]) == 0
    if len(traces) > 1 and not follows.any() and live.sensor_azimuth is None:
        notes.warn(
            f"{live.label}: channel numbers do not show the direction of the receiver lines, so "
            "it was assumed to be toward increasing X, or Y for lines that run north."
        )
    x, y = live["receiver_x"][traces], live["receiver_y"][traces]
    along = order_receivers(x, y, receiver[order[:-1][follows]], receiver[order[1:][follows]])
    return np.argsort(along)[receiver], traces[along]


def _stations(live: LiveTraces, role: str, traces: Ints, points: Ints | None) -> Stations:
    """A header that is 0 throughout was never filled in."""
    columns = {
        name: live[f"{role}_{name}"][traces]
        for name in ("elevation", "depth", "water_depth", "static")
        if f"{role}_{name}" in live.values and live[f"{role}_{name}"].any()
    }
    if points is not None:
        columns["point"] = points
    return Stations.at(live[f"{role}_x"][traces], live[f"{role}_y"][traces], **columns)
