"""Cuts traces into blocks of samples, one for each bin that the conversion point passes through.

Depth-variant binning walks the bin edges that the point crosses and turns each crossing into a
time (Wang 1997; Falkovskiy and others), so its cost grows with bins crossed, not with samples.

A block is a row of (trace, first sample, stop sample, flat bin in the tile), and blocks come in
order of trace. Samples are those of the moveout-corrected trace, and may be muted ones. Positions
``u`` and ``v`` are in columns and rows, as ``Grid.in_bins`` gives them.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.jit import inner_kernel, kernel
from shearfold.core.binning.fold_kernels import bins_at
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.earth.conversion import depth_at_distance

TRACE, START, STOP, BIN = range(4)


class Polylines(NamedTuple):
    """Trace ``i`` has the knots from ``starts[i]`` up to ``starts[i + 1]``. NaN breaks a line."""

    starts: Ints
    samples: Floats
    u: Floats
    v: Floats


class OneLayerCurve(NamedTuple):
    """A point moves from the fraction ``shallow`` of the offset toward the fraction ``deep``.

    ``ratio`` is Vp/Vs, and ``delay`` is the time of the first sample, in samples.
    """

    shallow: float
    deep: float
    ratio: float
    delay: float


class _Axis(NamedTuple):
    """A tile's columns or rows, and how far each overlaps its neighbours, in bins."""

    first: int
    stop: int
    overlap: float


class _Segment(NamedTuple):
    """A point moves from (u, v) by (du, dv) over the samples from ``first`` up to ``stop``.

    With an ``offset``, in samples of vertical time, it follows the curve; with 0 it moves evenly.
    """

    u: float
    v: float
    du: float
    dv: float
    first: int
    stop: int
    offset: float


def cut_polylines(lines: Polylines, grid: Grid, tile: Tile) -> Counts:
    return _cut_polylines(lines, *tile_axes(grid, tile))


def tile_axes(grid: Grid, tile: Tile) -> tuple[_Axis, _Axis]:
    along, across = grid.overlap
    return (
        _Axis(tile.columns.start, tile.columns.stop, float(along)),
        _Axis(tile.rows.start, tile.rows.stop, float(across)),
    )


@kernel
def cut_one_layer(
    start: Floats,
    stop: Floats,
    offsets: Floats,
    curve: OneLayerCurve,
    samples: int,
    columns: _Axis,
    rows: _Axis,
) -> Counts:
    """``start`` and ``stop`` are [u or v, trace], at the curve's two fractions."""
    blocks = np.empty((len(offsets) + 64, 4), np.int32)
    count = 0
    for trace in range(len(offsets)):
        u, v = start[0, trace], start[1, trace]
        segment = _Segment(u, v, stop[0, trace] - u, stop[1, trace] - v, 0, samples, offsets[trace])
        blocks = _with_room(blocks, count, segment, columns, rows)
        count = _cut_segment(blocks, count, trace, segment, curve, columns, rows)
    return blocks[:count]


@kernel
def _cut_polylines(lines: Polylines, columns: _Axis, rows: _Axis) -> Counts:
    starts, samples, u, v = lines
    blocks = np.empty((8 * len(starts) + 64, 4), np.int32)
    count, no_curve = 0, OneLayerCurve(0.0, 0.0, 0.0, 0.0)
    for trace in range(len(starts) - 1):
        for k in range(starts[trace], starts[trace + 1]):
            if math.isnan(u[k]):
                continue
            first, stop, du, dv = int(samples[k]), int(samples[k]) + 1, 0.0, 0.0
            if k + 1 < starts[trace + 1] and not math.isnan(u[k + 1]):
                stop, du, dv = int(samples[k + 1]), u[k + 1] - u[k], v[k + 1] - v[k]
            segment = _Segment(u[k], v[k], du, dv, first, stop, 0.0)
            blocks = _with_room(blocks, count, segment, columns, rows)
            count = _cut_segment(blocks, count, trace, segment, no_curve, columns, rows)
    return blocks[:count]


@kernel
def _with_room(
    blocks: Counts, count: int, segment: _Segment, columns: _Axis, rows: _Axis
) -> Counts:
    across_tile = columns.stop - columns.first + rows.stop - rows.first
    crossed = min(abs(segment.du) + abs(segment.dv), across_tile) + 3
    most = int(crossed * (2 * columns.overlap + 2) * (2 * rows.overlap + 2))
    if count + most <= len(blocks):
        return blocks
    return np.concatenate((blocks, np.empty((len(blocks) + most, 4), np.int32)))


@inner_kernel
def _cut_segment(
    blocks: Counts,
    count: int,
    trace: int,
    segment: _Segment,
    curve: OneLayerCurve,
    columns: _Axis,
    rows: _Axis,
) -> int:
    """Add a segment's blocks after the first ``count``, and return the new count."""
    u, v, du, dv = segment.u, segment.v, segment.du, segment.dv
    left, right = _bins_between(u, u + du, columns)
    for column in range(left, right):
        enter, leave = _inside(u, du, column, columns.overlap)
        bottom, top = _bins_between(v + enter * dv, v + leave * dv, rows)
        for row in range(bottom, top):
            row_enter, row_leave = _inside(v, dv, row, rows.overlap)
            begin = _sample_at(max(enter, row_enter), segment, curve)
            end = _sample_at(min(leave, row_leave), segment, curve)
            if end <= begin:
                continue
            flat = (row - rows.first) * (columns.stop - columns.first) + column - columns.first
            last = max(count - 1, 0)
            is_same = count > 0 and blocks[last, TRACE] == trace and blocks[last, BIN] == flat
            if is_same and blocks[last, STOP] == begin:
                blocks[last, STOP] = end
            else:
                blocks[count, TRACE], blocks[count, BIN] = trace, flat
                blocks[count, START], blocks[count, STOP] = begin, end
                count += 1
    return count


@inner_kernel
def _bins_between(a: float, b: float, axis: _Axis) -> tuple[int, int]:
    if a == b:
        return bins_at(a, axis.overlap, axis.first, axis.stop)
    low, high = math.floor(min(a, b) - axis.overlap), math.floor(max(a, b) + axis.overlap)
    return max(low, axis.first), min(high + 1, axis.stop)


@inner_kernel
def _inside(position: float, travel: float, index: int, overlap: float) -> tuple[float, float]:
    """The part of a segment, from 0 to 1, that lies in one column or row."""
    if travel == 0:
        return 0.0, 1.0
    low, high = (index - overlap - position) / travel, (index + 1 + overlap - position) / travel
    return max(min(low, high), 0.0), min(max(low, high), 1.0)


@inner_kernel
def _sample_at(part: float, segment: _Segment, curve: OneLayerCurve) -> int:
    """The first sample at or beyond a part of the segment, from 0 to 1."""
    first, stop = segment.first, segment.stop
    if part <= 0:
        return first
    if part >= 1:
        return stop
    if segment.offset == 0:
        return math.ceil(first + part * (stop - first))
    fraction = curve.shallow + part * (curve.deep - curve.shallow)
    depth_over_offset = depth_at_distance(1.0, fraction, curve.ratio)
    return math.ceil(min(max(depth_over_offset * segment.offset - curve.delay, first), stop))
