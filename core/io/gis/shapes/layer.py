"""The shapes of one file, as it gives them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import shapely

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import quoted
from shearfold.core.io.tables.numbers import values_by_mark
from shearfold.core.survey.land import Geometry

if TYPE_CHECKING:
    from pyproj import CRS

NAME_FIELDS = ("name", "label", "title", "feature", "id")


class FileShape(NamedTuple):
    """One area, line or point. ``buffer`` is its own, in the survey's unit."""

    geometry: Geometry
    name: str = ""
    buffer: float = 0.0


@dataclass(frozen=True)
class ShapeLayer:
    """``crs`` is None if the file names no system. It may still say ``in_degrees`` or ``units``."""

    name: str
    shapes: tuple[FileShape, ...]
    crs: "CRS | None" = None
    in_degrees: bool = False
    units: str | None = None


def described(geometry: Geometry, fields: Mapping[str, Any], file: str) -> Iterator[FileShape]:
    """Each part of a geometry, with the name and the buffer among a feature's attributes."""
    known = {key.strip().lower(): str(v).strip() for key, v in fields.items() if v is not None}
    name = " ".join(next((known[key] for key in NAME_FIELDS if known.get(key)), "").split())
    name = "".join(letter for letter in name if letter.isprintable())
    buffer = 0.0
    if text := known.get("buffer"):
        values = values_by_mark(text)
        buffer = values.get(".", values.get(",", math.nan))
        if not 0 <= buffer <= 1e5:
            raise ShearfoldError(
                f"{file}: the buffer of {quoted(name) if name else 'a shape'} is {quoted(text)}. "
                "Give a distance in the survey's unit, or leave it empty."
            )
    waiting = [geometry]
    while waiting:
        part = waiting.pop()
        if hasattr(part, "geoms"):
            waiting += reversed(list(part.geoms))
        elif not part.is_empty:
            yield FileShape(shapely.force_2d(part), name, buffer)


def named_system(text: str, file: str) -> "CRS":
    """From a code, a URN or well-known text."""
    from pyproj import CRS  # Slow to import
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(text.strip())
    except (CRSError, UnicodeError):
        raise ShearfoldError(
            f"{file} names the coordinate system {quoted(text)}, which is not known. Export it "
            "again with an EPSG code."
        ) from None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.source_crs or crs if crs.is_bound else crs
