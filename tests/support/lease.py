"""A concave lease of 15 km² with a lake, a road and a village, in UTM zone 12N."""

import json

import numpy as np
import shapely

from shearfold.core.survey.design import Design

EPSG = 32612
BUFFER = 30.0
_CORNER = np.array([412_300.0, 5_641_700.0])
_TURN = np.linspace(0, 2 * np.pi, 40, endpoint=False)
_SHORE = (330 + 60 * np.sin(3 * _TURN)) * np.array([1.3 * np.cos(_TURN), np.sin(_TURN)])

_OUTLINE = [
    (0, 0),
    (4700, 150),
    (4850, 2300),
    (3100, 2450),
    (2950, 3800),
    (150, 3950),
    (-100, 1900),
]
LEASE = shapely.Polygon(_CORNER + _OUTLINE)
LAKE = shapely.Polygon(np.add(_CORNER, (1500, 2600)) + _SHORE.T)
ROAD = shapely.LineString(np.add(_CORNER, [(-300, 700), (1400, 1150), (3000, 1000), (5200, 1750)]))
VILLAGE = shapely.Polygon(np.add(_CORNER, [(3300, 450), (3900, 520), (3850, 1020), (3350, 900)]))
OBSTACLES = {"Lake": LAKE, "Road": ROAD, "Village": VILLAGE}


def write_geojson(path, shapes, epsg=EPSG):
    """``shapes`` by name. Without ``epsg`` the file has no crs member."""
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in shapes.items()
    ]
    name = {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}
    crs = {"crs": {"type": "name", "properties": name}} if epsg else {}
    path.write_text(json.dumps({"type": "FeatureCollection", **crs, "features": features}))
    return path


def lease_files(folder):
    """The boundary's file and the obstacles'."""
    boundary = write_geojson(folder / "lease.geojson", {"Lease": LEASE})
    return boundary, write_geojson(folder / "obstacles.geojson", OBSTACLES)


def lease_design(folder, **changes):
    """About 1,000 shots into 1,500 receivers."""
    boundary, obstacles = lease_files(folder)
    return Design(
        layout="rolling-patch",
        receiver_interval=50,
        receiver_line_interval=200,
        shot_interval=50,
        shot_line_interval=300,
        channels=48,
        receiver_lines=8,
        boundary=boundary,
        obstacles=(obstacles,),
        buffer=BUFFER,
        skid=50,
    ).updated(changes)
