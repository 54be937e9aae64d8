"""The loops behind the quality maps. Points are given in bins, as ``Grid.in_bins`` gives them."""

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats, Ints
from shearfold.core.base.jit import inner_kernel, kernel
from shearfold.core.binning.fold_kernels import bins_at


@kernel
def members(
    u: Floats, v: Floats, overlap: tuple[float, float], shape: tuple[int, int]
) -> tuple[Ints, Ints]:
    """A point's number and its flat bin, once for every bin that holds it."""
    most = len(u) * (int(np.ceil(2 * overlap[0])) + 1) * (int(np.ceil(2 * overlap[1])) + 1)
    points, bins = np.empty(most, np.int64), np.empty(most, np.int64)
    count = 0
    for k in range(len(u)):
        left, right = bins_at(u[k], overlap[0], 0, shape[1])
        bottom, top = bins_at(v[k], overlap[1], 0, shape[0])
        for row in range(bottom, top):
            for column in range(left, right):
                if count < most:
                    points[count], bins[count] = k, row * shape[1] + column
                    count += 1
    return points[:count], bins[:count]


@inner_kernel
def mark_sectors(bins: Ints, sectors: Ints, has_azimuth: Bools, filled: Counts) -> None:
    """In each trace's bin set bit 0, and the bit after it for its sector."""
    for k in range(len(bins)):
        filled[bins[k]] |= 1 | (has_azimuth[k] << (sectors[k] + 1))


@inner_kernel
def widen_gaps(keys: Floats, span: float, gaps: Floats) -> None:
    """Each of the rising ``keys`` is a trace's flat bin times ``span``, plus its offset."""
    for k in range(1, len(keys)):
        own = int(keys[k] / span)
        if own == int(keys[k - 1] / span):
            gaps[own] = max(gaps[own], keys[k] - keys[k - 1])


@kernel
def add_triangles(u: Floats, v: Floats, reach: tuple[float, float], total: Floats) -> None:
    """Share each point among the bins whose centres are within ``reach``, by their closeness.

    A cross-line reach of 0 gives the point whole to the row that holds it.
    """
    for k in range(len(u)):
        left, right = bins_at(u[k], reach[0], 0, total.shape[1])
        bottom, top = bins_at(v[k], reach[1], 0, total.shape[0])
        for row in range(bottom, top):
            share = _triangle(v[k] - row - 0.5, reach[1]) if reach[1] else 1.0
            for column in range(left, right):
                total[row, column] += share * _triangle(u[k] - column - 0.5, reach[0])


@kernel
def _triangle(distance: float, reach: float) -> float:
    return max(1 - abs(distance) / reach, 0.0) / reach
