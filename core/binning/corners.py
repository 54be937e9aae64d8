"""The grid of an existing volume, from its corner points."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from shearfold.core.base.errors import ShearfoldError

_MOST_MISFIT = 0.1  # In bins: room for coordinates that were rounded


@dataclass(frozen=True)
class CornerGrid:
    """``origin`` is the centre of the bin with the lowest numbers, which are ``first``."""

    origin: tuple[float, float]
    azimuth: float
    size: tuple[float, float]
    first: tuple[int, int]
    shape: tuple[int, int]


@lru_cache(maxsize=4)
def corner_grid(corners: tuple[tuple[float, ...], ...]) -> CornerGrid:
    """The rectangular grid through rows of (in-line, cross-line, x, y), each a bin's centre."""
    table = np.reshape(corners, (-1, 4))
    if (table[:, :2] % 1).any():
        raise ShearfoldError(
            "A corner point (--grid-corners) has a fractional line number. Give each as "
            "INLINE,CROSSLINE,X,Y, in that order."
        )
    first = table[:, :2].min(axis=0)
    rows, columns = (table[:, :2] - first).T
    terms = np.column_stack((np.ones(len(table)), columns, rows))
    if np.linalg.matrix_rank(terms) < 3:
        raise ShearfoldError(
            "The corner points (--grid-corners) span no area. Give three or four that differ in "
            "both in-line and cross-line number."
        )
    at = table[:, 2] + 1j * table[:, 3]
    _, along, across = np.linalg.lstsq(terms, at - at[0], rcond=None)[0]
    if min(abs(along), abs(across)) < 0.001:
        raise ShearfoldError("Two corner points (--grid-corners) coincide. Check their X and Y.")
    if (across / along).imag < 0:
        raise ShearfoldError(
            "In these corner points (--grid-corners) in-line numbers rise to the right of rising "
            "cross-line numbers; Shearfold's rise to the left. Swap the two numbers of each "
            "corner: the bins then match, with in-line and cross-line exchanged."
        )
    # The longer side fixes the direction better, so it weighs more.
    heading = along * columns.max() ** 2 * abs(along) - 1j * across * rows.max() ** 2 * abs(across)
    heading /= abs(heading)
    offsets = heading * (columns * abs(along) + 1j * rows * abs(across))
    origin = (at - offsets).mean()
    misfit = float(np.abs(origin + offsets - at).max())
    if misfit > _MOST_MISFIT * min(abs(along), abs(across)):
        raise ShearfoldError(
            f"The corner points (--grid-corners) miss a rectangular grid by {misfit:.4g}. Check "
            "their line numbers and coordinates."
        )
    return CornerGrid(
        (float(origin.real), float(origin.imag)),
        round(90 - float(np.degrees(np.angle(heading))), 9) % 360,
        (round(float(abs(along)), 9), round(float(abs(across)), 9)),
        (int(first[0]), int(first[1])),
        (int(rows.max()) + 1, int(columns.max()) + 1),
    )
