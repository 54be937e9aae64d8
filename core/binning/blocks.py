"""Cuts traces into blocks of samples, one for each bin that the conversion point passes through.

Depth-variant binning walks the bin edges that the point crosses and turns each crossing into a
time (Wang 1997; Falkovskiy and others), so its cost grows with bins crossed, not with samples.

A block is a row of (trace, first sample, stop sample, flat bin in the tile), and blocks come in
order of trace. Samples are those of the moveout-corrected trace, and may be muted ones. Positions
``u`` and ``v`` are in columns and rows, as ``Grid.in_bins`` gives them.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats, Ints
from shearfold.core.base.jit import inner_kernel, step_kernel
from shearfold.core.binning.fold_kernels import bins_at
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.earth.conversion import depth_at_distance
from shearfold.core.earth.rays import FRACTION, SAMPLE, RayTable

TRACE, START, STOP, BIN = range(4)
_USUAL_BLOCKS = 64  # Of one trace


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


def whole_traces(u: Floats, v: Floats, samples: int, grid: Grid, tile: Tile) -> Counts:
    """For points that stand still."""
    columns, rows = _axes(grid, tile)
    (left, in_column), (bottom, in_row) = _bins_holding(u, columns), _bins_holding(v, rows)
    trace, across, along = np.nonzero(in_row[:, :, None] & in_column[:, None])
    blocks = np.zeros((len(trace), 4), np.int32)
    blocks[:, TRACE], blocks[:, STOP] = trace, samples
    blocks[:, BIN] = (bottom[trace] + across) * len(tile.columns) + left[trace] + along
    return blocks


def cut_one_layer(
    ends: Floats, offsets: Floats, curve: OneLayerCurve, samples: int, grid: Grid, tile: Tile
) -> Counts:
    """``ends`` is [the curve's first or last fraction, u or v, trace]."""
    cut = partial(_cut_one_layer, ends, offsets, curve, samples)
    return _collected(cut, len(offsets), grid, tile)


def cut_rays(rays: RayTable, ends: Floats, grid: Grid, tile: Tile) -> Counts:
    """For points on straight lines. ``ends`` is [source or receiver, u or v, trace]."""
    cut = partial(_cut_rays, rays.ray, rays.starts, rays.knots, ends)
    return _collected(cut, len(rays.ray), grid, tile)


def cut_polylines(lines: Polylines, grid: Grid, tile: Tile) -> Counts:
    return _collected(partial(_cut_polylines, lines), len(lines.starts) - 1, grid, tile)


def _axes(grid: Grid, tile: Tile) -> tuple[_Axis, _Axis]:
    along, across = grid.overlap
    return (
        _Axis(tile.columns.start, tile.columns.stop, float(along)),
        _Axis(tile.rows.start, tile.rows.stop, float(across)),
    )


def _bins_holding(positions: Floats, axis: _Axis) -> tuple[Floats, Bools]:
    """The first of the tile's bins that may hold each point, and [point, bin from there] if so."""
    first = np.maximum(np.floor(positions - axis.overlap), axis.first)
    last = np.minimum(np.floor(positions + axis.overlap), axis.stop - 1)
    most = min(math.ceil(2 * axis.overlap) + 2, axis.stop - axis.first)
    return first - axis.first, np.arange(most) <= (last - first)[:, None]


def _collected(
    cut: Callable[[_Axis, _Axis, Counts], int], traces: int, grid: Grid, tile: Tile
) -> Counts:
    """The blocks of a kernel that counts those it has no room for."""
    count = _USUAL_BLOCKS * traces + 1
    while True:
        blocks = np.empty((count, 4), np.int32)
        if (count := cut(*_axes(grid, tile), blocks)) <= len(blocks):
            return blocks[:count]


@inner_kernel
def _cut_one_layer(
    ends: Floats,
    offsets: Floats,
    curve: OneLayerCurve,
    samples: int,
    columns: _Axis,
    rows: _Axis,
    blocks: Counts,
) -> int:
    count = 0
    for trace in range(len(offsets)):
        u, v = ends[0, 0, trace], ends[0, 1, trace]
        du, dv = ends[1, 0, trace] - u, ends[1, 1, trace] - v
        segment = _Segment(u, v, du, dv, 0, samples, offsets[trace])
        count = _cut_segment(blocks, count, trace, segment, curve, columns, rows)
    return count


@inner_kernel
def _cut_polylines(lines: Polylines, columns: _Axis, rows: _Axis, blocks: Counts) -> int:
    starts, samples, u, v = lines
    count, no_curve = 0, OneLayerCurve(0.0, 0.0, 0.0, 0.0)
    for trace in range(len(starts) - 1):
        for k in range(starts[trace], starts[trace + 1]):
            if math.isnan(u[k]):
                continue
            first, stop, du, dv = int(samples[k]), int(samples[k]) + 1, 0.0, 0.0
            if k + 1 < starts[trace + 1] and not math.isnan(u[k + 1]):
                stop, du, dv = int(samples[k + 1]), u[k + 1] - u[k], v[k + 1] - v[k]
            segment = _Segment(u[k], v[k], du, dv, first, stop, 0.0)
            count = _cut_segment(blocks, count, trace, segment, no_curve, columns, rows)
    return count


@inner_kernel
def _cut_rays(
    ray: Ints,
    starts: Ints,
    knots: Floats,
    ends: Floats,
    columns: _Axis,
    rows: _Axis,
    blocks: Counts,
) -> int:
    """A block lasts while the fraction stays between the nearest edges, so most knots only pass."""
    count = 0
    for trace in range(len(ray)):
        u, v = ends[0, 0, trace], ends[0, 1, trace]
        du, dv = ends[1, 0, trace] - u, ends[1, 1, trace] - v
        by_du, by_dv = 1 / du, 1 / dv
        own = knots[starts[ray[trace]] : starts[ray[trace] + 1]]
        k, last, begin, fraction = 0, len(own) - 1, 0, math.nan
        while k <= last:
            if math.isnan(fraction):  # Muted so far
                begin, fraction = int(own[k, SAMPLE]), own[k, FRACTION]
                k += math.isnan(fraction)
                continue
            left, right, low, high = _bins_about(u, du, by_du, fraction, columns)
            bottom, top, row_low, row_high = _bins_about(v, dv, by_dv, fraction, rows)
            low, high = max(low, row_low), min(high, row_high)
            while k < last and low <= own[np.uint64(k + 1), FRACTION] <= high:
                k += 1
            sample, before = own[k, SAMPLE], own[k, FRACTION]
            after = own[k + 1, FRACTION] if k < last else math.nan
            if math.isnan(after):
                end, fraction, k = int(sample) + 1, after, k + 1
            else:
                length = own[k + 1, SAMPLE] - sample
                pace, slope = length / (after - before), (after - before) / length
                steps = np.ceil(((high if after > high else low) - before) * pace)
                steps = min(length, max(max(begin - sample, 0.0) + 1, steps))
                end, fraction = int(sample + steps), before + steps * slope
                if steps == length:
                    fraction, k = after, k + 1
            for row in range(bottom, top):
                for column in range(left, right):
                    flat = (row - rows.first) * (columns.stop - columns.first) - columns.first
                    count = _add_block(blocks, count, trace, begin, end, flat + column)
            begin = end
    return count


@step_kernel
def _bins_about(
    start: float, travel: float, by_travel: float, fraction: float, axis: _Axis
) -> tuple[int, int, float, float]:
    """The tile's bins that hold a point, and the fractions between which they stay the same."""
    position, overlap = start + fraction * travel, axis.overlap
    first, last = np.floor(position - overlap), np.floor(position + overlap)
    below, above = max(first + overlap, last - overlap), min(first + overlap, last - overlap) + 1
    if last < axis.first:  # No edge matters outside the tile
        below, above = -math.inf, axis.first - overlap
    elif first >= axis.stop:
        below, above = axis.stop + overlap, math.inf
    low, high = -math.inf, math.inf
    if travel != 0:
        low, high = (below - start) * by_travel, (above - start) * by_travel
    return (
        max(int(first), axis.first),
        min(int(last) + 1, axis.stop),
        min(low, high),
        max(low, high),
    )


@step_kernel
def _add_block(blocks: Counts, count: int, trace: int, begin: int, end: int, flat: int) -> int:
    """Or lengthen the last one. Returns the new count, even if there was no room."""
    if 0 < count <= len(blocks):
        last = blocks[np.uint64(count - 1)]
        if last[BIN] == flat and last[TRACE] == trace and last[STOP] == begin:
            last[STOP] = end
            return count
    if count < len(blocks):
        block = blocks[np.uint64(count)]
        block[TRACE], block[START], block[STOP], block[BIN] = trace, begin, end, flat
    return count + 1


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
            count = _add_block(blocks, count, trace, begin, end, flat)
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
