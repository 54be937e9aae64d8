"""The loops that count points in bins, find the pairs near some bins, and place bin edges."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.jit import fast_kernel, inner_kernel, kernel

_STRIDE = 32


class Runs(NamedTuple):
    """Rows of ``Survey.runs``, and their stations as [axis, station] in a straight frame."""

    runs: Ints
    sources: Floats
    receivers: Floats


class OffsetTable(NamedTuple):
    """How far from source to receiver points lie: one value, or even steps over live offsets."""

    fractions: Floats
    near: float
    far: float

    @property
    def is_empty(self) -> bool:
        return self.near >= self.far


class Tally(NamedTuple):
    """Flat ``fold``, whose last element takes the pairs left out, and room for a batch of pairs."""

    fold: Counts
    columns: int
    bins: NDArray[np.uint32]
    fractions: Floats


@inner_kernel
def count_sums(pairs: Runs, tally: Tally) -> None:
    """Count every pair. Its point, in bins, is the sum of its two stations.

    Arithmetic and counting are separate loops over a batch, so that the arithmetic vectorises.
    """
    runs, sources, receivers = pairs
    fold, columns, bins, _ = tally
    last, width = np.uint32(len(fold) - 1), np.int32(columns)
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        step = runs[run, 2]
        batch = len(bins) if step == 1 else 1
        for done in range(0, runs[run, 3], batch):
            count, first = min(batch, runs[run, 3] - done), runs[run, 1] + done * step
            ru, rv = receivers[0, first : first + count], receivers[1, first : first + count]
            for k in range(count):
                flat = np.uint32(np.int32(sv + rv[k]) * width + np.int32(su + ru[k]))
                bins[k] = flat if flat < last else last
            for k in range(count):
                fold[bins[k]] += 1


@kernel
def bins_at(position: float, overlap: float, first: int, stop: int) -> tuple[int, int]:
    """Along one axis, the range of bins from ``first`` to ``stop`` that hold a position in bins."""
    if not first - overlap - 1 <= position <= stop + overlap:  # Far away, or NaN
        return first, first
    return max(math.floor(position - overlap), first), min(math.floor(position + overlap) + 1, stop)


@kernel
def count_points(u: Floats, v: Floats, overlap: tuple[float, float], fold: Counts) -> int:
    """Add points, given in bins, to ``fold``. Returns how many fell in any bin."""
    counted = 0
    for k in range(len(u)):
        left, right = bins_at(u[k], overlap[0], 0, fold.shape[1])
        bottom, top = bins_at(v[k], overlap[1], 0, fold.shape[0])
        for row in range(bottom, top):
            for column in range(left, right):
                fold[row, column] += 1
        counted += right > left and top > bottom
    return counted


@kernel
def count_sorted(points: Floats, edge: float, size: float, columns: int) -> Counts:
    """Fold [1, column] of rising positions, in bins that start at ``edge``."""
    fold = np.zeros((1, columns), np.int32)
    before = passed = 0
    for column in range(columns + 1):
        limit = edge + column * size
        while passed + _STRIDE < len(points) and points[passed + _STRIDE] < limit:
            passed += _STRIDE
        below = passed
        for point in points[passed : passed + _STRIDE]:  # No branch, so this vectorises
            below += point < limit
        if column:
            fold[0, column - 1] = below - before
        before = below
    return fold


@inner_kernel
def count_phases(positions: Floats, size: float, shift: float, cells: Floats) -> None:
    """A histogram of positions modulo the size: [count, least phase or greatest, cell]."""
    for k in range(len(positions)):
        turns = positions[k] / size + shift
        phase = turns - np.floor(turns)
        cell = np.uint32(phase * cells.shape[1] * (1 - 1e-15))
        cells[0, cell] += 1
        cells[1, cell] = phase if phase < cells[1, cell] else cells[1, cell]
        cells[2, cell] = phase if phase > cells[2, cell] else cells[2, cell]


@fast_kernel
def pairs_near(pairs: Runs, fractions: tuple[float, float], box: Floats) -> Ints:
    """Pairs whose line, between two fractions of its length, may touch ``box[axis, end]``."""
    runs, sources, receivers = pairs
    found = np.empty(4096, np.int64)
    count = pair = 0
    start, stop = fractions
    for run in range(len(runs)):
        source, first, step, length = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        if count + length > len(found):
            found = np.concatenate((found, np.empty(len(found) + length, np.int64)))
        su, sv = sources[0, source], sources[1, source]
        left, right, bottom, top = box[0, 0] - su, box[0, 1] - su, box[1, 0] - sv, box[1, 1] - sv
        for k in range(length):
            du, dv = receivers[0, first + k * step] - su, receivers[1, first + k * step] - sv
            near = (max(start * du, stop * du) >= left) & (min(start * du, stop * du) <= right)
            near &= (max(start * dv, stop * dv) >= bottom) & (min(start * dv, stop * dv) <= top)
            found[count] = pair + k
            count += near
        pair += length
    return found[:count].copy()
