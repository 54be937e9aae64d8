"""Writes a value for each bin as GeoTIFF."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.grid import Grid

_GEOTIFF_UNITS = {"m": 9001, "ft": 9002}
_GEOGRAPHIC_CODES = range(4120, 4327)
_UTM_CODES = range(32601, 32761)


def write_geotiff(
    path: Path,
    grid: Grid,
    values: NDArray[Any],
    text: Sequence[str],
    epsg: int | None = None,
    bands: Sequence[str] = (),
) -> None:
    """One pixel a bin, with the last in-line on top so that an east-pointing grid is north-up.

    ``values`` is one map, or [band, row, column] with the ``bands``' names.
    """
    import tifffile

    _check_epsg(epsg, grid.units)
    if not grid.frame.is_straight:
        raise ShearfoldError(
            "A GeoTIFF cannot follow a crooked line. Export .csv, which has each bin's position."
        )
    top = grid.shape[0] - 0.5
    corner, right, down = np.array(grid.position([top, top, top - 1], [-0.5, 0.5, -0.5])).T
    matrix = np.zeros((4, 4))
    matrix[:2, 0], matrix[:2, 1], matrix[:2, 3], matrix[3, 3] = (
        right - corner,
        down - corner,
        corner,
        1,
    )
    # Keys: a projected model, pixels as areas, and the coordinate system or else its unit.
    keys = {1024: 1, 1025: 1} | ({3072: epsg} if epsg else {3076: _GEOTIFF_UNITS[grid.units]})
    if not epsg:
        keys[1024] = 32767
    directory = [
        1,
        1,
        0,
        len(keys),
        *(n for key, value in keys.items() for n in (key, 0, 1, value)),
    ]
    tags: list[Any] = [
        (34264, "d", 16, matrix.ravel().tolist(), True),
        (34735, "H", len(directory), directory, True),
    ]
    if bands:  # GDAL's own tags: the bands' names, and the value that means no data
        items = "".join(
            f'<Item name="DESCRIPTION" sample="{k}" role="description">{name}</Item>'
            for k, name in enumerate(bands)
        )
        tags.append((42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>", True))
    if values.dtype.kind == "f":
        tags.append((42113, "s", 0, "nan", True))
    layers = values.reshape(-1, *grid.shape)[:, ::-1]
    tifffile.imwrite(
        path,
        np.ascontiguousarray(layers if len(layers) > 1 else layers[0]),
        planarconfig="separate" if len(layers) > 1 else None,
        photometric="minisblack",
        compression="zlib",
        metadata=None,
        software="Shearfold",
        description="; ".join(text).replace("×", "x").encode("ascii", "replace").decode(),
        extratags=tags,
    )


def _check_epsg(epsg: int | None, units: str) -> None:
    """Refuse the common mistakes, which would put the map elsewhere without a word."""
    if epsg in _GEOGRAPHIC_CODES:
        raise ShearfoldError(
            f"EPSG {epsg} is in degrees, but the survey is in {units}. Give the code of its "
            "projection (--epsg), such as 32612 for UTM zone 12N."
        )
    if epsg in _UTM_CODES and units != "m":
        raise ShearfoldError(
            f"EPSG {epsg} is in metres, but the survey is in feet. Give the code of a projection "
            "in feet (--epsg), or none."
        )
