"""Writes points, lines or areas with their attributes as GeoJSON, a shapefile, or KML."""

import json
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.projection import projection, to_degrees
from shearfold.core.io.units import METRES_IN, UNIT_NAMES

VECTORS = (".geojson", ".shp", ".kml", ".kmz")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LONGEST_TEXT = 254  # Bytes, in a .dbf
_KML_TYPES = {str: "string", int: "int", float: "double"}
_KML_COLOURS = {"source": "ff2020e0", "receiver": "ffe08020", "obstacle": "ff00a0ff"}


@dataclass(frozen=True)
class VectorLayer:
    """Shapely geometries of one dimension, and columns of text or numbers.

    Column names have at most ten letters. ``labels`` name the features in KML, where the column
    ``kind``, if there is one, sorts them into folders.
    """

    title: str
    geometries: Sequence[Any]
    columns: Mapping[str, Sequence[Any]]
    labels: Sequence[str]
    units: str

    def rows(self) -> Iterator[dict[str, Any]]:
        for values in zip(*self.columns.values(), strict=True):
            yield {
                name: _printable(value) if isinstance(value, str) else value
                for name, value in zip(self.columns, values, strict=True)
            }

    @property
    def types(self) -> dict[str, type]:
        return {name: type(own[0]) if own else str for name, own in self.columns.items()}


def vector_paths(path: Path) -> tuple[Path, ...]:
    """All the files that one name stands for."""
    if path.suffix.lower() != ".shp":
        return (path,)
    spelt = str.upper if path.suffix.isupper() else str.lower
    return (path, *(path.with_suffix(spelt(part)) for part in SHAPEFILE_PARTS[1:]))


def write_vectors(paths: Sequence[Path], suffix: str, layer: VectorLayer, epsg: int | None) -> None:
    """KML is in degrees on WGS 84. The others keep the survey's coordinates, and name them."""
    if suffix == ".geojson":
        _write_geojson(paths[0], layer, epsg)
    elif suffix == ".shp":
        _write_shapefile(paths, layer, epsg)
    elif epsg is None:
        raise ShearfoldError(
            "KML is in latitude and longitude, and the survey's coordinate system is not known. "
            "Give it with --epsg, or export .geojson or .shp."
        )
    elif suffix == ".kml":
        paths[0].write_text("\n".join(_kml(layer, epsg)), encoding="utf-8", newline="\n")
    else:
        with zipfile.ZipFile(paths[0], "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", "\n".join(_kml(layer, epsg)))


def crs_member(epsg: int | None, units: str) -> str:
    """As JSON. Without a system, a GIS would take the numbers for degrees."""
    name = f"urn:ogc:def:crs:EPSG::{epsg}" if epsg else _local_system(units)
    return json.dumps({"type": "name", "properties": {"name": name}})


def _local_system(units: str) -> str:
    return f'LOCAL_CS["Survey grid",UNIT["{UNIT_NAMES[units]}",{METRES_IN[units]}]]'


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(filter(str.isprintable, text))


def _oriented(geometries: Sequence[Any], sign: int) -> list[Any]:
    """With outer rings anticlockwise if ``sign`` is 1."""
    from shapely.ops import orient  # Slow to import

    return [orient(geometry, sign) for geometry in geometries]


def _write_geojson(path: Path, layer: VectorLayer, epsg: int | None) -> None:
    import shapely

    rounded = shapely.transform(_oriented(layer.geometries, 1), lambda corners: corners.round(4))
    features = (
        json.dumps({"type": "Feature", "properties": row, "geometry": shape.__geo_interface__})
        for shape, row in zip(rounded, layer.rows(), strict=True)
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        crs = crs_member(epsg, layer.units)
        file.write(f'{{"type": "FeatureCollection", "crs": {crs}, "features": [')
        file.writelines((",\n" if row else "\n") + text for row, text in enumerate(features))
        file.write("\n]}\n")


def _write_shapefile(paths: Sequence[Path], layer: VectorLayer, epsg: int | None) -> None:
    import shapefile

    def fitted(value: Any) -> Any:
        is_text = isinstance(value, str)
        return value.encode()[:_LONGEST_TEXT].decode(errors="ignore") if is_text else value

    with ExitStack() as stack:
        shp, shx, dbf = (stack.enter_context(path.open("w+b")) for path in paths[:3])
        empty = None if len(layer.geometries) else shapefile.POINT
        writer = stack.enter_context(shapefile.Writer(shp=shp, shx=shx, dbf=dbf, shapeType=empty))
        for name, kind in layer.types.items():
            if kind is str:
                longest = max((len(_printable(v).encode()) for v in layer.columns[name]), default=1)
                writer.field(name, "C", min(max(longest, 1), _LONGEST_TEXT))
            else:
                writer.field(name, "N", *((9, 0) if kind is int else (18, 3)))
        for shape, row in zip(_oriented(layer.geometries, -1), layer.rows(), strict=True):
            parts = getattr(shape, "geoms", [shape])
            if shape.geom_type == "Point":
                writer.point(shape.x, shape.y)
            elif shape.geom_type.endswith("Polygon"):
                rings = (ring for part in parts for ring in (part.exterior, *part.interiors))
                writer.poly([list(ring.coords) for ring in rings])
            else:
                writer.line([list(part.coords) for part in parts])
            writer.record(*map(fitted, row.values()))
    paths[3].write_text(_esri_system(epsg) if epsg else _local_system(layer.units), "utf-8")
    paths[4].write_text("UTF-8", "ascii")


def _esri_system(epsg: int) -> str:
    from pyproj.exceptions import CRSError

    crs = projection(epsg).crs
    try:
        return str(crs.to_wkt("WKT1_ESRI") or crs.to_wkt())
    except CRSError:  # A method that ESRI's dialect lacks
        return str(crs.to_wkt())


def _kml(layer: VectorLayer, epsg: int) -> Iterator[str]:
    import shapely

    in_degrees = shapely.transform(
        _oriented(layer.geometries, 1),
        lambda corners: np.column_stack(to_degrees(projection(epsg), *corners.T)),
    )
    if not np.isfinite(shapely.get_coordinates(in_degrees)).all():
        raise ShearfoldError(f"The survey lies outside {projection(epsg)}. Check --epsg.")
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{layer.title}</name>'
    for name, colour in (_KML_COLOURS | {"other": "ffffffff"}).items():
        yield (
            f'<Style id="{name}"><IconStyle><color>{colour}</color><scale>0.4</scale></IconStyle>'
            f"<LabelStyle><scale>0</scale></LabelStyle><LineStyle><color>{colour}</color>"
            "<width>2</width></LineStyle><PolyStyle><fill>0</fill></PolyStyle></Style>"
        )
    yield '<Schema name="fields" id="fields">'
    yield from (
        f'<SimpleField name="{n}" type="{_KML_TYPES[t]}"/>'
        for n, t in layer.types.items()
        if n != "name"
    )
    yield "</Schema>"
    marks = zip(layer.rows(), layer.labels, in_degrees, strict=True)
    for kind, folder in groupby(marks, lambda mark: mark[0].get("kind", layer.title)):
        yield f"<Folder><name>{escape(kind)}</name>"
        for row, label, shape in folder:
            data = (
                f'<SimpleData name="{name}">{escape(str(value))}</SimpleData>'
                for name, value in row.items()
                if name != "name"
            )
            style = next((n for n in _KML_COLOURS if kind.endswith(n)), "other")
            yield (
                f"<Placemark><name>{escape(_printable(label))}</name><styleUrl>#{style}</styleUrl>"
                f'<ExtendedData><SchemaData schemaUrl="#fields">{"".join(data)}</SchemaData>'
                f"</ExtendedData>{_kml_shape(shape)}</Placemark>"
            )
        yield "</Folder>"
    yield "</Document></kml>\n"


def _kml_shape(shape: Any) -> str:
    kind = shape.geom_type
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_kml_shape, shape.geoms))}</MultiGeometry>"
    if kind == "Polygon":
        rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
        sides = (f"<{side}BoundaryIs>{_kml_shape(ring)}</{side}BoundaryIs>" for side, ring in rings)
        return f"<Polygon>{''.join(sides)}</Polygon>"
    corners = " ".join(f"{x:.9f},{y:.9f}" for x, y in shape.coords)
    draped = "<tessellate>1</tessellate>" * (kind == "LineString")
    return f"<{kind}>{draped}<coordinates>{corners}</coordinates></{kind}>"
