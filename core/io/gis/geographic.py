"""Brings the stations of lists and tables onto one map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.angles import degrees_in
from shearfold.core.io.gis.projection import one_code, project, projection, utm_advice
from shearfold.core.io.notes import Notes, quoted
from shearfold.core.io.positions import LENGTHS_REMEDY, look_like_degrees
from shearfold.core.io.reading import Reading
from shearfold.core.io.sps.headers import check_zone
from shearfold.core.io.sps.records import HEIGHTS, SpsRecords
from shearfold.core.io.tables.table import Table
from shearfold.core.io.units import METRES_IN
from shearfold.core.survey.system import CoordinateSystem

_FAR_FROM_ORIGIN = 100_000


def with_degrees(table: Table) -> Table:
    """The table with its longitudes as x and its latitudes as y."""
    numbers = dict(table.numbers)
    for name, axis in (("x", "longitude"), ("y", "latitude")):
        cells = table.text[axis]
        numbers[name] = np.array([degrees_in(cell, axis) for cell in cells])
        if (bad := np.isnan(numbers[name])).any():
            raise table.error(
                bad,
                f"{quoted(cells[int(bad.argmax())])} is not a {axis}. Give degrees, as -51.25 or "
                "51°15'00\", with a sign or the letter of the hemisphere.",
            )
    return replace(table, numbers=numbers)


def on_one_map(
    parts: Sequence[SpsRecords], reading: Reading, notes: Notes
) -> tuple[list[SpsRecords], CoordinateSystem]:
    """The parts with any latitudes and longitudes projected, and the system that they share."""
    stated = {part.system.epsg: part.path.name for part in parts if part.system.epsg}
    epsg = one_code(stated, reading.epsg, notes)
    systems = (part.system for part in parts if part.system.epsg in (None, epsg))
    described = next((each for each in systems if each.headers), CoordinateSystem())
    if reading.units and any(part.units not in (None, reading.units) for part in parts):
        described = CoordinateSystem()  # Headers that are overruled must not be passed on
    placed = [
        _projected(part, epsg, reading, notes) if _in_degrees(part, parts, reading) else part
        for part in parts
    ]
    system = replace(described, epsg=epsg)
    check_zone(system, notes)
    return placed, system


def _in_degrees(part: SpsRecords, parts: Sequence[SpsRecords], reading: Reading) -> bool:
    """Without a label, all must look like degrees, or this list must while others are far away."""
    if part.in_degrees or part.kind == "X" or reading.units:
        return part.in_degrees
    x, y = (np.concatenate([p.columns[axis] for p in parts if p.kind != "X"]) for axis in "xy")
    if look_like_degrees(x, y):
        return True
    is_far = np.hypot(x, y).max() > _FAR_FROM_ORIGIN
    return bool(is_far) and look_like_degrees(part.columns["x"], part.columns["y"])


def _projected(part: SpsRecords, epsg: int | None, reading: Reading, notes: Notes) -> SpsRecords:
    x, y, name = part.columns["x"], part.columns["y"], part.path.name
    if epsg is None:
        raise ShearfoldError(
            f"{name} {'has' if part.in_degrees else 'seems to have'} geographic coordinates, in "
            f"degrees, such as {x[0]:.8g}, {y[0]:.8g}. {utm_advice(x[0], y[0])}"
            + ("" if part.in_degrees else f" {LENGTHS_REMEDY}")
        )
    x, y = project(x, y, epsg, reading.geographic_epsg, name, notes)
    units = projection(epsg).units
    scale = METRES_IN[part.units or units] / METRES_IN[units]
    columns = part.columns | {height: part.columns[height] * scale for height in HEIGHTS}
    return replace(part, columns=columns | {"x": x, "y": y}, units=units, in_degrees=False)
