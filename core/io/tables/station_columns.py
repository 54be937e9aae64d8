"""The heights, depths and statics in a table of stations."""

import re
from collections.abc import Sequence

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.nulls import are_nulls
from shearfold.core.io.coded_columns import constant
from shearfold.core.io.notes import Notes, numbered, quoted
from shearfold.core.io.tables.headings import words
from shearfold.core.io.tables.table import Table
from shearfold.core.io.tables.unread import row_switches
from shearfold.core.io.units import METRES_IN

VERTICAL_COLUMNS = {
    "elevation": (
        "elev", "surface_elevation", "ground_elevation", "receiver_elevation", "source_elevation",
        "height", "altitude", "z", "selev", "gelev", "z_coord", "sz", "gz", "rz", "alt",
        "reduced_level", "topo", "point_z",
    ),
    "depth": (
        "source_depth", "shot_depth", "hole_depth", "sdepth", "gun_depth", "charge_depth",
        "src_depth",
    ),
    "receiver_depth": ("node_depth", "sensor_depth", "rec_depth", "rcv_depth", "obs_depth"),
    "water_depth": (
        "wd", "bathymetry", "depth_water", "seabed_depth", "seafloor_depth", "water_bottom",
        "gwdep", "wdep", "bathy",
    ),
}  # fmt: skip
_MATTERS = re.compile(
    r"depth|elev|height|static|uphole|azimuth|heading|tilt|skid|dead|kill|bathy|scalar|scalco|"
    r"scalel|(first|last)[\W_]*(live|chan|sta|stn|rec)|(?<![a-z])(live|active|z)(?![a-z])"
)
_HEIGHT_WORDS = {"h", "ht", "rl", "level", "water", "seabed"}
_AXIS_WORDS = {"x", "y", "dx", "dy", "east", "north", "easting", "northing"}
_MIDPOINT_WORDS = {"cdp", "cmp", "ccp", "bin", "mid", "midpoint"}
_METRES = METRES_IN | {"km": 1000.0, "cm": 0.01, "ftus": 1200 / 3937, "usft": 1200 / 3937}
_DEEPEST_BURIAL = 5.0  # Metres. A receiver that lies deeper is taken to be on the sea bed
_LEAST_STATIC, _LARGEST_STATIC = 0.5, 2000.0  # Milliseconds


def warn_of_unread(table: Table, notes: Notes) -> None:
    """Names the columns that would change the result, if they were understood."""
    placing = [name for name in table.unread_numbers() if _might_place(name, table)]
    switches = row_switches(table)
    unread = [
        name for name in table.unread if _MATTERS.search(name.lower()) or name in placing + switches
    ]
    if unread:
        notes.warn(
            table.left_out(
                unread,
                "Every row is a live station, with its x, y, elevation, depth, water_depth and "
                "static. Azimuths are read by --orientations, and S statics by --s-statics.",
            )
        )


def _might_place(heading: str, table: Table) -> bool:
    """A second pair of coordinates, such as the surveyed beside the planned, or a height."""
    own = words(heading)
    if own & _AXIS_WORDS and not own & _MIDPOINT_WORDS:
        return table.unread[heading] not in table.text.values()
    return bool(own & _HEIGHT_WORDS) and not set(VERTICAL_COLUMNS) & set(table.numbers)


def verticals(table: Table, kind: str, rows: Bools, units: str, notes: Notes) -> dict[str, Floats]:
    """Elevation, depth and water depth in ``units``, for these rows of sources or receivers."""
    found = {name: _lengths(table, name, rows, units, notes) for name in VERTICAL_COLUMNS}
    own = found.pop("receiver_depth")
    if kind == "S":
        return found
    name = "receiver_depth" if "receiver_depth" in table.numbers else "depth"
    depth = own if name == "receiver_depth" else found["depth"]
    if (depth[rows] > 0).any() and not (found["water_depth"][rows] > 0).any():
        heading = table.headings[name]
        is_deep = np.nanmax(depth[rows]) * _METRES[units] > _DEEPEST_BURIAL
        is_ashore = (found["elevation"][rows] > 0).any() or "hole" in heading.lower()
        if is_deep and not is_ashore:
            found["water_depth"], found["depth"] = depth, np.full(len(depth), np.nan)
        else:
            remedy = "Receivers lie on the ground, or on the sea bed if it is named water_depth."
            notes.warn(table.left_out([heading], remedy))
    water = found["water_depth"]
    if (water[rows] > 0).any() and (lacking := rows & ~(water >= 0)).any():
        fault = "there is no water depth, so the receiver lies on the velocity model's sea bed."
        notes.warn(Alert(table.error(lacking, fault)))
    return found


def _lengths(table: Table, name: str, rows: Bools, units: str, notes: Notes) -> Floats:
    if name not in table.numbers:
        return constant(np.nan, len(rows))
    values, own = table.column(name), table.units.get(name, units)
    if name == "elevation":  # The lack of one is warned of where it matters
        values = np.where(are_nulls(values), np.nan, values)
    else:
        values = _without_nulls(table, name, notes.warnings)
        if (values[rows] < 0).any() and not (values[rows] > 0).any():
            values = -values
            notes.warn(
                f"{table.path.name}: {name} is negative, and was taken as positive downward."
            )
    if own not in _METRES:
        fault = f"the unit {quoted(own)} of {name} is unknown, and was taken as {units}"
        notes.warn(Alert(f"{table.path.name}: {fault}. Write m or ft."))
    elif own != units:
        notes.warn(f"{table.path.name}: {name} was converted from {own} to {units}.")
        return values * _METRES[own] / _METRES[units]
    return values


def _without_nulls(table: Table, name: str, warnings: list[str]) -> Floats:
    values = table.column(name)
    if (nulls := are_nulls(values)).any():
        where = f"{table.path.name}, {numbered('line', table.lines[nulls])}"
        text = f"{where}: a {name} of {values[nulls][0]:g} was taken as a blank."
        warnings += [text] * (text not in warnings)
    return np.where(nulls, np.nan, values)


def static_column(table: Table, name: str, warnings: list[str]) -> Floats:
    """In milliseconds, as the column is unless its heading says seconds."""
    if name not in table.numbers:
        return table.column(name)
    unit = unit_of(table, name, ("ms", "s"), "ms or s")
    values = _without_nulls(table, name, warnings) * (1000 if unit == "s" else 1)
    largest = np.abs(np.nan_to_num(values)).max()
    if name not in table.units and 0 < largest < _LEAST_STATIC:
        text = Alert(
            f"{table.path.name}: no static is larger than {largest:.2g} ms, so they may be in "
            f"seconds. If they are, name the column '{table.headings[name]} (s)'."
        )
        warnings += [text] * (text not in warnings)
    elif largest > _LARGEST_STATIC:
        fault = f"{table.path.name}: statics reach {largest:,.0f} ms, more than any ground delays"
        text = Alert(f"{fault}. Check the column {quoted(table.headings[name])} and its unit.")
        warnings += [text] * (text not in warnings)
    return values


def unit_of(table: Table, name: str, known: Sequence[str], wanted: str) -> str:
    """The column's unit, which is the first of those ``known`` unless its heading gives one."""
    unit = table.units.get(name, known[0])
    if unit not in known:
        fault = f"{table.path.name} gives {name} in {quoted(unit)}"
        raise ShearfoldError(f"{fault}. Give it in {wanted}.")
    return unit
