"""What a file's trace headers mean: live traces, components, times and scaled positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.base.progress import Progress
from shearfold.core.io.notes import Notes, counted, listed, numbered, reading_file
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_scan import COORDINATES, Columns, fields_to_read, scan_headers
from shearfold.core.io.segy.layout import TEXT_BYTES, has_varying_lengths, text_header_lines
from shearfold.core.io.segy.trace_bytes import StoredTraces, looks_like_ieee
from shearfold.core.io.segy.trace_file import KINDS, NOT_LIVE, TraceFile
from shearfold.core.survey.traces import Component

UNKNOWN = KINDS.index(Component.UNKNOWN)
# By trace identification code, at byte 29.
_COMPONENT_CODES = {
    11: Component.PRESSURE, 12: Component.VERTICAL, 13: Component.CROSSLINE, 14: Component.INLINE,
    15: Component.VERTICAL, 16: Component.TRANSVERSE, 17: Component.RADIAL,
}  # fmt: skip
_NOT_LIVE_CODES = (-1, *range(2, 11), *range(18, 23))  # The last are a vibrator's own signals
_STANDARD_SCALARS = [0, *(sign * 10**power for sign in (1, -1) for power in range(5))]
# What a file's name may call each component: a letter, and then words.
_IN_FILE_NAMES = {
    Component.RADIAL: ("r", {"radial"}),
    Component.TRANSVERSE: ("t", {"transverse"}),
    Component.INLINE: ("x", {"inline", "h1"}),
    Component.CROSSLINE: ("y", {"crossline", "h2"}),
    Component.VERTICAL: ("z", {"vertical", "vert"}),
    Component.PRESSURE: ("p", {"pressure", "hydrophone", "hyd"}),
}
_HEIGHTS = (
    "source_elevation", "receiver_elevation", "source_depth",
    "source_water_depth", "receiver_water_depth",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class LiveTraces:
    """The live traces of some files. ``values`` holds their scaled headers by name.

    ``numbers`` count from 0 through the files in turn, dead traces included.
    """

    files: tuple[TraceFile, ...]
    numbers: Ints
    values: Columns
    named_components: tuple[Component, ...] = ()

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
    files, numbers, tables, named = [], [], [], set()
    first = 0
    for path, given, guess in zip(
        paths, _given_components(paths, reading), _components_in_names(paths), strict=True
    ):
        stored = StoredTraces.open(path, reading, notes)
        columns = scan_headers(stored, fields_to_read(stored, reading), progress)
        _check_samples(stored, columns, reading, notes)
        columns = _without_junk(stored, columns, notes)
        kinds = _kinds(path, columns, given, reading, notes)
        if guess and not ((kinds != UNKNOWN) & (kinds != NOT_LIVE)).any():
            kinds[kinds == UNKNOWN] = KINDS.index(guess)
            named.add(guess)
            notes.warn(
                f"{path.name}: no trace code gives the component, so it was assumed from the "
                f"file's name to be {guess} (--file-components overrides this)."
            )
        live = kinds != NOT_LIVE
        values = scaled_values(stored, columns, reading, notes) | {"kind": kinds}
        delays = _delays(stored, values.pop("delay") / 1000, live, notes)
        units = reading.units or stored.layout.units
        files.append(TraceFile(stored, text_header(stored), kinds, delays, units))
        numbers.append(first + np.flatnonzero(live))
        tables.append(values if live.all() else _taken(values, live))
        first += stored.layout.count
    joined = {name: _joined([t.pop(name) for t in tables]) for name in list(tables[0])}
    return LiveTraces(tuple(files), np.concatenate(numbers), joined, tuple(sorted(named)))


def _constant(value: ArrayLike, count: int) -> NDArray[Any]:
    """Most headers are unused or the same throughout; such a column takes no memory."""
    return np.broadcast_to(value, count)


def _is_constant(column: NDArray[Any]) -> bool:
    return column.strides == (0,) and len(column) > 0


def _taken(values: Columns, rows: Bools) -> Columns:
    count = int(rows.sum())
    return {
        name: _constant(column[0], count) if _is_constant(column) else column[rows]
        for name, column in values.items()
    }


def _joined(columns: list[NDArray[Any]]) -> NDArray[Any]:
    if all(_is_constant(each) and each[0] == columns[0][0] for each in columns):
        return _constant(columns[0][0], sum(map(len, columns)))
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def text_header(stored: StoredTraces) -> str:
    if stored.layout.is_su:
        return ""
    with reading_file(stored.path), stored.path.open("rb") as handle:
        blocks = [handle.read(TEXT_BYTES)]
        handle.seek(400, 1)
        extended = min((stored.layout.start - handle.tell()) // TEXT_BYTES, 20)
        blocks += [handle.read(TEXT_BYTES) for _ in range(extended)]
    return "\n".join(map(text_header_lines, blocks)).rstrip()


def scaled_values(
    stored: StoredTraces, columns: Columns, reading: Reading, notes: Notes
) -> Columns:
    """Lengths in the survey's unit and times in ms. ``resolution`` is the coordinates' rounding."""
    layout, name = stored.layout, stored.path.name
    scalar = columns["scalar"] if reading.scalar is None else np.array([reading.scalar])
    height_scalar = columns["elevation_scalar"]
    if reading.elevation_scalar is not None:
        height_scalar = np.full(len(height_scalar), reading.elevation_scalar)
    values: Columns = {"units_code": columns["units_code"]}
    resolution = 0.0
    for field in COORDINATES:
        raw = columns[field]
        is_float = raw.dtype.kind == "f"
        values[field] = _scaled(raw, 1 if is_float and reading.scalar is None else scalar)
        if is_float and reading.scalar is None and (np.abs(scalar) > 1).any():
            notes.warn(
                f"{name}: the header scalar was not applied to coordinates stored as floats. "
                "Give --scalar if they need one."
            )
        exact = _scaled(columns.get("exact_" + field, np.zeros(1)), 1)
        if exact.any():
            values[field] = np.where(exact != 0, exact, values[field])
        elif not is_float:
            scalars = np.unique(np.broadcast_to(scalar, len(raw))[raw != 0])
            resolution = _scaled(np.ones(len(scalars)), scalars).max(initial=resolution)
    values["resolution"] = _constant(resolution, len(height_scalar))
    if reading.scalar is None and any(columns[field].any() for field in COORDINATES):
        odd = np.unique(scalar[~np.isin(scalar, _STANDARD_SCALARS)])
        if len(odd):
            notes.doubt(
                f"{name}: the coordinate scalar {listed(odd.tolist())} is not a power of ten. "
                "It was applied; --scalar overrides it."
            )
    for field in _HEIGHTS:
        is_float = columns[field].dtype.kind == "f" and reading.elevation_scalar is None
        values[field] = _scaled(columns[field], 1 if is_float else height_scalar)
    # Before rev 1, and in SU, the bytes of the time scalar are anybody's.
    time_scalar = columns["time_scalar"] * (layout.revision >= 1)
    time_scalar = np.where(np.isin(time_scalar, _STANDARD_SCALARS), time_scalar, 1)
    for field in ("source_static", "receiver_static", "applied_static", "delay"):
        values[field] = _scaled(columns[field], time_scalar)
    values["offset"] = _scaled(columns["offset"], 1)
    for field in ("record", "channel"):
        values[field] = np.clip(_scaled(columns[field], 1), -(2**31), 2**31 - 1).astype(np.int64)
    return values


def _scaled(values: NDArray[Any], scalar: ArrayLike) -> Floats:
    """Dividing, unlike multiplying by 0.01, gives one float for a position whatever the scalar."""
    if not values.any():
        return _constant(0.0, len(values))
    factor = np.asarray(scalar, np.float64)
    if factor.ndim and factor.min() == factor.max():
        factor = factor[0]
    with np.errstate(all="ignore"):
        result = values.astype(np.float64) * np.where(factor > 0, factor, 1)
        result /= np.where(factor < 0, -factor, 1)
        result[~(np.abs(result) < 1e15)] = 0  # NaN and the like mean "none", as 0 does
    return result


def _check_samples(stored: StoredTraces, columns: Columns, reading: Reading, notes: Notes) -> None:
    layout, name = stored.layout, stored.path.name
    stated = columns["samples"]
    differing = np.flatnonzero((stated != stated[0]) & (stated != 0))
    if len(differing) and stated[0] == layout.samples and reading.sample_count is None:
        trace = int(differing[0])
        if has_varying_lengths(stored.path, layout, trace):
            raise ShearfoldError(
                f"{name} has traces of different lengths: trace {trace + 1} has {stated[trace]} "
                f"samples, and the first {stated[0]}. Export it with one length for all."
            )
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
        junk &= ~np.isin(columns["scalar"], _STANDARD_SCALARS)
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
    is_seismic = np.isin(code, (1, *_COMPONENT_CODES))
    return np.asarray(is_seismic | ~(np.isin(code, _NOT_LIVE_CODES) | (columns["channel"] < 0)))


def _kinds(
    path: Path, columns: Columns, given: Component | None, reading: Reading, notes: Notes
) -> NDArray[np.int8]:
    kinds = np.full(len(columns["code"]), UNKNOWN, np.int8)
    for code, component in _COMPONENT_CODES.items():
        kinds[columns["code"] == code] = KINDS.index(component)
    if reading.channel_components:
        cycle = np.array([KINDS.index(name) for name in reading.channel_components.split(",")])
        kinds[:] = cycle[(_scaled(columns["channel"], 1).astype(np.int64) - 1) % len(cycle)]
    if given:
        kinds[:] = KINDS.index(given)
    live = is_live(columns)
    kinds[~live] = NOT_LIVE
    if not live.all():
        notes.warn(
            f"{path.name}: {counted(int((~live).sum()), 'dead or auxiliary trace')} left out."
        )
    intervals = np.unique(columns["interval"][live & (columns["interval"] != 0)])
    if len(intervals) > 1 and reading.interval_ms is None:
        notes.doubt(
            f"{path.name}: the trace headers give several sample intervals "
            f"({listed(intervals.tolist())} µs), but all traces were read with one. Split the "
            "file, or confirm the interval with --interval-ms."
        )
    return kinds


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


def _given_components(paths: Sequence[Path], reading: Reading) -> list[Component | None]:
    names = (reading.file_components or "auto").split(",")
    if len(names) not in (1, len(paths)):
        raise ShearfoldError(
            f"--file-components names {len(names)} components for "
            f"{counted(len(paths), 'trace file')}. Give one for each file, or one for all."
        )
    given = [None if name == "auto" else Component(name) for name in names]
    return given * (len(paths) // len(names))


def _components_in_names(paths: Sequence[Path]) -> list[Component | None]:
    """A lone letter counts only as the whole name, or where it tells the files apart."""
    words = [set(re.split(r"[^a-z0-9]+", path.stem.lower())) for path in paths]
    in_all = set.intersection(*words)
    guesses = []
    for path, own in zip(paths, words, strict=True):
        letters = (own - in_all) | {path.stem.lower()}
        found = [each for each, (_, names) in _IN_FILE_NAMES.items() if names & own]
        found = found or [each for each, (letter, _) in _IN_FILE_NAMES.items() if letter in letters]
        guesses.append(found.pop() if len(found) == 1 else None)
    return guesses
