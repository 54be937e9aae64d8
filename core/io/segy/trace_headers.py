"""What a file's trace headers mean: live traces, components, times and scaled positions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.base.progress import Progress
from shearfold.core.io.field import components
from shearfold.core.io.field.components import UNKNOWN
from shearfold.core.io.field.opening import open_traces
from shearfold.core.io.field.vertical_plane import IN_PLANE, onto_a_line
from shearfold.core.io.notes import Notes, counted, listed, numbered
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_scaling import (
    STANDARD_SCALARS,
    constant,
    has_time_scalars,
    scaled,
    scaled_values,
)
from shearfold.core.io.segy.header_scan import Columns, fields_to_read, scan_headers
from shearfold.core.io.segy.header_words import NOT_LIVE_CODES
from shearfold.core.io.segy.trace_bytes import SingleTraces, StoredTraces, looks_like_ieee
from shearfold.core.io.segy.trace_file import NOT_LIVE, TraceFile
from shearfold.core.survey.traces import Component

NOT_LIVE_TRACE = "dead or auxiliary trace"
_MOST_WEIGHTING = 64


@dataclass(frozen=True, eq=False)
class LiveTraces:
    """The live traces of some files. ``values`` holds their scaled headers by name.

    ``numbers`` count from 0 through the files in turn, dead traces included. ``sensor_azimuth``
    is where the in-line sensors point, if they are named for the compass.
    """

    files: tuple[TraceFile, ...]
    numbers: Ints
    values: Columns
    named_components: tuple[Component, ...] = ()
    sensor_azimuth: float | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]

    @property
    def label(self) -> str:
        return listed(file.path.name for file in self.files)

    def take(self, rows: Bools) -> "LiveTraces":
        return replace(self, numbers=self.numbers[rows], values=_taken(self.values, rows))

    def where(self, rows: ArrayLike) -> str:
        """Such as "a.sgy traces 4, 9", counted from 1."""
        numbers, first, places = self.numbers[np.asarray(rows)], 0, []
        for file in self.files:
            inside = numbers[(numbers >= first) & (numbers < first + file.count)] - first + 1
            if len(inside):
                places.append(f"{file.path.name} {numbered('trace', inside.tolist())}")
            first += file.count
        return listed(places, "; ")


def read_trace_files(
    paths: Sequence[Path], reading: Reading, notes: Notes, progress: Progress
) -> LiveTraces:
    opened, named, own_notes = [], {}, {path.name: Notes() for path in paths}
    for path, given, guess, first_record in zip(
        paths,
        components.given_components(paths, reading),
        components.components_in_names(paths),
        _first_records(paths, reading),
        strict=True,
    ):
        file, values = _read_file(path, given, reading, own_notes[path.name], progress)
        if first_record is not None and (live := values["kind"] != NOT_LIVE).any():
            values["record"] = values["record"] - values["record"][live][0] + first_record
        if on_a_line := onto_a_line(path, paths, values, reading, own_notes[path.name]):
            values, guess = values | on_a_line, IN_PLANE.get(guess, guess)
        kinds = values["kind"]
        if guess and not ((kinds != UNKNOWN) & (kinds != NOT_LIVE)).any():
            kinds[kinds == UNKNOWN], named[path.name] = components.NAMES.index(guess), guess
        opened.append((file, values))
    notes.include_by_file(own_notes)
    if named:
        notes.warn(
            f"{listed(named)}: no trace code gives the component, so it was assumed from the "
            f"file's name to be {listed(named.values())} (--file-components overrides this)."
        )
    label = listed(path.name for path in paths)
    azimuth = components.as_sensors([values["kind"] for _, values in opened], label)
    _check_unweighted(opened, label, reading, notes)
    files, numbers, tables, first = [], [], [], 0
    for file, values in opened:
        live = values["kind"] != NOT_LIVE
        files.append(replace(file, kinds=values["kind"]))
        numbers.append(first + np.flatnonzero(live))
        tables.append(values if live.all() else _taken(values, live))
        first += file.count
    joined = {name: _joined([t.pop(name) for t in tables]) for name in list(tables[0])}
    # North and east say which way is positive, as the other names do not.
    guessed = tuple(sorted(name for name in Component if name in named.values()))
    return LiveTraces(tuple(files), np.concatenate(numbers), joined, guessed, azimuth)


def _read_file(
    path: Path, given: str | None, reading: Reading, notes: Notes, progress: Progress
) -> tuple[TraceFile, Columns]:
    """Kinds are left among the values, since they depend on the other files too."""
    stored = open_traces(path, reading, notes)
    columns = scan_headers(stored, fields_to_read(stored, reading), progress)
    _check_samples(stored, columns, reading, notes)
    columns = _without_junk(stored, columns, notes)
    values = scaled_values(stored, columns, reading, notes)
    values["kind"], values["station"] = _kinds(stored, columns, values, given, reading, notes)
    live = values["kind"] != NOT_LIVE
    _check_intervals(path, columns["interval"][live], reading, notes)
    delays = _delays(stored, values.pop("delay") / 1000, live, notes)
    weights = _weights(stored, columns["weighting"], reading, notes)
    values["unweighted"] = scaled(columns["weighting"] * (weights is None), 1)
    time_scalar = reading.time_scalar
    if time_scalar is None and not has_time_scalars(stored, columns):
        time_scalar = 0
    units, text = reading.units or stored.layout.units, stored.text_header()
    return TraceFile(
        stored, text, np.zeros(0, np.int8), delays, units, weights, time_scalar
    ), values


def _first_records(paths: Sequence[Path], reading: Reading) -> Sequence[int | None]:
    firsts = reading.first_records or [None] * len(paths)
    if len(firsts) != len(paths):
        raise ShearfoldError(
            f"--first-records gives {counted(len(firsts), 'number')} for "
            f"{counted(len(paths), 'trace file')}. Give one for each file."
        )
    return firsts


def _weights(stored: StoredTraces, factors: Ints, reading: Reading, notes: Notes) -> Samples | None:
    """A factor N makes a count worth 2^-N. Floats have mostly had it applied, and keep the word."""
    is_counts = "int" in stored.layout.sample_format
    if not factors.any() or (reading.weighting or ("apply" if is_counts else "")) != "apply":
        return None
    if max(-int(factors.min()), factors.max()) > _MOST_WEIGHTING:
        notes.warn(
            f"{stored.path.name}: byte 169 holds no usable weighting factor, and was ignored."
        )
        return None
    return np.asarray(np.exp2(-factors.astype(np.float32)))


def _check_unweighted(
    opened: list[tuple[TraceFile, Columns]], label: str, reading: Reading, notes: Notes
) -> None:
    factors = [(values.pop("unweighted"), values["kind"]) for _, values in opened]
    if reading.weighting or not any(each.any() for each, _ in factors):
        return
    found = np.unique(np.concatenate([each[kinds != NOT_LIVE] for each, kinds in factors]))
    if len(found) > 1 and np.abs(found).max() <= _MOST_WEIGHTING:
        text = (
            f"{label}: the weighting factor (byte 169) varies from {found[0]:g} to {found[-1]:g}, "
            "but was not applied to samples stored as floats. If they need it, give --weighting "
            "apply."
        )
        notes.warn(Alert(text))


def _is_constant(column: NDArray[Any]) -> bool:
    return column.strides == (0,) and len(column) > 0


def _taken(values: Columns, rows: Bools) -> Columns:
    count = int(rows.sum())
    return {
        name: constant(column[0], count) if _is_constant(column) else column[rows]
        for name, column in values.items()
    }


def _joined(columns: list[NDArray[Any]]) -> NDArray[Any]:
    if all(_is_constant(each) and each[0] == columns[0][0] for each in columns):
        return constant(columns[0][0], sum(map(len, columns)))
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def _check_samples(stored: StoredTraces, columns: Columns, reading: Reading, notes: Notes) -> None:
    layout, name = stored.layout, stored.path.name
    stated = columns["samples"]
    differing = np.flatnonzero((stated != stated[0]) & (stated != 0))
    is_open = reading.sample_count is None and not isinstance(stored, SingleTraces)
    if len(differing) and stated[0] == layout.samples and is_open:
        notes.doubt(
            f"{name}: the sample count differs from the first trace's in "
            f"{numbered('trace', (differing + 1).tolist())}. All were read with "
            f"{layout.samples:,} samples; the file may be damaged there."
        )
    bad = columns["not_finite"]
    if bad.any():
        notes.warn(
            f"{name}: {counted(int(bad.sum()), 'NaN or infinite sample')} set to zero, in "
            f"{numbered('trace', (np.flatnonzero(bad) + 1).tolist())}."
        )
    if layout.sample_format == "ibm" and reading.sample_format is None and looks_like_ieee(stored):
        notes.doubt(
            f"{name}: the samples are labelled IBM but look like IEEE floats. They were read as "
            "labelled; if the traces look wrong, give --sample-format ieee."
        )


def _without_junk(stored: StoredTraces, columns: Columns, notes: Notes) -> Columns:
    """Blank the headers in which several fields at once hold what no writer would put there."""
    junk = (columns["units_code"] < 0) | (columns["units_code"] > 4)
    if junk.any():
        junk &= ~np.isin(columns["scalar"], STANDARD_SCALARS)
        junk &= ~np.isin(columns["samples"], (0, stored.layout.samples))
    if not junk.any():
        return columns
    notes.doubt(
        f"{stored.path.name}: the headers of "
        f"{numbered('trace', (np.flatnonzero(junk) + 1).tolist())} hold junk and were ignored."
    )
    return {name: np.where(junk, 0, values) for name, values in columns.items()}


def is_live(columns: Columns) -> Bools:
    code = columns["code"]
    is_seismic = np.isin(code, (1, *components.CODES))
    return np.asarray(is_seismic | ~(np.isin(code, NOT_LIVE_CODES) | (columns["channel"] < 0)))


def _kinds(
    stored: StoredTraces,
    columns: Columns,
    values: Columns,
    given: str | None,
    reading: Reading,
    notes: Notes,
) -> tuple[NDArray[np.int8], Ints]:
    """Each trace's kind, and its channel counted among those of that kind."""
    name, live, stations = stored.path.name, is_live(columns), values["channel"]
    kinds = components.kinds_by_code(columns["code"], reading)
    if reading.channel_components:
        kinds, stations = components.kinds_by_channel(stations, reading.channel_components)
    if given:
        kinds[:] = components.NAMES.index(given)
    if dead := int((~live).sum()) - stored.damaged:
        notes.warn(f"{name}: {counted(dead, NOT_LIVE_TRACE)} left out.")
    if (unlisted := live & (kinds == components.UNLISTED)).any():
        channels = numbered("channel", np.unique(values["channel"][unlisted]).tolist())
        notes.warn(
            Alert(f"{name}: {channels} left out, being in no block of --channel-components.")
        )
    kinds[~live | unlisted] = NOT_LIVE
    return kinds, stations


def _check_intervals(path: Path, stated: Ints, reading: Reading, notes: Notes) -> None:
    intervals = np.unique(stated[stated != 0])
    if len(intervals) > 1 and reading.interval_ms is None:
        notes.doubt(
            f"{path.name}: the trace headers give several sample intervals "
            f"({listed(intervals.tolist())} µs), but all traces were read with one. Split the "
            "file, or confirm the interval with --interval-ms."
        )


def _delays(stored: StoredTraces, delays: Floats, live: Bools, notes: Notes) -> Floats:
    layout, name = stored.layout, stored.path.name
    in_use = delays[live] if live.any() else delays[:1]
    low, high = in_use.min(), in_use.max()
    if low == high:
        return np.array([low])
    span = f"the delay varies from {low * 1000:g} to {high * 1000:g} ms"
    if layout.interval and layout.samples + (high - low) / layout.interval > MAX_SAMPLES:
        raise ShearfoldError(
            f"{name}: {span}, which needs more than {MAX_SAMPLES:,} samples. Correct bytes 109 "
            "and 215 of the trace headers."
        )
    notes.warn(f"{name}: {span}, so the traces were brought to one time axis.")
    return np.where(live, delays, low)
