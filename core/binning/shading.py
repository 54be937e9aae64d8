"""Colours a fold map so that an empty bin stays visible, however far the view is zoomed out."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Counts
from shearfold.core.base.jit import kernel

Colours = NDArray[np.uint8]

EMPTY_COLOUR = (255, 92, 92)  # Far from every colour of viridis
_LEAST_TINT = 0.55


def shade(fold: Counts, block: tuple[int, int], palette: Colours, top: float) -> Colours:
    """RGBA [row, column], with one pixel for each block of (rows, columns) bins.

    ``palette`` is [n, RGB] from fold 0 to ``top``. A block with a gap, an empty bin that has live
    ones on both sides, is tinted by more than half. Bins outside the survey are transparent.
    """
    fixed = np.ascontiguousarray(fold).view()
    fixed.flags.writeable = False  # Numba would compile again for each kind of array
    return _shade(fixed, *block, np.ascontiguousarray(palette[:, :3]), max(float(top), 1.0))


@cache
def load_shading() -> None:
    """Compile on the calling thread, so that the first paint need not."""
    shade(np.zeros((1, 1), np.int32), (1, 1), np.zeros((2, 3), np.uint8), 1)


@kernel
def _shade(fold: Counts, height: int, width: int, palette: Colours, top: float) -> Colours:
    rows, columns = fold.shape
    first_row, last_row = np.full(columns, rows), np.full(columns, -1)
    first_column, last_column = np.full(rows, columns), np.full(rows, -1)
    for row in range(rows):
        for column in range(columns):
            if fold[row, column]:
                first_row[column], last_row[column] = min(first_row[column], row), row
                first_column[row], last_column[row] = min(first_column[row], column), column
    pixels = np.zeros((-(-rows // height), -(-columns // width), 4), np.uint8)
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            total = live = gaps = 0
            for row in range(y * height, min((y + 1) * height, rows)):
                for column in range(x * width, min((x + 1) * width, columns)):
                    if fold[row, column]:
                        total += fold[row, column]
                        live += 1
                    else:
                        gaps += (first_column[row] < column < last_column[row]) or (
                            first_row[column] < row < last_row[column]
                        )
            if live + gaps == 0:
                continue
            tint = _LEAST_TINT + (1 - _LEAST_TINT) * gaps / (live + gaps) if gaps else 0.0
            level = int(min(total / max(live, 1) / top, 1.0) * (len(palette) - 1))
            for channel in range(3):
                mixed = (1 - tint) * palette[level, channel] + tint * EMPTY_COLOUR[channel]
                pixels[y, x, channel] = int(mixed + 0.5)
            pixels[y, x, 3] = 255
    return pixels
