"""Trace-header words with their scalars applied."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.base.nulls import are_nulls
from shearfold.core.io.coded_columns import Coded, CodedColumns, Column, Columns, constant
from shearfold.core.io.notes import Notes, listed
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_scan import COORDINATES, grouped
from shearfold.core.io.segy.trace_bytes import StoredTraces

STANDARD_SCALARS = [0, *(sign * 10**power for sign in (1, -1) for power in range(5))]
_TIMES = ("source_static", "receiver_static", "applied_static", "delay")
_HEIGHTS = (
    "source_elevation", "receiver_elevation", "source_depth",
    "source_water_depth", "receiver_water_depth",
)  # fmt: skip
_DEPTHS = _HEIGHTS[2:]
_DEEPEST_SEA = 12_000  # In metres there is none deeper, and in feet few surveys are


def scaled_values(
    stored: StoredTraces, columns: CodedColumns, reading: Reading, notes: Notes
) -> CodedColumns:
    """Lengths in the survey's unit and times in ms. ``resolution`` is the coordinates' rounding."""

    def scalar_of(field: str, word: str, given: float | None) -> Column:
        return columns.group_of(field).table[word] if given is None else np.array([given])

    def exact_of(field: str) -> Floats:
        word = "exact_" + field
        return scaled(columns.distinct(word), 1) if word in columns else np.zeros(1)

    name, scalars = stored.path.name, columns.distinct("scalar")
    values: Columns = {"units_code": columns.distinct("units_code")}
    resolution = 0.0
    for field in COORDINATES:
        raw, scalar = columns.distinct(field), scalar_of(field, "scalar", reading.scalar)
        is_float = raw.dtype.kind == "f"
        values[field] = scaled(raw, 1 if is_float and reading.scalar is None else scalar)
        if is_float and reading.scalar is None and (np.abs(scalar) > 1).any():
            notes.warn(
                f"{name}: the header scalar was not applied to coordinates stored as floats. "
                "Give --scalar if they need one."
            )
        if (exact := exact_of(field)).any():
            values[field] = np.where(exact != 0, exact, values[field])
        elif not is_float:
            in_use = np.unique(np.broadcast_to(scalar, len(raw))[raw != 0])
            resolution = scaled(np.ones(len(in_use)), in_use).max(initial=resolution)
    values["resolution"] = constant(resolution, columns.group_of("channel").size)
    if reading.scalar is None and any(columns.distinct(field).any() for field in COORDINATES):
        odd = np.unique(scalars[~np.isin(scalars, STANDARD_SCALARS)])
        if len(odd):
            notes.doubt(
                f"{name}: the coordinate scalar {listed(odd.tolist())} is not a power of ten. "
                "It was applied; --scalar overrides it."
            )
    for field in _HEIGHTS:
        raw, given = columns.distinct(field), reading.elevation_scalar
        is_float = raw.dtype.kind == "f" and given is None
        values[field] = scaled(raw, 1 if is_float else scalar_of(field, "elevation_scalar", given))
    time_scalar = _time_scalar(stored, columns, reading, notes)
    for field in _TIMES:
        scalar = scalar_of(field, "time_scalar", time_scalar)
        scalar = _standard(scalar) if time_scalar is None else scalar
        values[field] = scaled(columns.distinct(field), scalar)
    for field in ("offset", "record", "channel"):
        values[field] = scaled(columns.distinct(field), 1)
    for field in (*_HEIGHTS, "offset", "record"):
        if (exact := exact_of(field)).any():
            values[field] = np.where(exact != 0, exact, values[field])
    _question_depths(name, values, columns.group_of("receiver_water_depth"), notes)
    for field in ("record", "channel"):
        values[field] = np.clip(values[field], -(2**31), 2**31 - 1).astype(np.int64)
    return with_values(columns, values)


def with_values(columns: CodedColumns, values: Columns) -> CodedColumns:
    """Other tables for the same codes. Each value follows the rows of the group that it joins."""
    groups = zip(grouped(values), columns.groups, strict=True)
    return CodedColumns(tuple(Coded({n: values[n] for n in own}, old.codes) for own, old in groups))


def _question_depths(name: str, values: Columns, receivers: Coded, notes: Notes) -> None:
    """Some programs write depths as heights. Those are turned over, in place."""
    upward = [f for f in _DEPTHS if values[f].min(initial=0) < -1 and values[f].max() <= 0]
    upward = [f for f in upward if not are_nulls(values[f]).any()]  # As -1 often is
    for field in upward:
        values[field] = 0 - values[field]
    if upward:
        named = listed(field.replace("_", " ") for field in upward)
        notes.warn(f"{name}: negative values of {named} were taken as positive downward.")
    if receivers.count(values["receiver_water_depth"] > _DEEPEST_SEA) > len(receivers.codes) / 2:
        text = f"{name}: the water depths at byte 65 are beyond {_DEEPEST_SEA:,}"
        notes.doubt(Alert(f"{text}. If they lack a scalar, give --elevation-scalar."))


def has_time_scalars(stored: StoredTraces, columns: CodedColumns) -> bool:
    """Before rev 1, and in SU, the bytes of the time scalar are anybody's."""
    scalars = columns.distinct("time_scalar")
    return stored.layout.revision >= 1 and bool(np.isin(scalars, STANDARD_SCALARS).any())


def _standard(scalars: Column) -> Column:
    return np.where(np.isin(scalars, STANDARD_SCALARS), scalars, 1)


def _time_scalar(
    stored: StoredTraces, columns: CodedColumns, reading: Reading, notes: Notes
) -> int | None:
    """None if each header's own holds."""
    if reading.time_scalar is not None or stored.layout.revision >= 1:
        return reading.time_scalar
    stated = _standard(columns.distinct("time_scalar"))
    has_times = any(columns.distinct(field).any() for field in _TIMES)
    if has_times and abs(stated[0]) > 1 and np.ptp(stated) == 0 and not stored.layout.is_su:
        text = (
            f"{stored.path.name}: byte 215 holds {stated[0]}, but rev 0 has no time scalar, so "
            f"delays and statics were not scaled. If it is one, give --time-scalar {stated[0]}."
        )
        notes.doubt(Alert(text))
    return 1


def scaled(values: NDArray[Any], scalar: ArrayLike) -> Floats:
    """Dividing, unlike multiplying by 0.01, gives one float for a position whatever the scalar."""
    if not values.any():
        return constant(0.0, len(values))
    factor = np.asarray(scalar, np.float64)
    if factor.ndim and factor.min() == factor.max():
        factor = factor[0]
    with np.errstate(all="ignore"):
        result = values.astype(np.float64) * np.where(factor > 0, factor, 1)
        result /= np.where(factor < 0, -factor, 1)
        result[~(np.abs(result) < 1e15)] = 0  # NaN and the like mean "none", as 0 does
    return result
