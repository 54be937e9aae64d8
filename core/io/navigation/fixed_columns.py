"""What P1/90 and SEG-P1 share: points with both a latitude and longitude and a grid position."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import Notes, counted, numbered, quoted
from shearfold.core.io.sps.records import HEIGHTS, SpsRecords
from shearfold.core.io.units import unit_of_size

Columns = tuple[int, int]  # The first and the last, counted from 1

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_GRID_UNITS = {
    1.0: "metres", 0.3048: "feet", 0.1: "decimetres", 0.03048: "tenths of a foot",
    0.01: "centimetres", 0.9144: "yards",
}  # fmt: skip
_SHORTEST_CHECK = 30.0  # Metres: the angles are rounded to 0.3 m
_SCALE_TOLERANCE = 0.03


class Point(NamedTuple):
    """One record. ``height`` is an elevation or a depth; what is not given is NaN."""

    row: int
    line: str
    point: float
    x: float
    y: float
    height: float
    longitude: float = math.nan
    latitude: float = math.nan


def field(text: str, columns: Columns, what: str, *, needed: bool = False) -> float:
    """NaN if blank. ``ValueError`` says what is wrong."""
    cell = text[columns[0] - 1 : columns[1]].strip()
    if _NUMBER.fullmatch(cell):
        return float(cell)
    if cell or needed:
        raise _slipped(text, columns, what)
    return math.nan


def angle(text: str, columns: Columns, letters: str) -> float:
    """Degrees, minutes, seconds to a hundredth and a letter; or decimal degrees and a letter."""
    cell = text[columns[0] - 1 : columns[1]]
    if not cell.strip(" 0." + letters):
        return math.nan if not cell.strip() else 0.0
    what, places = ("latitude", 2) if letters == "NS" else ("longitude", 3)
    digits, letter = cell[:-1].replace(" ", "0"), cell[-1]
    if letter not in letters or not re.fullmatch(r"[0-9]{2,}\.?[0-9]*", digits):
        raise _slipped(text, columns, what)
    if "." in digits[: places + 2]:
        degrees = float(digits)
    else:
        minutes, seconds = int(digits[places : places + 2]), float("0" + digits[places + 2 :])
        seconds /= 1 if "." in digits else 100
        degrees = int(digits[:places]) + minutes / 60 + seconds / 3600
        degrees = degrees if max(minutes, seconds) <= 60 else math.inf
    if degrees > (90 if letters == "NS" else 360):
        raise _slipped(text, columns, what)
    return degrees if letter == letters[0] else -degrees


def _slipped(text: str, columns: Columns, what: str) -> ValueError:
    first, last = columns
    cell = quoted(text[first - 1 : last])
    return ValueError(f"columns {first}–{last} should hold the {what}, but hold {cell}")


def placed(point: Point) -> Point:
    """With NaN for a pair of zeros, which is how these formats leave out a position."""
    if not (point.x or point.y) or math.isnan(point.x + point.y):
        point = point._replace(x=math.nan, y=math.nan)
    if not (point.longitude or point.latitude) or math.isnan(point.longitude + point.latitude):
        point = point._replace(longitude=math.nan, latitude=math.nan)
    if math.isnan(point.x) and math.isnan(point.longitude):
        raise ValueError("the record has no position")
    return point


def report_faults(path: Path, form: str, faults: dict[int, str], good: int, notes: Notes) -> None:
    """``faults`` are by line. A few damaged records are left out, and many refuse the file."""
    if not faults:
        return
    row, fault = min(faults.items())
    cause = f"{path.name}, line {row}: {fault}."
    if len(faults) > max(good / 10, 1) or not good:
        raise ShearfoldError(
            f"{cause} The columns of {form} do not fit {counted(len(faults), 'record')}. Export "
            "the file again with fixed columns, or as a table."
        )
    notes.warn(Alert(f"{cause} Left out: {numbered('line', sorted(faults))}."))


def grid_unit(
    path: Path, points: Sequence[Point], stated: float | None, notes: Notes
) -> float | None:
    """In metres. The latitudes and longitudes measure it, and outrank the header."""
    both = np.array([(p.x, p.y, p.longitude, p.latitude) for p in points]).reshape(-1, 4)
    x, y, longitude, latitude = both[np.isfinite(both).all(axis=1)].T
    if len(x) < 2:
        return stated
    from pyproj import Geod  # Slow to import

    # Each point against the one half the file away, so that one wrong record does not count.
    other = np.roll(np.arange(len(x)), len(x) // 2)
    ground = Geod(ellps="WGS84").inv(longitude, latitude, longitude[other], latitude[other])[2]
    grid = np.hypot(x - x[other], y - y[other])
    usable = (ground > _SHORTEST_CHECK) & (grid > 0)
    if usable.mean() < 0.5:
        return stated
    measured = float(np.median(ground[usable] / grid[usable]))
    fitting = [size for size in (stated, *_GRID_UNITS) if size]
    size = next((size for size in fitting if abs(measured / size - 1) < _SCALE_TOLERANCE), None)
    if size is None:
        notes.warn(
            Alert(
                f"{path.name}: by its latitudes and longitudes, a unit of its eastings and "
                f"northings is {measured:.3g} m. Check its columns, and --units."
            )
        )
    elif size != stated and (stated or size != 1):
        notes.warn(
            f"{path.name}: its latitudes and longitudes show the eastings and northings to be in "
            f"{_GRID_UNITS[size]}, and they were read so."
        )
    return size or stated


def as_records(
    path: Path, kind: str, points: Sequence[Point], size: float | None, height: str
) -> SpsRecords:
    """On the grid, whose unit is ``size`` metres, if every point is; else in degrees."""
    rows, line, point, x, y, heights, longitude, latitude = map(np.array, zip(*points, strict=True))
    units, scale = survey_unit(size)
    in_degrees = bool(np.isnan(x).any())
    if in_degrees and np.isnan(longitude).any():
        raise ShearfoldError(
            f"{path.name}: line {rows[np.isnan(x).argmax()]} has no easting and northing, and line "
            f"{rows[np.isnan(longitude).argmax()]} no latitude and longitude. Give every record "
            "the same kind of position."
        )
    x, y = (longitude, latitude) if in_degrees else ((x * scale).round(6), (y * scale).round(6))
    columns = {name: np.full(len(x), np.nan) for name in ("static", *HEIGHTS)}
    columns |= {"line": line, "point": point, "index": np.ones(len(x), np.int64), "x": x, "y": y}
    return SpsRecords(path, kind, columns | {height: heights}, rows, units, in_degrees=in_degrees)


def survey_unit(size: float | None) -> tuple[str | None, float]:
    """Metres or feet for a grid unit of this many metres, and how many of them that is."""
    if size is None:
        return None, 1.0
    scale = next((n for n in (1, 3, 0.1) if unit_of_size(size / n) == "ft"), None)
    return ("ft", scale) if scale else ("m", size)
