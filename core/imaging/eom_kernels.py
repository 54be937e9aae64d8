"""Moves blocks of samples into equivalent-offset gathers, and stacks those (Wang 1997).

Times are in samples from time zero, and velocities in length a sample. ``hs`` and ``hr`` are the
distances from the image location to the source and the receiver. The equivalent offset ``he`` is
the one that puts a sample on the hyperbola T² = t0² + (2 he / V)² of its scatter point.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints, Samples
from shearfold.core.base.jit import fast_inner_kernel, fast_kernel, step_kernel
from shearfold.core.imaging.anti_alias import (
    BAND_FLOATS,
    BAND_INTEGERS,
    BAND_KNOTS,
    LegEnds,
    Spacing,
    cut_bands,
    time_steps,
)
from shearfold.core.imaging.legs import (
    DOWN_MOMENT,
    DOWN_TIME,
    FACTORS,
    NODES,
    UP_MOMENT,
    UP_TIME,
    VELOCITY,
)
from shearfold.core.imaging.shaping import ByKnot, by_knot, taper, whole_vectors
from shearfold.core.processing.interpolation import TAPS, pad, value_at

# The columns of a table of traces. The point is the asymptotic conversion point, and FIRST is
# the earliest vertical time that the mute keeps. The station terms follow.
SOURCE_X, SOURCE_Y, RECEIVER_X, RECEIVER_Y, POINT_X, POINT_Y, FIRST, STATIONS = range(8)
_NEIGHBOURS = 8


class Operator(NamedTuple):
    """``ratio`` is Vp/Vs where one layer allows the closed form, and 0 elsewhere.

    ``offset_bin``, ``aperture`` and ``radius`` are lengths, the last that of the patch over which
    the density of traces is measured. ``delay`` is the record's, in samples. ``least_cosine`` is of
    the angle in the gather, and ``fade`` the share of that limit and the aperture that is tapered.
    The ``spacing`` of the traces sets the anti-alias filter.
    """

    offset_bin: float
    delay: float
    ratio: float
    least_cosine: float
    aperture: float
    fade: float
    radius: float
    spacing: Spacing


class _Blocks(NamedTuple):
    """Block ``k`` goes to offset bin ``rows[k]``, and lasts from ``edges[k]`` to the next edge."""

    rows: Ints
    edges: Floats


class Knots(NamedTuple):
    """Vertical times, and the ``BAND_KNOTS`` of them, with their terms [place, term, knot]."""

    times: Samples
    few: Samples
    few_terms: Samples


def knots_of(times: Samples, terms: Samples) -> Knots:
    few = np.arange(1, BAND_KNOTS + 1) * (len(times) - 1) // BAND_KNOTS
    return Knots(times, times[few], np.ascontiguousarray(terms[:, :FACTORS, few]))


def workspace() -> ByKnot:
    """With the ``time`` and equivalent ``offset`` of the scatter point at each knot."""
    return by_knot(("time", "offset", *BAND_FLOATS), BAND_INTEGERS)


@fast_kernel
def gather_traces(
    copies: Samples,
    traces: Floats,
    knots: Knots,
    operator: Operator,
    sums: tuple[Floats, Samples, Samples, Samples, Counts],
    work: ByKnot,
) -> None:
    """Add traces to ``gathers`` [place, offset bin, sample]; ``terms`` is [place, term, knot].

    ``copies`` are the traces as ``low_passed`` gives them. ``density`` gets a step at the time from
    which each nearby trace is live. A trace goes to a few neighbouring places in turn, so that it
    is fetched from memory once for all of them.
    """
    places, terms, gathers, density, fold = sums
    offset_bins, count = gathers.shape[1:]
    most, end = offset_bins + 4 * len(knots.times), count + operator.delay
    blocks = _Blocks(np.empty(most, np.int64), np.empty(most + 1))
    keys, order = np.empty(len(traces), np.int64), np.empty(len(traces), np.int64)
    firsts = np.empty(offset_bins + 1, np.int64)
    for group in range(0, len(places), _NEIGHBOURS):
        stop = min(group + _NEIGHBOURS, len(places))
        x, y = places[(group + stop) // 2, 0], places[(group + stop) // 2, 1]
        _order_by_offset(traces, x, y, operator.offset_bin, keys, firsts, order)
        for turn in range(len(order)):
            trace = np.uint64(order[turn])
            for place in range(np.uint64(group), np.uint64(stop)):
                x, y = places[place, 0], places[place, 1]
                away2 = (traces[trace, POINT_X] - x) ** 2 + (traces[trace, POINT_Y] - y) ** 2
                first = traces[trace, FIRST]
                if away2 < operator.radius**2:
                    live_from = max(math.ceil(first - operator.delay), 0)
                    if live_from < density.shape[1]:
                        density[place, live_from] += (1 - away2 / operator.radius**2) ** 2
                if away2 >= operator.aperture**2:
                    continue
                hs2, hr2 = _squared_distances(traces, trace, x, y)
                if operator.ratio:
                    speed = terms[place, VELOCITY, 0] / 2
                    used = _cut_one_layer(hs2, hr2, first, end, speed, operator, blocks)
                else:
                    _scatter_curve(hs2, hr2, traces, trace, knots.times, terms[place], work)
                    used = _cut_curve(knots.times, work, first, end, operator, blocks)
                if not used:
                    continue
                last_copy = copies.shape[1] - 1
                if last_copy:
                    ends = _leg_ends(traces, trace, x, y)
                    time_steps(ends, knots.few, knots.few_terms[place], operator.spacing, work)
                cut_bands(blocks.edges[0], last_copy, work)
                weight = np.float32(taper(math.sqrt(away2) / operator.aperture, operator.fade))
                fold[place] += _move(
                    copies[trace], weight, blocks, used, work, operator.delay, gathers[place]
                )


@step_kernel
def _move(
    copies: Samples,
    weight: np.float32,
    blocks: _Blocks,
    used: int,
    bands: ByKnot,
    delay: float,
    gather: Samples,
) -> bool:
    """Add the first ``used`` blocks of a trace to a gather. True if any sample was moved."""
    moved, count, one = False, copies.shape[1], np.uint64(1)
    block = band = np.uint64(0)
    start = max(math.ceil(blocks.edges[0] - delay), 0)
    while block < np.uint64(used) and start < count:
        block_stop = math.ceil(blocks.edges[block + one] - delay)
        band_stop = math.ceil(bands.band_end[band] - delay)
        stop = min(block_stop, band_stop, count)
        row, copy = np.uint64(blocks.rows[block]), np.uint64(bands.band_copy[band])
        if start < stop and row < np.uint64(len(gather)):
            for k in range(whole_vectors(start, stop), np.uint64(stop)):
                value = weight * copies[copy, k]
                gather[row, k] += value if np.int32(k) >= np.int32(start) else np.float32(0)
            moved = True
        start = max(start, stop)
        block += np.uint64(block_stop <= band_stop)
        band += np.uint64(block_stop > band_stop)
    return moved


@step_kernel
def _leg_ends(traces: Floats, trace: np.uint64, x: float, y: float) -> LegEnds:
    row = traces[trace]
    source, receiver = (
        (row[SOURCE_X] - x, row[SOURCE_Y] - y),
        (row[RECEIVER_X] - x, row[RECEIVER_Y] - y),
    )
    down = row[STATIONS + DOWN_TIME], row[STATIONS + DOWN_MOMENT]
    return LegEnds(source, receiver, down, (row[STATIONS + UP_TIME], row[STATIONS + UP_MOMENT]))


@step_kernel
def _squared_distances(traces: Floats, trace: np.uint64, x: float, y: float) -> tuple[float, float]:
    """hs² and hr², from the image location (x, y)."""
    hs2 = (traces[trace, SOURCE_X] - x) ** 2 + (traces[trace, SOURCE_Y] - y) ** 2
    hr2 = (traces[trace, RECEIVER_X] - x) ** 2 + (traces[trace, RECEIVER_Y] - y) ** 2
    return hs2, hr2


@step_kernel
def _order_by_offset(
    traces: Floats, x: float, y: float, size: float, keys: Ints, firsts: Ints, order: Ints
) -> None:
    """A counting sort by rough equivalent offset, so that a gather's rows stay in the cache."""
    firsts[:] = 0
    for trace in range(len(traces)):
        hs2, hr2 = _squared_distances(traces, np.uint64(trace), x, y)
        keys[trace] = int(min(math.sqrt((hs2 + 2 * hr2) / 3) / size, len(firsts) - 2))
        firsts[keys[trace] + 1] += 1
    for k in range(1, len(firsts)):
        firsts[k] += firsts[k - 1]
    for trace in range(len(traces)):
        order[firsts[keys[trace]]] = trace
        firsts[keys[trace]] += 1


@step_kernel
def _cut_one_layer(
    hs2: float,
    hr2: float,
    first: float,
    end: float,
    speed: float,
    operator: Operator,
    blocks: _Blocks,
) -> int:
    """Cut a trace into blocks, from vertical time ``first`` to time ``end``; return their number.

    With g = Vp/Vs, the equivalent offset reaches a bin's edge he at the depth z given by

        b = ((1 + g)² he² - hs² - g² hr²) / (2 g),     z² = (b² - hs² hr²) / (hs² + hr² - 2 b)

    (Wang 1997, equation 3-13), and so at the time sqrt(z² + he²) / ``speed``. That speed is depth
    over vertical time.
    """
    rows, edges = blocks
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
    used = min(max(int(widest / operator.offset_bin + 0.5) - row, 0) + 1, len(rows))
    slope, shift = (1 + g) ** 2 / (2 * g), (hs2 + g * g * hr2) / (2 * g)
    size, per_depth, later = operator.offset_bin, 1 / speed, edges[1:]
    for k in range(used):
        he2 = ((np.int32(row + k) + 0.5) * size) ** 2
        b = slope * he2 - shift
        z2 = abs(b * b - hs2 * hr2) / max(hs2 + hr2 - 2 * b, 1e-30)
        rows[k], later[k] = row + k, min(math.sqrt(z2 + he2) * per_depth, end)
    edges[used] = end
    return used


@step_kernel
def _scatter_curve(
    hs2: float,
    hr2: float,
    traces: Floats,
    trace: np.uint64,
    knots: Samples,
    terms: Samples,
    curve: ByKnot,
) -> None:
    """Fill the ``curve`` from the legs' vertical times t and RMS velocities v (see ``legs``).

    T = sqrt(tP² + hs² / vP²) + sqrt(tS² + hr² / vS²),     he = V / 2 sqrt(T² - t0²)
    """
    times, offsets = curve.time, curve.offset
    tiny, half = np.float32(1e-4), np.float32(0.5)
    down2, up2 = np.float32(hs2), np.float32(hr2)
    down_time = np.float32(traces[trace, STATIONS + DOWN_TIME])
    down_moment = np.float32(traces[trace, STATIONS + DOWN_MOMENT])
    up_time = np.float32(traces[trace, STATIONS + UP_TIME])
    up_moment = np.float32(traces[trace, STATIONS + UP_MOMENT])
    if len(terms) > FACTORS:  # A loop of its own, so that the other still vectorises
        for k in range(np.uint64(len(knots))):
            p_leg = terms[DOWN_TIME, k] - down_time, terms[DOWN_MOMENT, k] - down_moment
            s_leg = terms[UP_TIME, k] - up_time, terms[UP_MOMENT, k] - up_moment
            late = _late(down2, p_leg, terms, FACTORS, k)
            late += _late(up2, s_leg, terms, FACTORS + NODES, k)
            times[k] = knots[k] + late
            offsets[k] = half * terms[VELOCITY, k] * np.sqrt(late * abs(times[k] + knots[k]))
        return
    for k in range(np.uint64(len(knots))):
        down = max(terms[DOWN_TIME, k] - down_time, tiny)
        up = max(terms[UP_TIME, k] - up_time, tiny)
        across = down2 * down / max(terms[DOWN_MOMENT, k] - down_moment, tiny)
        back = up2 * up / max(terms[UP_MOMENT, k] - up_moment, tiny)
        # Each leg's excess over its vertical time, in a form that does not cancel.
        late = across / (np.sqrt(down * down + across) + down)
        late += back / (np.sqrt(up * up + back) + up)
        times[k] = knots[k] + late
        offsets[k] = half * terms[VELOCITY, k] * np.sqrt(late * abs(times[k] + knots[k]))


@step_kernel
def _late(
    h2: np.float32, leg: tuple[np.float32, np.float32], terms: Samples, first: int, knot: int
) -> np.float32:
    """An anisotropic leg's excess over its vertical time. Its factors start at ``first``."""
    time, moment = leg
    vertical = max(time, np.float32(1e-4))
    across = h2 * vertical / max(moment, np.float32(1e-4))
    place = np.float32(NODES - 1) * np.sqrt(across) / (np.sqrt(across) + vertical)
    node = min(int(place), NODES - 2)
    before, after = terms[first + node, knot], terms[first + node + 1, knot]
    across *= before + (place - np.float32(node)) * (after - before)
    return np.float32(across / (np.sqrt(vertical * vertical + across) + vertical))


@step_kernel
def _cut_curve(
    knots: Samples, curve: ByKnot, first: float, end: float, operator: Operator, blocks: _Blocks
) -> int:
    """Blocks as ``_cut_one_layer`` gives them, from a curve that is straight between knots."""
    times, offsets, (rows, edges) = curve.time, curve.offset, blocks
    # Over a fast layer a sample can have several scatter points. The deepest one is taken, so
    # the part of the curve that it hides is given no duration.
    top, time = len(knots) - 1, times[len(knots) - 1]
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
    used = 0
    for k in range(top, len(knots) - 1):
        if times[k] >= end:
            break
        last_row = int(offsets[k + 1] * per_bin + 0.5)
        while row != last_row and used < len(rows) - 1:
            step = 1 if last_row > row else -1
            boundary = (row + step / 2) * operator.offset_bin
            share = (boundary - offsets[k]) / (offsets[k + 1] - offsets[k])
            rows[used], edges[used + 1] = row, times[k] + share * (times[k + 1] - times[k])
            row, used = row + step, used + 1
    rows[used], edges[used + 1] = row, end
    return used + 1


@fast_kernel
def stack_gathers(
    gathers: Samples, velocities: Samples, operator: Operator, table: Samples
) -> Samples:
    """[place, sample]: the sum along T² = t0² + (2 he / V)², for ``velocities`` V (Wang 1997).

    Samples are weighted by the obliquity t0 / T, and tapered toward the dip limit.
    """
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
                    sine, obliquity = across / time, vertical / time
                    weight = taper(sine / greatest_sine, operator.fade) * obliquity
                    live = weight > 0 and time - operator.delay <= last
                    positions[k], weights[k] = min(time - operator.delay, last), weight * live
                    if live:
                        start, stop = min(start, k), k + 1
            if _is_live(gathers[place, row]):
                pad(gathers[place, row], padded)
                for k in range(np.uint64(start), np.uint64(stop)):
                    stacked[place, k] += weights[k] * value_at(padded, positions[k], table)
    return stacked


@fast_inner_kernel
def _is_live(trace: Samples) -> bool:
    """As ``trace.any()``, but with no early exit, so that it vectorises."""
    is_live = False
    for k in range(len(trace)):
        is_live |= trace[k] != 0
    return is_live


@fast_kernel
def zero_dead(samples: Samples) -> None:
    """In place: zeros where there was NaN."""
    flat = samples.reshape(-1)
    for k in range(len(flat)):
        flat[k] = flat[k] if flat[k] == flat[k] else np.float32(0)
