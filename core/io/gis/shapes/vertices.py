"""Reads shapes from a table: a row for each vertex, or for each shape in well-known text."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from unicodedata import normalize

import numpy as np
import shapely

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.geographic import with_degrees
from shearfold.core.io.gis.shapes.layer import FileShape, ShapeLayer, described
from shearfold.core.io.notes import Notes, listed, quoted
from shearfold.core.io.tables.headings import plain
from shearfold.core.io.tables.stations import DEGREE_COLUMNS, NAMING_COLUMNS
from shearfold.core.io.tables.table import GEOMETRY_COLUMNS, Table, read_table
from shearfold.core.io.units import METRES_IN
from shearfold.core.survey.by_hand import FEWEST_POINTS
from shearfold.core.survey.land import Geometry

# Not named x, y and wkt, or the table would take well-known text for points.
_COLUMNS = {
    "easting": NAMING_COLUMNS["x"],
    "northing": NAMING_COLUMNS["y"],
    **DEGREE_COLUMNS,
    "well_known_text": GEOMETRY_COLUMNS,
    "name": ("obstacle", "feature", "polygon", "lease", "block", "label", "shape_id", "id", "fid"),
    "part": ("ring", "vertex_part"),
    "form": ("shape", "geometry_type", "type", "kind"),
    "buffer": (),
}
_TEXT = (*DEGREE_COLUMNS, "well_known_text", "name", "part", "form")
_FORMS = {
    "area": "area", "polygon": "area", "line": "line", "polyline": "line", "linestring": "line",
    "path": "line", "point": "point",
}  # fmt: skip
_ADD_FORM = "Add a column named form, with area, line or point."


def read_vertices(path: Path, is_boundary: bool, notes: Notes) -> ShapeLayer:
    table = read_table(path, _COLUMNS, as_text=_TEXT, implied=("x", "y"))
    for text in table.warnings:
        notes.warn(text)
    if any("(" in cell for cell in table.text.get("well_known_text", ())):
        return ShapeLayer(path.name, tuple(_well_known(table)))
    in_degrees = not {"easting", "northing"} <= set(table.numbers)
    if in_degrees and not set(DEGREE_COLUMNS) <= set(table.text):
        raise ShearfoldError(
            f"{path.name} is not GeoJSON, KML, a shapefile or a table of vertices. A table needs "
            "the columns x and y, or longitude and latitude."
        )
    axes = ("x", "y") if in_degrees else ("easting", "northing")
    table = with_degrees(table) if in_degrees else table
    corners = np.column_stack([table.numbers[axis] for axis in axes])
    if (blank := np.isnan(corners.sum(axis=1))).any():
        raise table.error(blank, "a coordinate is missing. Fill it in, or remove the row.")
    units = {table.units[axis] for axis in axes if axis in table.units}
    if len(units) > 1 or not units <= {*METRES_IN, "deg"}:
        raise ShearfoldError(f"{path.name} has coordinates in {listed(units)}. Give m or ft.")
    shapes = tuple(_shapes(table, corners, is_boundary, notes))
    unit = next(iter(units - {"deg"}), None)
    return ShapeLayer(path.name, shapes, in_degrees=in_degrees or "deg" in units, units=unit)


def _fields(table: Table, rows: list[int]) -> dict[str, object]:
    buffer = float(np.nan_to_num(table.column("buffer")[rows]).max())
    return {"name": _cells(table, "name")[rows[0]], "buffer": buffer}


def _cells(table: Table, column: str) -> list[str]:
    return list(table.text.get(column, [""] * len(table.lines)))


def _well_known(table: Table) -> Iterator[FileShape]:
    for row, cell in enumerate(table.text["well_known_text"]):
        if (geometry := shapely.from_wkt(cell, on_invalid="ignore")) is None:
            raise table.error([row], f"{quoted(cell)} is no shape. Export the table again.")
        yield from described(geometry, _fields(table, [row]), table.path.name)


def _groups(table: Table) -> list[list[int]]:
    """The rows of each shape. Its name and form may be given on its first row alone."""
    keys, name, form = [], "", ""
    for cells in zip(*(_cells(table, each) for each in ("name", "form", "part")), strict=True):
        own_name, own_form, part = (plain(normalize("NFKC", cell)) for cell in cells)
        name, form = own_name or name, _FORMS.get(own_form, form)
        keys.append((name, form, part))
    return [list(rows) for _, rows in groupby(range(len(keys)), keys.__getitem__)]


def _shapes(table: Table, corners: Floats, is_boundary: bool, notes: Notes) -> Iterator[FileShape]:
    file, groups = table.path.name, _groups(table)
    forms = [_FORMS.get(plain(cell), "") for cell in _cells(table, "form")]
    if len(groups) == len(corners) > 2 and "point" not in forms:
        if is_boundary or any(forms) or (corners[0] == corners[-1]).all():
            groups = [list(range(len(corners)))]  # The names are the corners' own
        else:
            notes.warn(Alert(f"{file}: each row has its own name, so is a point. {_ADD_FORM}"))
    guessed = []
    for rows in groups:
        own, fields = corners[rows], _fields(table, rows)
        form = forms[rows[0]] or ("point", "line", "area")[min(len(rows), 3) - 1]
        form = "area" if is_boundary else form
        if len(rows) < FEWEST_POINTS[form]:
            raise table.error(rows, f"this {form} has too few corners. Add the rest.")
        geometry = _geometry(form, own)
        if form == "area" and not (is_boundary or forms[rows[0]] or _rings(own)[1]):
            guessed.append(quoted(str(fields["name"])) if fields["name"] else "the outline")
            if not geometry.is_valid:
                raise table.error(
                    rows, f"as an area this crosses itself. Is it a road? {_ADD_FORM}"
                )
        yield from described(geometry, fields, file)
    if guessed:
        notes.warn(f"{file}: closed to make an area: {listed(guessed)}. If not meant: {_ADD_FORM}")


def _rings(corners: Floats) -> tuple[list[Floats], bool]:
    """A ring ends where it comes back to its start. Also whether the last one does."""
    rings, first = [], 0
    places = corners.tolist()
    for row, place in enumerate(places):
        if row > first + 2 and place == places[first]:
            rings.append(corners[first : row + 1])
            first = row + 1
    is_closed = first == len(places)
    if rings and len(places) - first >= FEWEST_POINTS["area"]:
        return [*rings, corners[first:]], False
    return (rings, True) if is_closed else ([corners], False)


def _geometry(form: str, corners: Floats) -> Geometry:
    """A ring inside an earlier one is a hole in it."""
    if form != "area":
        return (shapely.LineString if form == "line" else shapely.MultiPoint)(corners)
    areas: list[Geometry] = []
    for ring in map(shapely.Polygon, _rings(corners)[0]):
        if areas and ring.is_valid and areas[-1].is_valid and areas[-1].contains(ring):
            areas[-1] = areas[-1].difference(ring)
        else:
            areas.append(ring)
    return shapely.GeometryCollection(areas)
