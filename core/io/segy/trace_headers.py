"""What a file's trace headers mean: live traces, components, times and scaled positions."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.base.progress import Progress
from shearfold.core.io.coded_columns import (
    Coded,
    CodedColumns,
    CodedJoiner,
    Column,
    Columns,
    chunks,
    index_type,
)
from shearfold.core.io.field import components
from shearfold.core.io.field.components import UNKNOWN
from shearfold.core.io.field.opening import open_traces
from shearfold.core.io.field.vertical_plane import IN_PLANE, onto_a_line
from shearfold.core.io.notes import Notes, counted, listed, numbered
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_scaling import (
    STANDARD_SCALARS,
    has_time_scalars,
    scaled,
    scaled_values,
    with_values,
)
from shearfold.core.io.segy.header_scan import (
    Scanner,
    fields_to_read,
    grouped,
    scan_headers,
    scan_on_threads,
)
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
    numbers: Column
    values: CodedColumns
    named_components: tuple[Component, ...] = ()
    sensor_azimuth: float | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, name: str) -> Column:
        return self.values[name]

    @property
    def label(self) -> str:
        return listed(file.path.name for file in self.files)

    def by_kind(self) -> Iterator[tuple[int, Ints | slice]]:
        """All the rows, in pieces that have one kind each."""
        kinds = np.unique(self.values.distinct("kind")).tolist()
        for part in chunks(len(self)):
            own = self.values.at("kind", part)
            for kind in kinds:
                yield kind, part.start + np.flatnonzero(own == kind) if len(kinds) > 1 else part

    def take(self, rows: Bools) -> "LiveTraces":
        if rows.all():
            return self
        return replace(self, numbers=self.numbers[rows], values=self.values.taken(rows))

    def where(self, rows: ArrayLike) -> str:
        """Such as "a.sgy traces 4, 9", counted from 1. The rows are in rising order."""
        numbers = self.numbers[np.asarray(rows)]
        firsts = np.cumsum([0, *(file.count for file in self.files)]).astype(numbers.dtype)
        parts = zip(
            self.files, firsts, np.split(numbers, numbers.searchsorted(firsts[1:])), strict=False
        )
        places = (
            f"{file.path.name} {numbered('trace', inside - (first - 1))}"
            for file, first, inside in parts
            if len(inside)
        )
        return listed(places, "; ")


def read_trace_files(
    paths: Sequence[Path],
    reading: Reading,
    notes: Notes,
    progress: Progress,
    scanner: Scanner = scan_on_threads,
) -> LiveTraces:
    files, values, named = _read_files(paths, reading, notes, progress, scanner)
    if named:
        notes.warn(
            f"{listed(named)}: no trace code gives the component, so it was assumed from the "
            f"file's name to be {listed(named.values())} (--file-components overrides this)."
        )
    label = listed(path.name for path in paths)
    sensors = values.distinct("kind").copy()
    azimuth = components.as_sensors([sensors], label)
    values = values.with_distinct({"kind": sensors})
    _check_unweighted(values, label, reading, notes)
    kinds = values["kind"]
    own = np.split(kinds, np.cumsum([file.count for file in files[:-1]], dtype=np.int64))
    # North and east say which way is positive, as the other names do not.
    guessed = tuple(sorted(name for name in Component if name in named.values()))
    return LiveTraces(
        tuple(replace(file, kinds=each) for file, each in zip(files, own, strict=True)),
        np.arange(len(kinds), dtype=index_type(len(kinds))),
        values.without(["unweighted"]),
        guessed,
        azimuth,
    ).take(kinds != NOT_LIVE)


def _read_files(
    paths: Sequence[Path], reading: Reading, notes: Notes, progress: Progress, scanner: Scanner
) -> tuple[list[TraceFile], CodedColumns, dict[str, str]]:
    """The files, the values of all their traces, and the components that names gave."""
    own_notes = {path.name: Notes() for path in paths}
    told = zip(
        components.given_components(paths, reading),
        components.components_in_names(paths),
        _first_records(paths, reading),
        strict=True,
    )
    opened = [open_traces(path, reading, own_notes[path.name]) for path in paths]
    scans = scan_headers([(s, fields_to_read(s, reading)) for s in opened], progress, scanner)
    files, named, count = [], {}, sum(stored.layout.count for stored in opened)
    joiners: dict[tuple[str, ...], CodedJoiner] = {}
    with closing(scans):
        for stored, (given, guess, first_record), columns in zip(opened, told, scans, strict=True):
            path, own = stored.path, own_notes[stored.path.name]
            file, values = _read_file(stored, columns, given, reading, own)
            if first_record is not None:
                values = _renumbered(values, first_record)
            if on_a_line := onto_a_line(path, paths, values, reading, own):
                values, guess = on_a_line, IN_PLANE.get(guess, guess)
            kinds = values.distinct("kind")
            if guess and not ((kinds != UNKNOWN) & (kinds != NOT_LIVE)).any():
                kinds[kinds == UNKNOWN], named[path.name] = components.NAMES.index(guess), guess
            files.append(file)
            every = (name for group in values.groups for name in group.table)
            joiners = joiners or {tuple(names): CodedJoiner(count) for names in grouped(every)}
            for names, joiner in joiners.items():
                joiner.add(values.joint(*names))
    notes.include_by_file(own_notes)
    return files, CodedColumns(tuple(joiner.joined() for joiner in joiners.values())), named


def _read_file(
    stored: StoredTraces, columns: CodedColumns, given: str | None, reading: Reading, notes: Notes
) -> tuple[TraceFile, CodedColumns]:
    """Kinds are left among the values, since they depend on the other files too."""
    _check_samples(stored, columns, reading, notes)
    columns = _without_junk(stored, columns, notes)
    groups = scaled_values(stored, columns, reading, notes).groups
    values = {name: column for group in groups for name, column in group.table.items()}
    values["kind"], values["station"] = _kinds(
        stored, columns.group_of("channel"), values["channel"], given, reading, notes
    )
    times = {"interval": columns.distinct("interval"), "delay": values.pop("delay") / 1000}
    timing = with_values(columns, values | times).joint("kind", *times)
    live = timing.table["kind"] != NOT_LIVE
    _check_intervals(stored.path, timing.table["interval"][live], reading, notes)
    delays = _delays(stored, timing, live, notes)
    weights = _weights(stored, columns.group_of("weighting"), reading, notes)
    values["unweighted"] = scaled(columns.distinct("weighting") * (weights is None), 1)
    time_scalar = reading.time_scalar
    if time_scalar is None and not has_time_scalars(stored, columns):
        time_scalar = 0
    units, text = reading.units or stored.layout.units, stored.text_header()
    file = TraceFile(stored, text, np.zeros(0, np.int8), delays, units, weights, time_scalar)
    return file, with_values(columns, values)


def _renumbered(values: CodedColumns, first_record: int) -> CodedColumns:
    live = values.group_of("kind").firsts[values.distinct("kind") != NOT_LIVE]
    if not len(live):
        return values
    shift = first_record - values.at("record", live[:1])[0]
    return values.with_distinct({"record": values.distinct("record") + shift})


def _first_records(paths: Sequence[Path], reading: Reading) -> Sequence[int | None]:
    firsts = reading.first_records or [None] * len(paths)
    if len(firsts) != len(paths):
        raise ShearfoldError(
            f"--first-records gives {counted(len(firsts), 'number')} for "
            f"{counted(len(paths), 'trace file')}. Give one for each file."
        )
    return firsts


def _weights(stored: StoredTraces, words: Coded, reading: Reading, notes: Notes) -> Samples | None:
    """A factor N makes a count worth 2^-N. Floats have mostly had it applied, and keep the word."""
    factors, is_counts = words.table["weighting"], "int" in stored.layout.sample_format
    if not factors.any() or (reading.weighting or ("apply" if is_counts else "")) != "apply":
        return None
    if max(-int(factors.min()), factors.max()) > _MOST_WEIGHTING:
        notes.warn(
            f"{stored.path.name}: byte 169 holds no usable weighting factor, and was ignored."
        )
        return None
    return words.spread(np.exp2(-factors.astype(np.float32)))


def _check_unweighted(values: CodedColumns, label: str, reading: Reading, notes: Notes) -> None:
    if reading.weighting or not values.distinct("unweighted").any():
        return
    table = values.joint("unweighted", "kind").table
    found = np.unique(table["unweighted"][table["kind"] != NOT_LIVE])
    if len(found) > 1 and np.abs(found).max() <= _MOST_WEIGHTING:
        text = (
            f"{label}: the weighting factor (byte 169) varies from {found[0]:g} to {found[-1]:g}, "
            "but was not applied to samples stored as floats. If they need it, give --weighting "
            "apply."
        )
        notes.warn(Alert(text))


def _traces_where(group: Coded, rows: Bools) -> str:
    numbers = np.arange(1, len(group.codes) + 1, dtype=index_type(len(group.codes) + 1))
    return numbered("trace", numbers[group.spread(rows)])


def _check_samples(
    stored: StoredTraces, columns: CodedColumns, reading: Reading, notes: Notes
) -> None:
    layout, name, words = stored.layout, stored.path.name, columns.group_of("samples")
    stated, bad = words.table["samples"], words.table["not_finite"]
    differing = (stated != stated[0]) & (stated != 0)
    is_open = reading.sample_count is None and not isinstance(stored, SingleTraces)
    if differing.any() and stated[0] == layout.samples and is_open:
        notes.doubt(
            f"{name}: the sample count differs from the first trace's in "
            f"{_traces_where(words, differing)}. All were read with "
            f"{layout.samples:,} samples; the file may be damaged there."
        )
    if bad.any():
        notes.warn(
            f"{name}: {counted(int(words.spread(bad).sum()), 'NaN or infinite sample')} set to "
            f"zero, in {_traces_where(words, bad > 0)}."
        )
    if layout.sample_format == "ibm" and reading.sample_format is None and looks_like_ieee(stored):
        notes.doubt(
            f"{name}: the samples are labelled IBM but look like IEEE floats. They were read as "
            "labelled; if the traces look wrong, give --sample-format ieee."
        )


def _without_junk(stored: StoredTraces, columns: CodedColumns, notes: Notes) -> CodedColumns:
    """Blank the headers in which several fields at once hold what no writer would put there."""
    words = columns.group_of("units_code")
    junk = (words.table["units_code"] < 0) | (words.table["units_code"] > 4)
    if junk.any():
        junk &= ~np.isin(words.table["scalar"], STANDARD_SCALARS)
        junk &= ~np.isin(words.table["samples"], (0, stored.layout.samples))
    if not junk.any():
        return columns
    notes.doubt(
        f"{stored.path.name}: the headers of {_traces_where(words, junk)} hold junk and were "
        "ignored."
    )
    return CodedColumns(tuple(group.blanked(words.spread(junk)) for group in columns.groups))


def is_live(columns: Columns) -> Bools:
    code = columns["code"]
    is_seismic = np.isin(code, (1, *components.CODES))
    return np.asarray(is_seismic | ~(np.isin(code, NOT_LIVE_CODES) | (columns["channel"] < 0)))


def _kinds(
    stored: StoredTraces,
    words: Coded,
    channels: Ints,
    given: str | None,
    reading: Reading,
    notes: Notes,
) -> tuple[NDArray[np.int8], Ints]:
    """For each row of ``words`` its kind, and its channel counted among those of that kind."""
    name, live, stations = stored.path.name, is_live(words.table), channels
    kinds = components.kinds_by_code(words.table["code"], reading)
    if reading.channel_components:
        kinds, stations = components.kinds_by_channel(stations, reading.channel_components)
    if given:
        kinds[:] = components.NAMES.index(given)
    if dead := words.count(~live) - stored.damaged:
        notes.warn(f"{name}: {counted(dead, NOT_LIVE_TRACE)} left out.")
    if (unlisted := live & (kinds == components.UNLISTED)).any():
        named = numbered("channel", np.unique(channels[unlisted]).tolist())
        notes.warn(Alert(f"{name}: {named} left out, being in no block of --channel-components."))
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


def _delays(stored: StoredTraces, timing: Coded, live: Bools, notes: Notes) -> Floats:
    layout, name, delays = stored.layout, stored.path.name, timing.table["delay"]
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
    return timing.spread(np.where(live, delays, low))
