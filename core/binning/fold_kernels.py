"""The loops that count points in bins, find the pairs near some bins, and place bin edges."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.jit import fast_inner_kernel, fast_kernel, inner_kernel, kernel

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


@fast_inner_kernel
def count_runs(pairs: Runs, table: OffsetTable, to_bins: Floats, tally: Tally) -> None:
    """As ``count_sums``, where offset matters.

    A distance times ``to_bins[axis, 0]``, plus ``to_bins[axis, 1]``, is in bins.
    """
    runs, sources, receivers = pairs
    fractions, near, far = table
    fold, columns, bins, fraction = tally
    outside, width = np.int32(len(fold) - 1), np.int32(columns)
    rows = (len(fold) - 1) // columns
    near_squared, far_squared = near * near, far * far
    last = len(fractions) - 1.000001
    per_offset = (len(fractions) - 1) / (far - near)
    for k in range(len(fraction)):
        fraction[k] = fractions[0]
    u_scale, u_shift, v_scale, v_shift = to_bins[0, 0], to_bins[0, 1], to_bins[1, 0], to_bins[1, 1]
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        step = runs[run, 2]
        batch = len(bins) if step == 1 else 1
        for done in range(0, runs[run, 3], batch):
            count, first = min(batch, runs[run, 3] - done), runs[run, 1] + done * step
            ru, rv = receivers[0, first : first + count], receivers[1, first : first + count]
            if len(fractions) > 1:
                for k in range(count):
                    du, dv = ru[k] - su, rv[k] - sv
                    place = (math.sqrt(du * du + dv * dv) - near) * per_offset
                    place = place if place < last else last
                    place = place if place > 0 else 0.0
                    bins[k] = np.int32(place)
                    fraction[k] = place - np.int32(place)
                for k in range(count):
                    before = fractions[bins[k]]
                    fraction[k] = before + fraction[k] * (
                        fractions[bins[k] + np.uint32(1)] - before
                    )
            for k in range(count):
                du, dv = ru[k] - su, rv[k] - sv
                squared = du * du + dv * dv
                u = (su + fraction[k] * du) * u_scale + u_shift
                v = (sv + fraction[k] * dv) * v_scale + v_shift
                kept = (squared >= near_squared) & (squared <= far_squared)
                kept &= (u >= 0) & (u < columns) & (v >= 0) & (v < rows)
                bins[k] = np.int32(np.int32(v) * width + np.int32(u)) if kept else outside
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


@fast_kernel
def count_overlapping(
    pairs: Runs, table: OffsetTable, to_bins: Floats, overlap: tuple[float, float], fold: Counts
) -> int:
    """As ``count_runs``, for bins that overlap. Returns how many pairs fell in any bin."""
    runs, sources, receivers = pairs
    fractions, near, far = table
    per_offset, counted = (len(fractions) - 1) / (far - near), 0
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        for k in range(runs[run, 3]):
            receiver = runs[run, 1] + k * runs[run, 2]
            du, dv = receivers[0, receiver] - su, receivers[1, receiver] - sv
            squared = du * du + dv * dv
            if squared < near * near or squared > far * far:
                continue
            fraction = fractions[0]
            if len(fractions) > 1:
                place = min(max((math.sqrt(squared) - near) * per_offset, 0), len(fractions) - 1)
                node = min(int(place), len(fractions) - 2)
                fraction = fractions[node] + (place - node) * (
                    fractions[node + 1] - fractions[node]
                )
            u = (su + fraction * du) * to_bins[0, 0] + to_bins[0, 1]
            v = (sv + fraction * dv) * to_bins[1, 0] + to_bins[1, 1]
            left, right = bins_at(u, overlap[0], 0, fold.shape[1])
            bottom, top = bins_at(v, overlap[1], 0, fold.shape[0])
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
