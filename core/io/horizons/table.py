"""A horizon as a table of points."""

from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.geographic import with_degrees
from shearfold.core.io.gis.projection import code_in
from shearfold.core.io.horizons.listing import HorizonListing
from shearfold.core.io.notes import quoted
from shearfold.core.io.tables.table import read_table
from shearfold.core.io.tables.velocity_table import PICK_COLUMNS, lengths

_VALUES = {
    "depth": ("tvd", "horizon_depth", "top_depth", "z_depth", "depth_z"),
    "subsea": ("tvdss", "tvd_subsea", "subsea_depth", "depth_subsea", "sstvd", "depth_ss"),
    "elevation": ("elev", "height", "altitude", "horizon_elevation"),
    "z": ("value", "z_value", "z_coord", "point_z", "horizon", "top"),
}
_COLUMNS = {
    "x": PICK_COLUMNS["x"],
    "y": PICK_COLUMNS["y"],
    **_VALUES,
    "longitude": ("lon", "long", "lng"),
    "latitude": ("lat",),
    "time": ("twt", "twtt", "time_ms", "twt_ms", "two_way_time", "t0"),
}
_DEGREES = ("longitude", "latitude")


def read_horizon_table(path: Path, units: str) -> HorizonListing:
    """Without a heading, its three columns are x, y and z."""
    table = read_table(path, _COLUMNS, as_text=_DEGREES, implied=("x", "y", "z", "fourth"))
    name = next((name for name in _VALUES if name in table.numbers), None)
    if name is None and "time" in table.numbers:
        raise ShearfoldError(f"{path.name} is a horizon in time. Convert it to depth.")
    has_places = {"x", "y"} <= table.numbers.keys()
    in_degrees = not has_places and set(_DEGREES) <= table.text.keys()
    if name is None or not (has_places or in_degrees) or "fourth" in table.unread:
        raise ShearfoldError(
            f"{path.name} needs columns named x, y and depth (or elevation). Name them in a "
            "heading row."
        )
    if in_degrees:
        table = with_degrees(table)
    x, y = (table.numbers[axis] if in_degrees else lengths(table, axis, units) for axis in "xy")
    if (lacks := np.isnan(x + y)).any():
        raise table.error(np.flatnonzero(lacks)[:1], "a point needs x and y. Fill them in.")
    warnings = table.warnings
    if others := [table.headings[other] for other in _VALUES if other in table.numbers][1:]:
        warnings += (table.left_out(others, f"The horizon is {quoted(table.headings[name])}."),)
    return HorizonListing(
        np.array([x, y, table.numbers[name]]),
        "" if name == "z" else name,
        table.units.get(name, ""),
        None if in_degrees else code_in(table.title, None),
        in_degrees,
        warnings,
    )
