"""Writes arrays as NumPy's .npz."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.binning.grid import Grid, Tile


def write_npz(path: Path, **arrays: Any) -> None:
    with path.open("wb") as file:  # Given a name, NumPy would add a suffix to it
        np.savez(file, **arrays)


def write_bin_arrays(
    path: Path, grid: Grid, tile: Tile, caption: Sequence[str], epsg: int | None, **arrays: Any
) -> None:
    """The arrays, and what places their bins."""
    (x, y), (inline, crossline) = grid.centres(tile), grid.numbers(tile)
    write_npz(
        path,
        x=x,
        y=y,
        inline=inline[:, 0],
        crossline=crossline[0],
        bin=grid.size,
        origin=grid.origin,
        azimuth=grid.azimuth,
        units=grid.units,
        parameters=np.array(caption, np.str_),
        **arrays | ({"epsg": epsg} if epsg else {}),
    )
