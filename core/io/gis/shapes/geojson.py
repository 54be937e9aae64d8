"""Reads GeoJSON (RFC 7946), and the ``crs`` member of its 2008 form."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.shapes.layer import FileShape, ShapeLayer, described, named_system

_FAULTS = (AttributeError, LookupError, RecursionError, ShapelyError, TypeError, ValueError)


def read_geojson(path: Path, lines: list[str]) -> ShapeLayer:
    try:
        document = json.loads("\n".join(lines))
        if "type" not in document or document["type"] == "Topology":
            raise ShearfoldError(f"{path.name} is JSON, but not GeoJSON. Export it as GeoJSON.")
        shapes = tuple(_shapes(document, path.name))
        system = _system(document.get("crs"))
    except _FAULTS as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:120].strip()
        raise ShearfoldError(
            f"{path.name} is damaged GeoJSON: {reason.rstrip('.')}. Export it again."
        ) from None
    return ShapeLayer(path.name, shapes, named_system(system, path.name) if system else None)


def _shapes(member: dict[str, Any], file: str) -> Iterator[FileShape]:
    if member["type"] == "FeatureCollection":
        for feature in member["features"]:
            yield from _shapes(feature, file)
    elif geometry := (member["geometry"] if member["type"] == "Feature" else member):
        fields = member.get("properties") or {}
        yield from described(shapely.geometry.shape(_flat(geometry)), fields, file)


def _flat(geometry: dict[str, Any]) -> dict[str, Any]:
    """Without heights and measures, which only some positions may have."""

    def cut(nested: list[Any]) -> list[Any]:
        return list(map(cut, nested)) if nested and isinstance(nested[0], list) else nested[:2]

    if "geometries" in geometry:
        return geometry | {"geometries": list(map(_flat, geometry["geometries"]))}
    return geometry | {"coordinates": cut(geometry["coordinates"])}


def _system(member: Any) -> str:
    if not isinstance(member, dict):
        return str(member or "")
    stated = member.get("properties", member)
    return str(stated.get("name") or stated.get("href") or f"EPSG:{stated['code']}")
