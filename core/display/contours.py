"""Contours of a fold map."""

import math

import numpy as np

from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.display.diagram import joined
from shearfold.core.display.smoothing import local_sums, taps

_CELLS = 80  # Along the longer side
_LEAST_CELL_BINS = 3.0  # Stripes would otherwise be contoured one by one


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * n for n in (1, 2, 5, 10) if decade * n >= least)


def contours(fold: Counts, levels: Floats) -> Floats:
    """[column or row, point] of the local mean, gaps included, as one curve that NaN breaks."""
    from contourpy import contour_generator

    cell = max(max(fold.shape) / _CELLS, _LEAST_CELL_BINS)
    centres = [np.linspace(0.5, n - 0.5, math.ceil(2 * n / cell) + 1) for n in fold.shape]
    rows, columns = (
        taps(at, cell, count, is_smoothed=True)
        for at, count in zip(centres, fold.shape, strict=True)
    )
    total, live, gaps = local_sums(fold, rows, columns).transpose(1, 0, 2)
    mean = np.where(live + gaps > 0.5, total / np.maximum(live + gaps, 0.5), np.nan)
    generator = contour_generator(centres[1] - 0.5, centres[0] - 0.5, mean)
    return joined(np.asarray(line).T for level in levels for line in generator.lines(level))
