"""Colours a fold map so that an empty bin stays visible, however far the view is zoomed out."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Counts, Floats, Ints, read_only
from shearfold.core.base.jit import inner_kernel

Colours = NDArray[np.uint8]

EMPTY_COLOUR = (255, 92, 92)  # Far from every colour of viridis
_LEAST_TINT = 0.55


def shade(fold: Counts, block: tuple[int, int], palette: Colours, top: float) -> Colours:
    """RGBA [row, column], with one pixel for each block of (rows, columns) bins.

    ``palette`` is [n, RGB] from fold 0 to ``top``. A block with a gap, an empty bin that has live
    ones on both sides, is tinted by more than half. Bins outside the survey are transparent.
    """
    live = fold > 0
    reach = [
        np.where(
            live.any(axis),
            (live.argmax(axis), fold.shape[axis] - np.flip(live, axis).argmax(axis)),
            0,
        )
        for axis in (0, 1)
    ]
    pixels = np.zeros((-(-fold.shape[0] // block[0]), -(-fold.shape[1] // block[1]), 4), np.uint8)
    colours = read_only(np.vstack((palette[:, :3], EMPTY_COLOUR)).astype(np.float64))
    _shade(read_only(fold), *block, reach[0], reach[1], colours, max(float(top), 1.0), pixels)
    return pixels


@cache
def load_shading() -> None:
    """Compile on the calling thread, so that the first paint need not."""
    shade(np.zeros((1, 1), np.int32), (1, 1), np.zeros((2, 3), np.uint8), 1)


@inner_kernel
def _shade(
    fold: Counts,
    height: int,
    width: int,
    live_rows: Ints,
    live_columns: Ints,
    colours: Floats,
    top: float,
    pixels: Colours,
) -> None:
    """``live_rows`` is [start or stop, column] of the live bins. The last colour is for gaps."""
    empty = len(colours) - 1
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            total = live = gaps = 0
            for row in range(y * height, min((y + 1) * height, fold.shape[0])):
                for column in range(x * width, min((x + 1) * width, fold.shape[1])):
                    if fold[row, column]:
                        total += fold[row, column]
                        live += 1
                    elif (
                        live_columns[0, row] <= column < live_columns[1, row]
                        or live_rows[0, column] <= row < live_rows[1, column]
                    ):
                        gaps += 1
            if live + gaps == 0:
                continue
            tint = _LEAST_TINT + (1 - _LEAST_TINT) * gaps / (live + gaps) if gaps else 0.0
            level = min(int(total / live / top * (empty - 1)), empty - 1) if live else 0
            for channel in range(3):
                mixed = (1 - tint) * colours[level, channel] + tint * colours[empty, channel]
                pixels[y, x, channel] = int(mixed + 0.5)
            pixels[y, x, 3] = 255
