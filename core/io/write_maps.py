"""Writes a value for each bin as CSV, NumPy or GeoTIFF."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.frames import CrookedFrame
from shearfold.core.binning.grid import Grid, Tile

_GEOTIFF_UNITS = {"m": 9001, "ft": 9002}


def write_map_csv(
    path: Path, grid: Grid, name: str, values: NDArray[Any], progress: Progress
) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"inline,crossline,x,y,{name}\n")
        for rows in spans(grid.shape[0], 20_000 // grid.shape[1]):
            progress.report("Writing", rows.start / grid.shape[0])
            tile = Tile(grid.whole.rows[rows], grid.whole.columns)
            columns = (*grid.numbers(tile), *grid.centres(tile), values[rows])
            file.writelines(
                f"{inline},{crossline},{x:.4f},{y:.4f},{value:.10g}\n"
                for inline, crossline, x, y, value in zip(
                    *(column.ravel().tolist() for column in columns), strict=True
                )
            )


def write_npz(
    path: Path, grid: Grid, tile: Tile, parameters: tuple[str, ...], **arrays: Any
) -> None:
    """The arrays, and what places their bins."""
    (x, y), (inline, crossline) = grid.centres(tile), grid.numbers(tile)
    with path.open("wb") as file:
        np.savez(
            file,
            x=x,
            y=y,
            inline=inline[:, 0],
            crossline=crossline[0],
            bin=grid.size,
            origin=grid.origin,
            azimuth=grid.azimuth,
            units=grid.units,
            parameters=np.array(parameters, np.str_),
            **arrays,
        )


def write_geotiff(
    path: Path, grid: Grid, values: NDArray[Any], description: str, epsg: int | None = None
) -> None:
    """One pixel a bin, with the last in-line on top so that an east-pointing grid is north-up."""
    import tifffile

    if isinstance(grid.frame, CrookedFrame):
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
    tifffile.imwrite(
        path,
        np.ascontiguousarray(values[::-1]),
        photometric="minisblack",
        compression="zlib",
        metadata=None,
        software="Shearfold",
        description=description.replace("×", "x").encode("ascii", "replace").decode(),
        extratags=[
            (34264, "d", 16, matrix.ravel().tolist(), True),
            (34735, "H", len(directory), directory, True),
        ],
    )
