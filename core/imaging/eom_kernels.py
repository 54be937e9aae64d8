"""Moves blocks of samples into equivalent-offset gathers, and stacks those (Wang 1997).

Times are in samples from time zero, and velocities in length a sample. ``hs`` and ``hr`` are the
distances from the image location to the source and the receiver. The equivalent offset ``he`` is
the one that puts a sample on the hyperbola T² = t0² + (2 he / V)² of its scatter point.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints, Samples
from shearfold.core.base.jit import fast_inner_kernel, fast_kernel
from shearfold.core.base.vectors import add_ramp
from shearfold.core.imaging.legs import DOWN_MOMENT, DOWN_TIME, UP_MOMENT, UP_TIME, VELOCITY
from shearfold.core.imaging.shaping import taper
from shearfold.core.processing.interpolation import TAPS, pad, value_at

# The columns of a table of traces. The point is the asymptotic conversion point, and FIRST is
# the earliest vertical time that the mute keeps. The station terms follow.
SOURCE_X, SOURCE_Y, RECEIVER_X, RECEIVER_Y, POINT_X, POINT_Y, FIRST, STATIONS = range(8)


class Operator(NamedTuple):
    """``ratio`` is Vp/Vs where one layer allows the closed form, and 0 elsewhere.

    ``radius`` is that of the patch over which the density of traces is measured.
    """

    offset_bin: float
    delay: float
    ratio: float
    least_cosine: float
    aperture: float
    fade: float
    radius: float


@fast_kernel
def gather_traces(
    samples: Samples,
    traces: Floats,
    places: Floats,
    knots: Samples,
    terms: Samples,
    operator: Operator,
    gathers: Samples,
    density: Samples,
    fold: Counts,
) -> None:
    """Add traces to ``gathers`` [place, offset bin, sample]; ``terms`` is [place, term, knot].

    ``density`` gets a step at the time from which each nearby trace is live.
    """
    offset_bins, count = gathers.shape[1:]
    rows = np.empty(offset_bins + 4 * len(knots), np.int64)
    edges = np.empty(len(rows) + 1)
    times, offsets = np.empty_like(knots), np.empty_like(knots)
    keys, order = np.empty(len(traces), np.int64), np.empty(len(traces), np.int64)
    firsts = np.empty(offset_bins + 1, np.int64)
    for place in range(len(places)):
        x, y, here = places[place, 0], places[place, 1], terms[place]
        _order_by_offset(traces, x, y, operator.offset_bin, keys, firsts, order)
        for turn in range(len(order)):
            trace = order[turn]
            away = math.sqrt((traces[trace, POINT_X] - x) ** 2 + (traces[trace, POINT_Y] - y) ** 2)
            first = traces[trace, FIRST]
            live_from = max(math.ceil(first - operator.delay), 0)
            if away < operator.radius and live_from < density.shape[1]:
                density[place, live_from] += (1 - (away / operator.radius) ** 2) ** 2
            if away >= operator.aperture:
                continue
            hs2 = (traces[trace, SOURCE_X] - x) ** 2 + (traces[trace, SOURCE_Y] - y) ** 2
            hr2 = (traces[trace, RECEIVER_X] - x) ** 2 + (traces[trace, RECEIVER_Y] - y) ** 2
            end = count + operator.delay
            if operator.ratio:
                blocks = _cut_one_layer(
                    hs2, hr2, first, end, here[VELOCITY, 0] / 2, operator, rows, edges
                )
            else:
                _scatter_curve(hs2, hr2, traces, trace, knots, here, times, offsets)
                blocks = _cut_curve(knots, times, offsets, first, end, operator, rows, edges)
            weight = taper(away / operator.aperture, operator.fade)
            moved = False
            for block in range(blocks):
                start = max(math.ceil(edges[block] - operator.delay), 0)
                stop = min(math.ceil(edges[block + 1] - operator.delay), count)
                if start >= count:
                    break
                if start < stop and rows[block] < offset_bins:
                    at = (place * offset_bins + rows[block]) * count + start
                    add_ramp(gathers, at, samples, trace * count + start, stop - start, weight, 0.0)
                    moved = True
            fold[place] += moved


@fast_inner_kernel
def _order_by_offset(
    traces: Floats, x: float, y: float, size: float, keys: Ints, firsts: Ints, order: Ints
) -> None:
    """A counting sort by rough equivalent offset, so that a gather's rows stay in the cache."""
    for k in range(len(firsts)):
        firsts[k] = 0
    for trace in range(len(traces)):
        hs2 = (traces[trace, SOURCE_X] - x) ** 2 + (traces[trace, SOURCE_Y] - y) ** 2
        hr2 = (traces[trace, RECEIVER_X] - x) ** 2 + (traces[trace, RECEIVER_Y] - y) ** 2
        keys[trace] = int(min(math.sqrt((hs2 + 2 * hr2) / 3) / size, len(firsts) - 2))
        firsts[keys[trace] + 1] += 1
    for k in range(1, len(firsts)):
        firsts[k] += firsts[k - 1]
    for trace in range(len(traces)):
        order[firsts[keys[trace]]] = trace
        firsts[keys[trace]] += 1


@fast_inner_kernel
def _cut_one_layer(
    hs2: float,
    hr2: float,
    first: float,
    end: float,
    speed: float,
    operator: Operator,
    rows: Ints,
    edges: Floats,
) -> int:
    """Blocks from Wang's equation 3-13; ``speed`` is depth over vertical time.

    Block ``k`` goes to offset bin ``rows[k]`` and lasts from ``edges[k]`` to ``edges[k + 1]``.
    """
    g, cosine = operator.ratio, operator.least_cosine
    at_surface = (math.sqrt(hs2) + g * math.sqrt(hr2)) / (1 + g)
    z2 = max(first * speed, at_surface * cosine / math.sqrt(1 - cosine * cosine)) ** 2
    path = (math.sqrt(z2 + hs2) + g * math.sqrt(z2 + hr2)) / (1 + g)
    row = int(math.sqrt(max(path * path - z2, 0.0)) / operator.offset_bin + 0.5)
    edges[0] = path / speed
    if edges[0] >= end:
        return 0
    # The offset rises with depth toward this one, so the edges can be found all at once.
    widest = math.sqrt((hs2 + g * hr2) / (1 + g))
    blocks = min(max(int(widest / operator.offset_bin + 0.5) - row, 0) + 1, len(rows))
    slope, shift = (1 + g) ** 2 / (2 * g), (hs2 + g * g * hr2) / (2 * g)
    size, per_depth, later = operator.offset_bin, 1 / speed, edges[1:]
    for k in range(blocks):
        he2 = ((np.int32(row + k) + 0.5) * size) ** 2
        b = slope * he2 - shift
        short = max(hs2 + hr2 - 2 * b, 1e-30)
        rows[k] = row + k
        later[k] = min(math.sqrt(abs(b * b - hs2 * hr2) / short + he2) * per_depth, end)
    edges[blocks] = end
    return blocks


@fast_inner_kernel
def _scatter_curve(
    hs2: float,
    hr2: float,
    traces: Floats,
    trace: int,
    knots: Samples,
    terms: Samples,
    times: Samples,
    offsets: Samples,
) -> None:
    """The traveltime and the equivalent offset of the scatter point at each knot."""
    tiny, half = np.float32(1e-4), np.float32(0.5)
    down2, up2 = np.float32(hs2), np.float32(hr2)
    down_time = np.float32(traces[trace, STATIONS + DOWN_TIME])
    down_moment = np.float32(traces[trace, STATIONS + DOWN_MOMENT])
    up_time = np.float32(traces[trace, STATIONS + UP_TIME])
    up_moment = np.float32(traces[trace, STATIONS + UP_MOMENT])
    for k in range(np.uint64(len(knots))):
        down, up = (
            max(terms[DOWN_TIME, k] - down_time, tiny),
            max(terms[UP_TIME, k] - up_time, tiny),
        )
        across = down2 * down / max(terms[DOWN_MOMENT, k] - down_moment, tiny)
        back = up2 * up / max(terms[UP_MOMENT, k] - up_moment, tiny)
        # Each leg's excess over its vertical time, in a form that does not cancel.
        late = across / (np.sqrt(down * down + across) + down)
        late += back / (np.sqrt(up * up + back) + up)
        times[k] = knots[k] + late
        offsets[k] = half * terms[VELOCITY, k] * np.sqrt(late * abs(times[k] + knots[k]))


@fast_inner_kernel
def _cut_curve(
    knots: Samples,
    times: Samples,
    offsets: Samples,
    first: float,
    end: float,
    operator: Operator,
    rows: Ints,
    edges: Floats,
) -> int:
    """Blocks as ``_cut_one_layer`` gives them, from a curve that is straight between knots."""
    # Over a fast layer a sample can have several scatter points. The deepest one is taken, so
    # the part of the curve that it hides is given no duration.
    top, time = len(knots) - 1, times[-1]
    while top > 0 and knots[top] > first and times[top] * operator.least_cosine <= knots[top]:
        top, below, time = top - 1, time, times[top - 1]
        if time >= times[top + 1]:
            times[top] = times[top + 1]
        elif below > times[top + 1]:
            seen = (times[top + 1] - time) / (below - time)
            offsets[top + 1] = offsets[top] + seen * (offsets[top + 1] - offsets[top])
    if top == len(knots) - 1:
        return 0
    share = max(first - knots[top], 0.0) / (knots[top + 1] - knots[top])
    per_bin = 1 / operator.offset_bin
    edges[0] = times[top] + share * (times[top + 1] - times[top])
    row = int((offsets[top] + share * (offsets[top + 1] - offsets[top])) * per_bin + 0.5)
    blocks = 0
    for k in range(top, len(knots) - 1):
        if times[k] >= end:
            break
        last_row = int(offsets[k + 1] * per_bin + 0.5)
        while row != last_row and blocks < len(rows) - 1:
            step = 1 if last_row > row else -1
            share = ((row + step / 2) * operator.offset_bin - offsets[k]) / (
                offsets[k + 1] - offsets[k]
            )
            rows[blocks], edges[blocks + 1] = row, times[k] + share * (times[k + 1] - times[k])
            row, blocks = row + step, blocks + 1
    rows[blocks], edges[blocks + 1] = row, end
    return blocks + 1


@fast_kernel
def stack_gathers(
    gathers: Samples, velocities: Samples, operator: Operator, table: Samples
) -> Samples:
    """Hyperbolic moveout and sum, weighted by obliquity and tapered toward the dip limit."""
    count, last = velocities.shape[1], gathers.shape[2] - 1
    stacked = np.zeros(velocities.shape, np.float32)
    padded = np.zeros(gathers.shape[2] + TAPS, np.float32)
    positions, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    greatest_sine = math.sqrt(1 - operator.least_cosine**2)
    # Places with one velocity share their hyperbolas, so those are the outer loop.
    alike = np.zeros(len(gathers), np.bool_)
    for place in range(1, len(gathers)):
        alike[place] = np.all(velocities[place] == velocities[place - 1])
    start = stop = 0
    for row in range(gathers.shape[1]):
        for place in range(len(gathers)):
            if not alike[place]:
                start, stop = count, 0
                for k in range(count):
                    vertical = k + operator.delay
                    across = 2 * row * operator.offset_bin / velocities[place, k]
                    time = math.sqrt(vertical * vertical + across * across + 1e-12)
                    weight = taper(across / time / greatest_sine, operator.fade) * vertical / time
                    live = weight > 0 and time - operator.delay <= last
                    positions[k], weights[k] = min(time - operator.delay, last), weight * live
                    if live:
                        start, stop = min(start, k), k + 1
            _add_moved_out(
                gathers[place, row],
                padded,
                positions[start:stop],
                weights[start:stop],
                table,
                stacked[place, start:stop],
            )
    return stacked


@fast_inner_kernel
def _add_moved_out(
    trace: Samples,
    padded: Samples,
    positions: Samples,
    weights: Samples,
    table: Samples,
    out: Samples,
) -> None:
    is_live = False
    for k in range(len(trace)):
        is_live |= trace[k] != 0
    if is_live:
        pad(trace, padded)
        for k in range(len(out)):
            out[k] += weights[k] * value_at(padded, positions[k], table)


@fast_kernel
def zero_dead(samples: Samples) -> None:
    """In place: zeros where there was NaN."""
    flat = samples.reshape(-1)
    for k in range(len(flat)):
        flat[k] = flat[k] if flat[k] == flat[k] else np.float32(0)
