"""Areas drawn on the map. An outline is its corners in one row: x1, y1, x2, y2 and so on."""

from collections.abc import Iterable, Sequence

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.errors import ShearfoldError

Outline = tuple[float, ...]


def check_outline(outline: Sequence[float], option: str) -> None:
    corners = np.reshape(outline[: len(outline) // 2 * 2], (-1, 2))
    if len(outline) % 2 or len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0]) < 2:
        raise ShearfoldError(
            f"{option} encloses no area. Give X,Y for three or more corners, not all in a line."
        )


def inside(outlines: Iterable[Outline], x: Floats, y: Floats) -> Bools:
    """Which points lie in any outline, by the even-odd rule. West and south edges are inside."""
    found = np.zeros(x.shape, bool)
    for outline in outlines:
        corners = np.reshape(outline, (-1, 2))
        (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
        near = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        near_x, near_y = x[near], y[near]
        odd = np.zeros(len(near_x), bool)
        for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            if y0 != y1:
                crossing = x0 + (near_y - y0) * (x1 - x0) / (y1 - y0)
                odd ^= ((y0 > near_y) != (y1 > near_y)) & (near_x < crossing)
        found[near] |= odd
    return found
