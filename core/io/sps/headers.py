"""The header records of SPS that describe the coordinates."""

import math
import re
from collections.abc import Sequence

from shearfold.core.base.alerts import Alert
from shearfold.core.io.gis.projection import code_in, projection
from shearfold.core.io.notes import Notes
from shearfold.core.io.units import METRES_IN, UNIT_NAMES, size_of_unit, unit_of_size
from shearfold.core.survey.system import CoordinateSystem

_VALUE_COLUMN = 32
_KEPT = re.compile(r"H(0[1-9]|1[0-9]|2[0-5])")
_MOST_KEPT = 100
_FACTOR = re.compile(r"(?<![\w.])[0-9]*\.[0-9]+")
# By the EPSG code of a projection's parameter.
_PARAMETER_RECORDS = (
    ("H210Lat. of standard parallel(s)", ("8823", "8824")),
    ("H220Long. of central meridian", ("8802", "8822")),
    ("H231Grid origin", ("8801", "8821", "8802", "8822")),
    ("H232Grid coord. at origin", ("8806", "8826", "8807", "8827")),
    ("H241Scale factor", ("8805",)),
)


def record(label: str, value: str) -> str:
    return f"{label:{_VALUE_COLUMN}}{value}"


def read_system(headers: Sequence[str], notes: Notes) -> tuple[str | None, CoordinateSystem]:
    """The survey's unit, if the headers give one, and what else they say."""
    size = unit_size([text[4:] for text in headers if text.startswith("H20")])
    units, grid_unit = size and unit_of_size(size), 1.0
    if size and not units:
        units = "ft" if unit_of_size(size / 3) else "m"
        grid_unit = 3.0 if units == "ft" else size
        unit = "yards" if units == "ft" else f"{size:g} m"
        notes.warn(f"The SPS unit is {unit}. Lengths were converted to {UNIT_NAMES[units]}.")
    kept = [text.rstrip()[:80] for text in headers if _KEPT.match(text)][:_MOST_KEPT]
    epsg = code_in("\n".join(headers), units or None) if grid_unit == 1 else None
    return units or None, CoordinateSystem(epsg, tuple(dict.fromkeys(kept)), grid_unit)


def unit_size(records: Sequence[str]) -> float | None:
    """In metres. A factor of 1 is often a template's, so a name comes first."""
    text = " ".join(records).lower().replace("factor to met", "")
    named = size_of_unit(text)
    factor = next((size for size in map(float, _FACTOR.findall(text)) if 0.01 < size < 2000), None)
    return named if named not in (None, 1) or factor is None else factor


def check_zone(system: CoordinateSystem, notes: Notes) -> None:
    """Nothing else shows a wrong UTM zone: the same numbers are at home in all sixty."""
    values = {_code(text): text[_VALUE_COLUMN:] for text in system.headers}
    stated = re.search(r"(?<![0-9.])[0-9]{1,2}(?![0-9.])", values.get("H190", ""))
    is_utm = re.search(r"(?i)u\.?t\.?m|universal", values.get("H180", "") + values.get("H190", ""))
    if system.epsg and stated and is_utm:
        target = projection(system.epsg)
        if target.crs.utm_zone and int(target.crs.utm_zone[:-1]) != int(stated[0]):
            said = f"The headers say UTM zone {stated[0]}, but {target} was used. Check --epsg."
            notes.warn(Alert(said))


def header_records(system: CoordinateSystem, units: str) -> list[str]:
    """Those that the survey came with, and what its unit and its code add to them."""
    added = [record("H00 SPS format version number", "SPS 2.1")]
    name, size = UNIT_NAMES[units].capitalize(), METRES_IN[units]
    kept = list(system.headers)
    if system.epsg:
        target = projection(system.epsg)
        name, size = target.crs.axis_info[0].unit_name, target.metres
        added += _projection_records(system.epsg)
        kept = [text for text in kept if _code(text) not in ("H200", "H201")]
    if unit_size([text[4:] for text in kept if text.startswith("H20")]) is None:
        added.append(record("H20 Description of grid units", name))
        added.append(record("H201Factor to metre", f"{size:.8f}"))
    filled = {_code(text) for text in kept if text[_VALUE_COLUMN:].replace("N/A", "").strip(" ,;")}
    added = [text for text in added if _code(text) not in filled - {"H200", "H201"}]
    replaced = set(map(_code, added))
    return sorted([*added, *(text for text in kept if _code(text) not in replaced)], key=_code)


def _code(text: str) -> str:
    return text[:4].replace(" ", "0")


def _projection_records(epsg: int) -> list[str]:
    target = projection(epsg)
    crs, method = target.crs, target.crs.coordinate_operation
    records = [f"H26 Coordinates: {target}"]
    if crs.geodetic_crs and (spheroid := crs.ellipsoid):
        names = f"{crs.geodetic_crs.name:12.12}{spheroid.name:12.12}"
        size = f"{spheroid.semi_major_metre:12.3f}{spheroid.inverse_flattening:12.7f}"
        records.append(record("H12 Geodetic datum,-spheroid", names + size))
    if method is None:
        return records
    zone = crs.utm_zone
    records.append(record("H18 Projection type", "UTM" if zone else method.method_name))
    records.append(record("H19 Projection zone", zone or method.name))
    given = {each.code: float(each.value) * each.unit_conversion_factor for each in method.params}
    for label, codes in _PARAMETER_RECORDS:
        values = [_parameter(code, given[code], target.metres) for code in codes if code in given]
        records += [record(label, "".join(values))] if values else []
    return records


def _parameter(code: str, value: float, metres: float) -> str:
    """In its twelve columns. ``value`` is in metres or in radians."""
    if code == "8805":
        return f"{value:12.10f}"
    if code in ("8806", "8826", "8807", "8827"):
        return f"{value / metres:11.2f}{'E' if code.endswith('6') else 'N'}"
    minutes, milliseconds = divmod(round(math.degrees(abs(value)) * 3_600_000), 60_000)
    letter = ("EW" if code in ("8802", "8822") else "NS")[value < 0]
    return f"{minutes // 60:3}{minutes % 60:02}{milliseconds / 1000:06.3f}{letter}"
