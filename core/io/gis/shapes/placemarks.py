"""Reads the areas, paths and points of KML and KMZ."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely
from shapely.errors import ShapelyError

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.projection import WGS84
from shearfold.core.io.gis.shapes.layer import FileShape, ShapeLayer, described, named_system
from shearfold.core.io.navigation.kml import kml_document
from shearfold.core.io.notes import quoted
from shearfold.core.survey.land import Geometry


def read_placemarks(path: Path) -> ShapeLayer:
    shapes: list[FileShape] = []
    for mark in kml_document(path).iterfind(".//{*}Placemark"):
        fields = {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
        for each in mark.iterfind(".//{*}Data"):
            fields[each.get("name", "")] = each.findtext("{*}value")
        if name := mark.findtext("{*}name"):
            fields["name"] = name
        try:
            geometry = shapely.GeometryCollection(list(_geometries(mark)))
        except (ValueError, LookupError, RecursionError, ShapelyError):
            raise ShearfoldError(
                f"{path.name}: the corners of {quoted(name or 'a placemark')} are too few, or are "
                "not longitudes and latitudes. Correct or remove it."
            ) from None
        shapes += described(geometry, fields, path.name)
    return ShapeLayer(path.name, tuple(shapes), named_system(f"EPSG:{WGS84}", path.name))


def _geometries(parent: Element) -> Iterator[Geometry]:
    for element in parent:
        tag = element.tag.rpartition("}")[2]
        if tag == "Polygon":
            rings = (element.findall(f"{{*}}{side}BoundaryIs/*") for side in ("outer", "inner"))
            outer, inner = (list(map(_corners, own)) for own in rings)
            yield shapely.Polygon(outer[0], inner)
        elif tag == "LinearRing":
            yield shapely.Polygon(_corners(element))
        elif tag == "LineString":
            yield shapely.LineString(_corners(element))
        elif tag == "Point":
            yield shapely.MultiPoint(_corners(element))
        elif tag == "Track":  # As a GPS logs a road
            fixes = ((fix.text or "").split() for fix in element.iterfind("{*}coord"))
            yield shapely.LineString([(float(fix[0]), float(fix[1])) for fix in fixes if fix])
        elif tag in ("MultiGeometry", "MultiTrack"):
            yield from _geometries(element)


def _corners(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext("{*}coordinates") or "")
    corners = (corner.split(",") for corner in text.split())
    return [(float(corner[0]), float(corner[1])) for corner in corners]
