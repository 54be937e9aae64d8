"""Latitude and longitude in trace headers."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.io.gis.angles import from_packed
from shearfold.core.io.gis.projection import METRES_IN_DEGREE, project, projection, utm_advice
from shearfold.core.io.notes import Notes
from shearfold.core.io.positions import LENGTHS_REMEDY, fit_degrees, look_like_degrees
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.trace_file import stated_units
from shearfold.core.io.segy.trace_headers import LiveTraces
from shearfold.core.io.segy.trace_pairs import Unusable
from shearfold.core.io.units import METRES_IN

_DEGREES, _PACKED = 3, 4
# By the code at byte 89: the unit, and how many of its last place make a degree.
_ANGLE_UNITS = {
    2: ("seconds of arc", 3600), _DEGREES: ("degrees", 1), _PACKED: ("degrees (DMS)", 3600),
}  # fmt: skip


def distinct_positions(live: LiveTraces) -> list[Floats]:
    """The x and the y of the sources, followed by those of the receivers."""
    of = live.values.distinct
    return [np.concatenate((of(f"source_{axis}"), of(f"receiver_{axis}"))) for axis in "xy"]


def on_the_map(live: LiveTraces, reading: Reading, notes: Notes, are_lengths: bool) -> LiveTraces:
    """The traces with any angles projected. Raises ``Unusable`` if no projection is given.

    ``are_lengths`` says that something else, such as the offsets, shows them to be no angles.
    """
    if reading.units:
        return live
    (x, y), codes = distinct_positions(live), live.values.group_of("units_code")
    for code, (unit, _) in _ANGLE_UNITS.items():
        if codes.count(codes.table["units_code"] == code) > len(live) / 2:
            if fit_degrees(_degrees(x, code), _degrees(y, code)) and not are_lengths:
                said = f"has geographic coordinates, in {unit} by the code at byte 89"
                return _projected(live, (x, y), code, said, reading, notes)
            notes.warn(
                f"{live.label}: the code at byte 89 says that coordinates are in {unit}, but "
                "their values do not bear that out. They were taken as lengths."
            )
    if look_like_degrees(x, y):
        said = (
            f"seems to have geographic coordinates, in degrees, such as {x[0]:.8g}, {y[0]:.8g}; "
            "or else the scalar is wrong (--scalar)"
        )
        return _projected(live, (x, y), _DEGREES, said, reading, notes)
    return live


def _degrees(values: Floats, code: int) -> Floats:
    return from_packed(values) if code == _PACKED else values / _ANGLE_UNITS[code][1]


def _projected(
    live: LiveTraces,
    angles: tuple[Floats, Floats],
    code: int,
    said: str,
    reading: Reading,
    notes: Notes,
) -> LiveTraces:
    longitude, latitude = (_degrees(values, code) for values in angles)
    if reading.epsg is None:
        advice = utm_advice(longitude[0], latitude[0])
        raise Unusable(f"{live.label} {said}. {advice} {LENGTHS_REMEDY}")
    x, y = project(longitude, latitude, reading.epsg, reading.geographic_epsg, live.label, notes)
    target, values = projection(reading.epsg), {}
    sources = [live.values.group_of("source_x").size]
    values["source_x"], values["receiver_x"] = np.split(x, sources)
    values["source_y"], values["receiver_y"] = np.split(y, sources)
    last_place = METRES_IN_DEGREE / _ANGLE_UNITS[code][1] / target.metres
    values["resolution"] = live.values.distinct("resolution") * last_place
    # The binary header's unit of length still holds for everything but the coordinates.
    scale = METRES_IN[stated_units(live.files) or target.units] / METRES_IN[target.units]
    for name, column in (each for group in live.values.groups for each in group.table.items()):
        if scale != 1 and name.endswith(("elevation", "depth", "offset")):
            values[name] = column * scale
    files = tuple(replace(file, units=target.units) for file in live.files)
    return replace(live, values=live.values.with_distinct(values), files=files)
