"""Shapes drawn and stations edited by hand, in the form that a design stores them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from shearfold.core.base.options import Choice, Number, Numbers, Text

KINDS = ("source", "receiver")
BOUNDARY = "boundary"
ROLES = (BOUNDARY, "obstacle", "source-obstacle", "receiver-obstacle")
FEWEST_POINTS = {"area": 3, "line": 2, "point": 1}
_PLACE = Numbers((0, 2), metavar="X,Y")


class DrawnShape(NamedTuple):
    """``points`` are x1, y1, x2, y2 and so on. ``form`` is "area", "line" or "point"."""

    role: str
    form: str
    points: tuple[float, ...]
    name: str = ""
    buffer: float = 0.0

    def checked(self) -> "DrawnShape":
        form = Choice(tuple(FEWEST_POINTS)).parse(self.form)
        points: Any = Numbers(metavar="X,Y,...").parse(self.points)
        if len(points) % 2 or len(points) < 2 * FEWEST_POINTS[form]:
            raise ValueError(f"X,Y for at least {FEWEST_POINTS[form]} points")
        role, buffer = Choice(ROLES).parse(self.role), float(Number(0, 1e5).parse(self.buffer))
        return DrawnShape(role, form, points, Text().parse(self.name), buffer)


class StationEdit(NamedTuple):
    """Moves the station that the layout ``planned`` at one place ``to`` another.

    Without ``to`` it is deleted, and without ``planned`` a station is added.
    """

    kind: str
    planned: tuple[float, ...] = ()
    to: tuple[float, ...] = ()

    def checked(self) -> "StationEdit":
        places: Any = _PLACE.parse(self.planned), _PLACE.parse(self.to)
        if not any(places):
            raise ValueError("X,Y for planned, to or both")
        return StationEdit(Choice(KINDS).parse(self.kind), *places)


@dataclass(frozen=True)
class Entries:
    """An option's list of shapes or of edits: tables in a project, and JSON when typed."""

    entry: type[DrawnShape] | type[StationEdit]
    metavar: str = "JSON"

    def parse(self, value: Any) -> tuple[DrawnShape | StationEdit, ...]:
        expected = f"a list of tables with the keys {', '.join(self.entry._fields)}"
        try:
            items = json.loads(value or "[]") if isinstance(value, str) else value
            entries = [
                self.entry(**item) if isinstance(item, Mapping) else self.entry(*item)
                for item in items
            ]
        except (TypeError, ValueError, RecursionError):
            raise ValueError(expected) from None
        try:
            return tuple(entry.checked() for entry in entries)
        except ValueError as error:
            raise ValueError(f"{expected}; a value there must be {error}") from None
