"""Contours of a fold map, and of a target."""

import math

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats
from shearfold.core.binning.grid import Grid
from shearfold.core.display.diagram import joined
from shearfold.core.display.smoothing import local_sums, taps
from shearfold.core.earth.target.relief import Relief
from shearfold.core.earth.target.surfaces import depths_of

_CELLS = 80  # Along the longer side
_DEPTH_LEVELS = 10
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


def depth_contours(relief: Relief, box: Floats) -> list[tuple[float, Floats]]:
    """Lines [x or y, point] at round depths, each with its depth, within [x or y, end]."""
    from contourpy import contour_generator

    x, y = (np.linspace(a, b, 2 * _CELLS if relief.spline.size else 24) for a, b in box)
    depths = depths_of(relief, x, y[:, None])
    known = depths[np.isfinite(depths)]
    if not known.size or np.ptp(known) < 1e-3 * np.abs(known).max():
        return []
    step, generator = round_step(np.ptp(known) / _DEPTH_LEVELS), contour_generator(x, y, depths)
    levels = np.arange(math.ceil((known.min() + step / 50) / step), known.max() / step - 0.02)
    return [
        (level, np.asarray(line).T)
        for level in (levels * step).tolist()
        for line in generator.lines(level)
    ]


def box_of(grid: Grid, live: Bools) -> Floats:
    """[x or y, end] round the live bins, or round all if none is."""
    rows, columns = (np.flatnonzero(live.any(axis) | ~live.any())[[0, -1]] for axis in (1, 0))
    corners = np.reshape(grid.position(*np.meshgrid(rows, columns)), (2, -1))
    room = max(grid.size)
    return np.column_stack((corners.min(axis=1) - room, corners.max(axis=1) + room))
