"""Writes a value for each bin as GeoTIFF, or as GeoJSON polygons."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Grid
from shearfold.core.io.gis.vectors import crs_member

_GEOTIFF_UNITS = {"m": 9001, "ft": 9002}
_SQUARE_WITHIN = 0.01  # Of a bin, at the far corner
_MOST_POLYGONS = 2_000_000


def is_square_to_axes(grid: Grid) -> bool:
    turn = math.radians(abs((grid.azimuth + 45) % 90 - 45))
    along, across = np.abs(grid.size)
    drift = turn * max(grid.shape[1] * along / across, grid.shape[0] * across / along)
    return grid.frame.is_straight and bool(drift < _SQUARE_WITHIN)


def write_geotiff(
    path: Path,
    grid: Grid,
    values: NDArray[Any],
    text: Sequence[str],
    epsg: int | None = None,
    bands: Sequence[str] = (),
) -> None:
    """One pixel a bin, as nearly north up as the grid allows.

    ``values`` is one map, or [band, row, column] with the ``bands``' names.
    """
    import tifffile

    if not grid.frame.is_straight:
        raise ShearfoldError(
            "A GeoTIFF cannot follow a crooked line. Export .geojson, which has each bin's "
            "outline, or .csv."
        )
    layers, corner, right, down = _north_up(grid, values.reshape(-1, *grid.shape))
    if is_square_to_axes(grid):
        tags: list[Any] = [
            (33550, "d", 3, (math.hypot(*right), math.hypot(*down), 0), True),
            (33922, "d", 6, (0, 0, 0, *corner, 0), True),
        ]
    else:
        matrix = np.zeros((4, 4))
        matrix[:2, 0], matrix[:2, 1], matrix[:2, 3], matrix[3, 3] = right, down, corner, 1
        tags = [(34264, "d", 16, matrix.ravel().tolist(), True)]
    # Keys: the kind of model, pixels as areas, and the coordinate system or else its unit.
    keys = {1024: 1, 1025: 1, 3072: epsg}
    if not epsg:
        keys = {1024: 32767, 1025: 1, 3076: _GEOTIFF_UNITS[grid.units]}
    entries = [n for key, value in keys.items() for n in (key, 0, 1, value)]
    tags.append((34735, "H", 4 + len(entries), [1, 1, 0, len(keys), *entries], True))
    if bands:  # GDAL's own tags: the bands' names, and the value that means no data
        items = "".join(
            f'<Item name="DESCRIPTION" sample="{k}" role="description">{name}</Item>'
            for k, name in enumerate(bands)
        )
        tags.append((42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>", True))
    tags.append((42113, "s", 0, _no_data(values.dtype), True))
    plain = "; ".join(text).replace("×", "x").replace("°", " deg")
    tifffile.imwrite(
        path,
        np.ascontiguousarray(layers if len(layers) > 1 else layers[0]),
        planarconfig="separate" if len(layers) > 1 else None,
        photometric="minisblack",
        compression="zlib",
        metadata=None,
        software="Shearfold",
        description=plain.encode("ascii", "replace").decode(),
        extratags=tags,
    )


def _no_data(dtype: np.dtype[Any]) -> str:
    """Never 0: an empty bin is data, and what a fold map is made to show."""
    if dtype.kind == "f":
        return "nan"
    return str(max(np.iinfo(dtype).min, -(2**31)) or np.iinfo(dtype).max)


def _north_up(grid: Grid, layers: NDArray[Any]) -> tuple[NDArray[Any], Floats, Floats, Floats]:
    """The layers turned by quarters, their top left corner, and a pixel's step right and down."""
    corner, right, down = np.array(grid.position([-0.5, -0.5, 0.5], [-0.5, 0.5, -0.5])).T
    right, down = right - corner, down - corner
    if abs(right[0]) < abs(right[1]):
        layers, right, down = layers.swapaxes(1, 2), down, right
    if right[0] < 0:
        layers, corner, right = layers[:, :, ::-1], corner + right * layers.shape[2], -right
    if down[1] > 0:
        layers, corner, down = layers[:, ::-1], corner + down * layers.shape[1], -down
    return layers, corner, right, down


def write_bin_polygons(
    path: Path, grid: Grid, maps: Mapping[str, NDArray[Any]], epsg: int | None, progress: Progress
) -> None:
    """GeoJSON in the survey's own coordinates, which its ``crs`` member names."""
    rows, columns = grid.shape
    if rows * columns > _MOST_POLYGONS:
        raise ShearfoldError(
            f"{rows * columns:,} bins are too many for polygons; the limit is {_MOST_POLYGONS:,}. "
            "Export .tif, or use larger bins."
        )
    crs = crs_member(epsg, grid.units)
    edges = np.arange(columns + 1) - 0.5
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'{{"type": "FeatureCollection", "crs": {crs}, "features": [')
        for row in range(rows):
            progress.report("Writing", row / rows)
            near, far = (
                np.round(grid.position(row + side, edges), 4).T.tolist() for side in (-0.5, 0.5)
            )
            if grid.size[0] * grid.size[1] < 0:  # Rings run anticlockwise
                near, far = far, near
            cells = zip(*(values[row].tolist() for values in maps.values()), strict=True)
            for at, values in enumerate(cells):
                numbers = {
                    "inline": grid.first_inline + row,
                    "crossline": grid.first_crossline + at,
                }
                ring = [near[at], near[at + 1], far[at + 1], far[at], near[at]]
                known = (value if math.isfinite(value) else None for value in values)
                feature = {
                    "type": "Feature",
                    "properties": numbers | dict(zip(maps, known, strict=True)),
                    "geometry": {"type": "Polygon", "coordinates": [ring]},
                }
                file.write((",\n" if row or at else "\n") + json.dumps(feature))
        file.write("\n]}\n")
