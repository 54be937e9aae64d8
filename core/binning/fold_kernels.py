"""The loops that count points in bins, find the pairs near some bins, and place bin edges."""

import math

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.jit import fast_kernel, kernel

_BATCH = 512
_STRIDE = 32
_PHASE_CELLS = 240


@fast_kernel
def count_runs(
    runs: Ints,
    sources: Floats,
    receivers: Floats,
    fractions: Floats,
    window: Floats,
    to_bins: Floats,
    rows: int,
    columns: int,
) -> Counts:
    """Flat fold, with one more element for the pairs left out.

    Stations are [axis, station] in a straight frame. ``fractions`` is one value, or a table at
    even steps over the offset ``window``. A distance times ``to_bins[axis, 0]``, plus
    ``to_bins[axis, 1]``, is in bins. Arithmetic and counting are separate loops over a batch,
    so that the arithmetic vectorises.
    """
    fold = np.zeros(rows * columns + 1, np.int32)
    outside, width = np.int32(rows * columns), np.int32(columns)
    near, low, high = window[0], window[0] ** 2, window[1] ** 2
    last = len(fractions) - 1.000001
    per_offset = (len(fractions) - 1) / (window[1] - window[0])
    fraction = np.full(_BATCH, fractions[0])
    bins = np.empty(_BATCH, np.uint32)
    gathered = np.empty((2, _BATCH))
    u_scale, u_shift, v_scale, v_shift = to_bins[0, 0], to_bins[0, 1], to_bins[1, 0], to_bins[1, 1]
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        step = runs[run, 2]
        for done in range(0, runs[run, 3], _BATCH):
            count, first = min(_BATCH, runs[run, 3] - done), runs[run, 1] + done * step
            if step == 1:
                ru, rv = receivers[0, first : first + count], receivers[1, first : first + count]
            else:
                ru, rv = gathered[0, :count], gathered[1, :count]
                for k in range(count):
                    ru[k], rv[k] = receivers[0, first + k * step], receivers[1, first + k * step]
            if len(fractions) > 1:
                for k in range(count):
                    offset = math.sqrt((ru[k] - su) ** 2 + (rv[k] - sv) ** 2)
                    fraction[k] = min(max((offset - near) * per_offset, 0.0), last)
                for k in range(count):
                    node = np.uint32(np.int32(fraction[k]))
                    before, after = fractions[node], fractions[node + np.uint32(1)]
                    fraction[k] = before + (fraction[k] - node) * (after - before)
            for k in range(count):
                du, dv = ru[k] - su, rv[k] - sv
                squared = du * du + dv * dv
                u = (su + fraction[k] * du) * u_scale + u_shift
                v = (sv + fraction[k] * dv) * v_scale + v_shift
                kept = (squared >= low) & (squared <= high)
                kept &= (u >= 0) & (u < columns) & (v >= 0) & (v < rows)
                bins[k] = np.int32(np.int32(v) * width + np.int32(u)) if kept else outside
            for k in range(count):
                fold[bins[k]] += 1
    return fold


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


@kernel
def clearest_centre(positions: Floats, size: float) -> float:
    """The bin centre that puts edges midway in the widest gap of positions modulo the size."""
    # The odd shift keeps points at simple fractions of a bin away from the cells' own edges.
    shift = 0.381966 / _PHASE_CELLS
    phases, cells = np.empty(len(positions)), np.empty(len(positions), np.uint8)
    for k in range(len(positions)):
        turns = positions[k] / size + shift
        phases[k] = turns - np.floor(turns)
        cells[k] = min(np.int32(phases[k] * _PHASE_CELLS), np.int32(_PHASE_CELLS - 1))
    counts = np.zeros(_PHASE_CELLS, np.int64)
    for k in range(len(cells)):
        counts[cells[k]] += 1
    filled = np.flatnonzero(counts > 0.05 * counts.mean())
    if len(filled) > 0.9 * _PHASE_CELLS:  # No real gap: take the thinnest stretch
        reach = _PHASE_CELLS // 8
        wrapped = np.concatenate((counts[-reach:], counts, counts[:reach])).astype(np.float64)
        smooth = np.zeros(_PHASE_CELLS)
        for lag, weight in enumerate(np.hanning(2 * reach + 1)):
            lagged = wrapped[lag:]
            for cell in range(_PHASE_CELLS):
                smooth[cell] += weight * lagged[cell]
        edge = (int(np.argmin(smooth)) + 0.5) / _PHASE_CELLS
    else:
        gaps = np.diff(np.append(filled, filled[0] + _PHASE_CELLS))
        widest = int(np.argmax(gaps >= gaps.max() - int(gaps.max() > 8)))
        last, following = filled[widest], filled[(widest + 1) % len(filled)]
        before, after = 0.0, 1.0
        for k in range(len(cells)):
            if cells[k] == last:
                before = max(before, phases[k])
            if cells[k] == following:
                after = min(after, phases[k])
        edge = (before + after + (after <= before)) / 2
    return (edge - shift + 0.5) % 1 * size


@fast_kernel
def pairs_near(
    runs: Ints, sources: Floats, receivers: Floats, fractions: tuple[float, float], box: Floats
) -> Ints:
    """Pairs whose line, between two fractions of its length, may touch ``box[axis, end]``."""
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
