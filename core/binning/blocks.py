"""Cuts traces into blocks of samples, one for each bin that the conversion point passes through.

Depth-variant binning walks the bin edges that the point crosses and turns each crossing into a
time (Wang 1997; Falkovskiy and others), so its cost grows with bins crossed, not with samples.
"""

import math

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.jit import inner_kernel, kernel
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import fraction_range
from shearfold.core.binning.fold_kernels import bins_at
from shearfold.core.binning.grid import Tile
from shearfold.core.earth.conversion import depth_at_distance
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.rays import tabulate
from shearfold.core.survey.frames import StraightFrame
from shearfold.core.survey.traces import TimeAxis

TRACE, START, STOP, BIN = range(4)


def cut_into_blocks(binner: Binner, pairs: Ints, axis: TimeAxis, tile: Tile) -> Counts:
    """Rows of (place in ``pairs``, first sample, stop sample, flat bin in the tile), by trace.

    Samples are those of the moveout-corrected trace. Blocks may cover muted samples.
    """
    sources, receivers = binner.survey.stations_of(pairs)
    frame = (
        tile.columns.start,
        tile.columns.stop,
        tile.rows.start,
        tile.rows.stop,
        float(binner.grid.overlap[0]),
        float(binner.grid.overlap[1]),
    )
    by_closed_form = binner.site.is_one_flat_layer and isinstance(binner.grid.frame, StraightFrame)
    if by_closed_form or not binner.is_depth_variant:
        deep, shallow = fraction_range(binner)
        start, stop = (
            np.array(binner.in_bins(*binner.between(sources, receivers, np.full(1, fraction))))
            for fraction in (shallow, deep)
        )
        earth = binner.site.earth
        samples_per_depth = float(earth.central.vertical_time(1.0, earth.wave)) / axis.interval
        scales = np.hypot(*binner.survey.vectors(sources, receivers)) * samples_per_depth
        curve = (shallow, deep, binner.vpvs, axis.delay / axis.interval)
        return _cut_straight(start, stop, scales, curve, axis.samples, frame)

    table = tabulate(
        binner.positioning_earth,
        binner.site.ends(sources, receivers),
        axis.times,
        mute=Mute(max_offset_depth=binner.mute.max_offset_depth),
        mode=binner.conversion,
        only="position",
    )
    counts = np.diff(table.starts)[table.ray]
    starts = np.append(0, np.cumsum(counts))
    knots = table.knots[
        np.repeat(table.starts[table.ray] - starts[:-1], counts) + np.arange(starts[-1])
    ]
    x, y = binner.between(np.repeat(sources, counts), np.repeat(receivers, counts), knots[:, 1])
    return cut_polylines(starts, knots[:, 0].copy(), *binner.in_bins(x, y), frame)


Frame = tuple[int, int, int, int, float, float]
Curve = tuple[float, float, float, float]


@kernel
def _cut_straight(
    start: Floats, stop: Floats, scales: Floats, curve: Curve, samples: int, frame: Frame
) -> Counts:
    blocks = np.empty((len(scales) + 64, 4), np.int32)
    count = 0
    for trace in range(len(scales)):
        u, v = start[0, trace], start[1, trace]
        du, dv = stop[0, trace] - u, stop[1, trace] - v
        blocks = _with_room(blocks, count, du, dv, frame)
        count = _cut_segment(
            blocks, count, trace, u, v, du, dv, 0, samples, scales[trace], curve, frame
        )
    return blocks[:count]


@kernel
def cut_polylines(starts: Ints, samples: Floats, u: Floats, v: Floats, frame: Frame) -> Counts:
    blocks = np.empty((8 * len(starts) + 64, 4), np.int32)
    count = 0
    for trace in range(len(starts) - 1):
        for k in range(starts[trace], starts[trace + 1]):
            if math.isnan(u[k]):
                continue
            first, stop, du, dv = int(samples[k]), int(samples[k]) + 1, 0.0, 0.0
            if k + 1 < starts[trace + 1] and not math.isnan(u[k + 1]):
                stop, du, dv = int(samples[k + 1]), u[k + 1] - u[k], v[k + 1] - v[k]
            blocks = _with_room(blocks, count, du, dv, frame)
            count = _cut_segment(
                blocks,
                count,
                trace,
                u[k],
                v[k],
                du,
                dv,
                first,
                stop,
                0.0,
                (0.0, 0.0, 0.0, 0.0),
                frame,
            )
    return blocks[:count]


@kernel
def _with_room(blocks: Counts, count: int, du: float, dv: float, frame: Frame) -> Counts:
    crossed = min(abs(du) + abs(dv), frame[1] - frame[0] + frame[3] - frame[2]) + 3
    most = int(crossed * (2 * frame[4] + 2) * (2 * frame[5] + 2))
    if count + most <= len(blocks):
        return blocks
    return np.concatenate((blocks, np.empty((len(blocks) + most, 4), np.int32)))


@inner_kernel
def _cut_segment(
    blocks: Counts,
    count: int,
    trace: int,
    u: float,
    v: float,
    du: float,
    dv: float,
    first: int,
    stop: int,
    scale: float,
    curve: Curve,
    frame: Frame,
) -> int:
    """Add the blocks of a point that moves from (u, v) by (du, dv) over these samples."""
    left, right, bottom, top, along, across = frame
    columns = _bins_between(u, u + du, along, left, right)
    for column in range(columns[0], columns[1]):
        enter, leave = _inside(u, du, column, along)
        rows = _bins_between(v + enter * dv, v + leave * dv, across, bottom, top)
        for row in range(rows[0], rows[1]):
            row_enter, row_leave = _inside(v, dv, row, across)
            begin = _sample_at(max(enter, row_enter), first, stop, scale, curve)
            end = _sample_at(min(leave, row_leave), first, stop, scale, curve)
            if end <= begin:
                continue
            flat = (row - bottom) * (right - left) + column - left
            last = blocks[max(count - 1, 0)]
            if count and last[TRACE] == trace and last[BIN] == flat and last[STOP] == begin:
                last[STOP] = end
            else:
                block = blocks[count]
                block[TRACE], block[START], block[STOP], block[BIN] = trace, begin, end, flat
                count += 1
    return count


@inner_kernel
def _bins_between(a: float, b: float, overlap: float, first: int, stop: int) -> tuple[int, int]:
    if a == b:
        return bins_at(a, overlap, first, stop)
    low, high = math.floor(min(a, b) - overlap), math.floor(max(a, b) + overlap)
    return max(low, first), min(high + 1, stop)


@inner_kernel
def _inside(position: float, travel: float, index: int, overlap: float) -> tuple[float, float]:
    """The part of a segment, from 0 to 1, that lies in one column or row."""
    if travel == 0:
        return 0.0, 1.0
    low, high = (index - overlap - position) / travel, (index + 1 + overlap - position) / travel
    return max(min(low, high), 0.0), min(max(low, high), 1.0)


@inner_kernel
def _sample_at(part: float, first: int, stop: int, scale: float, curve: Curve) -> int:
    """The first sample at or beyond a part of the segment.

    With a ``scale`` (the offset in samples) the depth comes from the one-layer closed form,
    between the two fractions of ``curve``; without one the point moves evenly.
    """
    if part <= 0:
        return first
    if part >= 1:
        return stop
    if scale == 0:
        return math.ceil(first + part * (stop - first))
    shallow, deep, ratio, delay = curve
    depth = depth_at_distance(1.0, shallow + part * (deep - shallow), ratio)
    return math.ceil(min(max(depth * scale - delay, first), stop))
