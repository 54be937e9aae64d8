"""Trace-header words with their scalars applied."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.nulls import are_nulls
from shearfold.core.io.notes import Notes, listed
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_scan import COORDINATES, Columns
from shearfold.core.io.segy.trace_bytes import StoredTraces

STANDARD_SCALARS = [0, *(sign * 10**power for sign in (1, -1) for power in range(5))]
_TIMES = ("source_static", "receiver_static", "applied_static", "delay")
_HEIGHTS = (
    "source_elevation", "receiver_elevation", "source_depth",
    "source_water_depth", "receiver_water_depth",
)  # fmt: skip
_DEPTHS = _HEIGHTS[2:]
_DEEPEST_SEA = 12_000  # In metres there is none deeper, and in feet few surveys are


def constant(value: ArrayLike, count: int) -> NDArray[Any]:
    """Most headers are unused or the same throughout; such a column takes no memory."""
    return np.broadcast_to(value, count)


def scaled_values(
    stored: StoredTraces, columns: Columns, reading: Reading, notes: Notes
) -> Columns:
    """Lengths in the survey's unit and times in ms. ``resolution`` is the coordinates' rounding."""
    name = stored.path.name
    scalar = columns["scalar"] if reading.scalar is None else np.array([reading.scalar])
    height_scalar = columns["elevation_scalar"]
    if reading.elevation_scalar is not None:
        height_scalar = np.full(len(height_scalar), reading.elevation_scalar)
    values: Columns = {"units_code": columns["units_code"]}
    resolution = 0.0
    for field in COORDINATES:
        raw = columns[field]
        is_float = raw.dtype.kind == "f"
        values[field] = scaled(raw, 1 if is_float and reading.scalar is None else scalar)
        if is_float and reading.scalar is None and (np.abs(scalar) > 1).any():
            notes.warn(
                f"{name}: the header scalar was not applied to coordinates stored as floats. "
                "Give --scalar if they need one."
            )
        exact = scaled(columns.get("exact_" + field, np.zeros(1)), 1)
        if exact.any():
            values[field] = np.where(exact != 0, exact, values[field])
        elif not is_float:
            scalars = np.unique(np.broadcast_to(scalar, len(raw))[raw != 0])
            resolution = scaled(np.ones(len(scalars)), scalars).max(initial=resolution)
    values["resolution"] = constant(resolution, len(height_scalar))
    if reading.scalar is None and any(columns[field].any() for field in COORDINATES):
        odd = np.unique(scalar[~np.isin(scalar, STANDARD_SCALARS)])
        if len(odd):
            notes.doubt(
                f"{name}: the coordinate scalar {listed(odd.tolist())} is not a power of ten. "
                "It was applied; --scalar overrides it."
            )
    for field in _HEIGHTS:
        is_float = columns[field].dtype.kind == "f" and reading.elevation_scalar is None
        values[field] = scaled(columns[field], 1 if is_float else height_scalar)
    time_scalar = _time_scalars(stored, columns, reading, notes)
    for field in _TIMES:
        values[field] = scaled(columns[field], time_scalar)
    for field in ("offset", "record", "channel"):
        values[field] = scaled(columns[field], 1)
    for field in (*_HEIGHTS, "offset", "record"):
        if (exact := scaled(columns.get("exact_" + field, np.zeros(1)), 1)).any():
            values[field] = np.where(exact != 0, exact, values[field])
    _question_depths(name, values, notes)
    for field in ("record", "channel"):
        values[field] = np.clip(values[field], -(2**31), 2**31 - 1).astype(np.int64)
    return values


def _question_depths(name: str, values: Columns, notes: Notes) -> None:
    """Some programs write depths as heights. Those are turned over, in place."""
    upward = [f for f in _DEPTHS if values[f].min(initial=0) < -1 and values[f].max() <= 0]
    upward = [f for f in upward if not are_nulls(values[f]).any()]  # As -1 often is
    for field in upward:
        values[field] = 0 - values[field]
    if upward:
        named = listed(field.replace("_", " ") for field in upward)
        notes.warn(f"{name}: negative values of {named} were taken as positive downward.")
    water = values["receiver_water_depth"]
    if len(water) and np.median(water) > _DEEPEST_SEA:
        text = f"{name}: the water depths at byte 65 are beyond {_DEEPEST_SEA:,}"
        notes.doubt(Alert(f"{text}. If they lack a scalar, give --elevation-scalar."))


def has_time_scalars(stored: StoredTraces, columns: Columns) -> bool:
    """Before rev 1, and in SU, the bytes of the time scalar are anybody's."""
    scalars = columns["time_scalar"]
    return stored.layout.revision >= 1 and bool(np.isin(scalars, STANDARD_SCALARS).any())


def _time_scalars(stored: StoredTraces, columns: Columns, reading: Reading, notes: Notes) -> Ints:
    if reading.time_scalar is not None:
        return np.array(reading.time_scalar)
    stated = np.where(np.isin(columns["time_scalar"], STANDARD_SCALARS), columns["time_scalar"], 1)
    if stored.layout.revision >= 1:
        return stated
    has_times = any(columns[field].any() for field in _TIMES)
    if has_times and abs(stated[0]) > 1 and np.ptp(stated) == 0 and not stored.layout.is_su:
        text = (
            f"{stored.path.name}: byte 215 holds {stated[0]}, but rev 0 has no time scalar, so "
            f"delays and statics were not scaled. If it is one, give --time-scalar {stated[0]}."
        )
        notes.doubt(Alert(text))
    return np.array(1)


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
