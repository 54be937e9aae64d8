"""Spreads moveout-corrected traces along the P-SV dip-moveout curve (Harrison 1992).

Lengths are in units of the offset, ``f`` is the way from source to receiver, and times are in
samples. A sample whose flat reflector is ``depth`` down could also come from a dipping one that
lies at the distance sqrt(q) from the point f, with

    q = f (1 - f) (path² / (f + g² (1 - f)) - 1),     path = Vp T / offset.

The slope of sqrt(q) is the sine of the dip. At each knot g is the ratio that bends a one-layer ray
at the true conversion point, so in layers too the curve touches a flat reflector there.
In layers it is also squeezed toward that point: see ``dmo_squeeze``.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints, Samples
from shearfold.core.base.jit import fast_kernel, step_kernel
from shearfold.core.imaging.shaping import ByKnot, by_knot, whole_vectors
from shearfold.core.processing.interpolation import TAPS

# An operator's span is the time from its apex to its dip limit. Each span has its own sum and
# filter, and a sample is shared between the two nearest.
SPANS = np.array([0.0, 1.5, 3, 6, 12, 24, 48, 96])
STEPS = 2**20  # Of the way from source to receiver, in which blocks are counted
_FINE = 4  # Integrals are tabulated this many times a sample
_FIXED = 2**16  # Positions in them are whole numbers, of this many to a step
_BATCH = 4  # Samples read from them between two tests for the end
_WIDENING = 0.8  # The most by which a short curve's dip limit is raised, as a share of it


class Limits(NamedTuple):
    """The ``sine`` of the greatest dip, and the share of it over which the curve ``fade``s.

    ``period`` is a typical one of seismic waves; it and the record's ``delay`` are in samples.
    """

    sine: float
    fade: float
    delay: float
    period: float


class DmoTraces(NamedTuple):
    """Trace ``i`` is ``samples[rows[i]]``. The rest is [trace, knot], of the flat reflector."""

    samples: Samples
    rows: Ints
    fractions: Floats
    depths: Floats
    squeezes: Floats


# One trace's curve at each knot
_CURVE = (
    "knot",
    "time",
    "time_per_distance",
    "g2",
    "path2",
    "span",
    "half_per_sine",  # 1 / (2 sin), of the dip limit
    "live",  # The share of the samples around the knot
    "stretch",  # 1 / squeeze
    "shift",  # f on the unsqueezed curve is shift + stretch × the way
    "upper",  # The share of the upper of the two nearest spans
    "next_upper",  # The next knot's share of that same span
)
# Where it crossed the last edge of a bin: the dip's sine over that of the limit, how much earlier
# it is than at its apex, and the weight between there and the apex
_EDGE = ("edge_dip", "edge_gain", "edge_area")
_PIECE = ("weight", "gain", "duration")  # Of the part in one bin; the gain is its mean
# From each knot to the next, in one bin: the samples that it fills, and where they are read from
# the integral, in fixed point. Its weight in each span is ``opening`` at first, and then rises.
_SEGMENT = ("start", "length", "width", "position", "fraction", "step")
_RAMPS = ("lower_opening", "lower_rise", "upper_opening", "upper_rise")


def workspace() -> ByKnot:
    return by_knot(_CURVE + _EDGE + _PIECE + _RAMPS, ("lower", *_SEGMENT))


@fast_kernel
def spread_traces(
    traces: DmoTraces,
    blocks: Counts,
    knots: Ints,
    limits: Limits,
    sinc: Samples,
    sums: tuple[Samples, Samples, Counts],
    work: ByKnot,
) -> None:
    """Add to the ``sums``: total [bin, span, sample], weight [bin, knot] and fold.

    ``blocks`` lists the bins under each trace's line, and ``work`` is a ``workspace``.
    """
    total, weight, fold = sums
    count = traces.samples.shape[1]
    padded = np.zeros(count + TAPS + 1, np.float32)
    # With room for the last samples of a batch, which may lie beyond their segment.
    integral = np.zeros(_BATCH * _FINE * (count + 1), np.float32)
    values = np.zeros(count + _BATCH, np.float32)
    trace, reached, first = -1, -1, np.uint64(0)
    end = np.uint64(len(knots))
    for block in range(len(blocks)):
        if blocks[block, 0] != trace:
            trace, reached = blocks[block, 0], -1
            samples = traces.samples[traces.rows[trace]]
            first = _describe(samples, traces, trace, knots, limits, work)
            _integrate(samples, sinc, padded, integral)
        for edge in range(1 + (blocks[block, 1] == reached), 3):
            _advance(work, first, end, blocks[block, edge] / STEPS, limits.fade)
        reached, target = blocks[block, 2], blocks[block, 3]
        if _add_weights(work, first, end, weight[target]):
            fold[target] += 1
            low, high = _weighted_knots(work, first, end)
            _place_segments(work, low, high, count)
            _add_segments(work, low, high, integral, values, total[target])


@step_kernel
def _describe(
    trace: Samples, traces: DmoTraces, row: int, knots: Ints, limits: Limits, curve: ByKnot
) -> np.uint64:
    """Fill in the curve and how live the trace is. Knots before the one returned do not matter."""
    muted, root_below, root_above = len(knots), 0.0, 1.0
    for k in range(len(knots)):
        f, depth, squeeze = traces.fractions[row, k], traces.depths[row, k], traces.squeezes[row, k]
        time = max(knots[k] + limits.delay, 0.0)
        down, up = math.sqrt(f * f + depth * depth), math.sqrt((1 - f) ** 2 + depth * depth)
        g = f * up / ((1 - f) * down)
        path2, mixed = (down + g * up) ** 2, f + g * g * (1 - f)
        skew = (g * g - 1) / mixed
        bend = path2 / mixed * (1 - (1 - 2 * f) * skew - f * (1 - f) * skew**2) - 1  # -q''/2
        per_sine2 = squeeze**2 * time / max(2 * bend, 1e-9)  # Time gained, over the dip's sine²
        # A dipping event needs its Fresnel zone too, which a short curve would cut off.
        periods = limits.sine**2 * per_sine2 / limits.period
        sine = limits.sine * (1 + _WIDENING / (1 + periods))
        span = min(sine * sine * per_sine2, time)
        curve.knot[k], curve.time[k], curve.span[k] = knots[k], time, span
        curve.time_per_distance[k], curve.g2[k], curve.path2[k] = time / depth, g * g, path2
        curve.half_per_sine[k] = 0.5 / (sine * squeeze)
        curve.stretch[k], curve.shift[k] = 1 / squeeze, f - f / squeeze

        lower, root = 0, math.sqrt(span)
        while lower < len(SPANS) - 2 and SPANS[lower + 1] < span:
            lower += 1
        curve.next_upper[max(k - 1, 0)] = (root - root_below) / (root_above - root_below)
        root_below, root_above = math.sqrt(SPANS[lower]), math.sqrt(SPANS[lower + 1])
        curve.lower[k], curve.upper[k] = lower, (root - root_below) / (root_above - root_below)

        start = (knots[max(k - 1, 0)] + knots[k]) // 2
        stop = min((knots[k] + knots[min(k + 1, len(knots) - 1)]) // 2 + 1, len(trace))
        live = 0
        for sample in range(np.uint64(start), np.uint64(stop)):
            live += trace[sample] == trace[sample]
        curve.live[k] = live / max(stop - start, 1)
        if live:
            muted = min(muted, k - 1)
    return whole_vectors(muted, len(knots))


@step_kernel
def _integrate(trace: Samples, sinc: Samples, padded: Samples, integral: Samples) -> None:
    """The running sum, interpolated. The mean over any stretch is then one difference."""
    running = np.float32(0)
    for k in range(len(trace)):
        running += trace[k] if trace[k] == trace[k] else np.float32(0)
        padded[k + TAPS // 2] = running
    for k in range(len(trace) + TAPS // 2, len(padded)):
        padded[k] = running
    # A phase at a time, so that the loop vectorises along the trace.
    for phase in range(_FINE):
        a, b, c, d, e, f, g, h = sinc[phase * len(sinc) // _FINE]
        out = integral[phase:]
        for k in range(len(trace) + 1):
            early = a * padded[k] + b * padded[k + 1] + c * padded[k + 2] + d * padded[k + 3]
            late = e * padded[k + 4] + f * padded[k + 5] + g * padded[k + 6] + h * padded[k + 7]
            out[_FINE * k] = early + late


@step_kernel
def _advance(work: ByKnot, first: np.uint64, end: np.uint64, way: float, fading: float) -> None:
    """Move the edge to the point ``way`` along, and describe the piece that it passed over.

    The time there is ``time`` sqrt(q) / ``depth``.
    """
    zero, half, one, sixth = np.float32(0), np.float32(0.5), np.float32(1), np.float32(1 / 6)
    along, fade, per_area = np.float32(way), np.float32(fading), np.float32(1 / (2 - fading))
    for k in range(first, end):
        f = min(max(work.shift[k] + work.stretch[k] * along, zero), one)
        both, slope = f * (one - f), one - f - f
        per_mixed = one / (f + work.g2[k] * (one - f))
        scaled = work.path2[k] * per_mixed
        distance = np.sqrt(max(both * (scaled - one), np.float32(1e-20)))
        rise = slope * (scaled - one) + both * scaled * per_mixed * (work.g2[k] - one)  # q'
        dip = rise * work.half_per_sine[k] / distance
        dip = dip if scaled > one else np.float32(2)
        gain = max(work.time[k] - work.time_per_distance[k] * distance, zero)
        size, span = min(abs(dip), one), work.span[k]
        left = min((one - size) / fade, one)
        # The area under ``shaping.taper`` from the apex.
        area = min(size, one - fade) + fade * (half - left * left * left * (one - half * left))
        area = (area if dip > zero else -area) * per_area
        gain = gain if size < one else min(gain, span)
        dip = size if dip > zero else -size

        sag = span * (work.edge_dip[k] - dip) ** 2 * sixth
        work.weight[k] = max(work.edge_area[k] - area, zero)
        work.gain[k] = max(half * (work.edge_gain[k] + gain) - sag, zero)
        work.duration[k] = abs(work.edge_gain[k] - gain)
        work.edge_dip[k], work.edge_gain[k], work.edge_area[k] = dip, gain, area


@step_kernel
def _add_weights(piece: ByKnot, first: np.uint64, end: np.uint64, weight: Samples) -> bool:
    """Add the live part of a piece to a bin's ``weight``. True if there is any."""
    is_live = False
    for k in range(first, end):
        live = piece.weight[k] * piece.live[k]
        weight[k] += live
        is_live |= live > 0
    return is_live


@step_kernel
def _weighted_knots(piece: ByKnot, first: np.uint64, end: np.uint64) -> tuple[np.uint64, np.uint64]:
    """A part of this range that holds every segment with any weight."""
    low, high = np.int32(end), np.int32(0)
    for k in range(first, end):
        low = min(low, np.int32(k) if piece.weight[k] > 0 else np.int32(end))
        high = max(high, np.int32(k) if piece.weight[k] > 0 else np.int32(0))
    stop = min(int(high) + 2, int(np.int64(end)))
    return max(whole_vectors(int(low) - 1, stop), first), np.uint64(stop)


@step_kernel
def _place_segments(work: ByKnot, first: np.uint64, end: np.uint64, count: int) -> None:
    """Averaging over the time that the curve takes to cross the bin keeps it from aliasing.

    Times are counted from the segment's knot, so that single precision is enough.
    """
    zero, half, one, least = np.float32(0), np.float32(0.5), np.float32(1), np.float32(0.1)
    last, fine, fixed = np.float32(count - 1), np.float32(_FINE), np.float32(_FIXED)
    for k in range(first, end):  # With the last knot, which starts none, to fill the vector
        after = k + np.uint64(1)
        knot, next_knot = work.knot[k], work.knot[after]
        gain, next_gain, between = work.gain[k], work.gain[after], next_knot - knot
        start = max(np.ceil(-gain), -knot)
        beyond = np.float32(1e-3) if next_knot >= last else zero
        stop = min(between + np.ceil(beyond - next_gain), last + one - knot)
        lasts, lead = between + (gain - next_gain), start + gain
        per_sample = one / max(lasts, least)
        slope = between * per_sample
        duration = half * (work.duration[k] + work.duration[after])
        width = np.floor(fine * max(duration * slope, one) + half)
        width = max(min(width, (fine + fine) * min(knot, last - next_knot) + fine), zero)
        position = max(fine * (lead * slope + half) + half * (one - width), -fine * knot)
        weight, next_weight = work.weight[k], work.weight[after]
        counts = (weight + next_weight > 0) & (work.live[k] + work.live[after] > 0)
        work.length[k] = np.int32(stop - start if counts & (lasts >= least) else zero)
        work.start[k], work.width[k] = np.int32(knot + start), np.int32(width)
        work.position[k] = np.int32(fine * knot + np.floor(position))
        work.fraction[k] = np.int32((position - np.floor(position)) * fixed)
        work.step[k] = np.int32(fine * min(slope, between + one) * fixed)

        scale = fine / max(width, one)
        weight, next_weight = weight * scale, next_weight * scale
        upper, next_upper = weight * work.upper[k], next_weight * work.next_upper[k]
        upper_rise = (next_upper - upper) * per_sample
        lower_rise = (next_weight - weight) * per_sample - upper_rise
        work.lower_opening[k] = weight - upper + lower_rise * lead
        work.upper_opening[k] = upper + upper_rise * lead
        work.lower_rise[k], work.upper_rise[k] = lower_rise, upper_rise


@step_kernel
def _add_segments(
    work: ByKnot,
    first: np.uint64,
    end: np.uint64,
    integral: Samples,
    values: Samples,
    total: Samples,
) -> None:
    for k in range(first, end - np.uint64(1)):
        if work.length[k] <= 0:
            continue
        start, stop = np.uint64(work.start[k]), np.uint64(work.start[k] + work.length[k])
        at, step = np.uint64(work.position[k] * _FIXED + work.fraction[k]), np.uint64(work.step[k])
        ahead, sample = integral[np.uint32(work.width[k]) :], start
        while sample < stop:
            for _ in range(_BATCH):
                index = at // np.uint64(_FIXED)
                values[sample] = ahead[index] - integral[index]
                at, sample = at + step, sample + np.uint64(1)

        lower, upper = np.uint64(work.lower[k]), np.uint64(work.lower[k] + 1)
        lower_opening, lower_rise = work.lower_opening[k], work.lower_rise[k]
        upper_opening, upper_rise = work.upper_opening[k], work.upper_rise[k]
        for out in range(whole_vectors(work.start[k], work.start[k] + work.length[k]), stop):
            since, value = np.float32(np.int32(out - start)), values[out]
            value = value if since >= 0 else np.float32(0)
            total[lower, out] += (lower_opening + lower_rise * since) * value
            total[upper, out] += (upper_opening + upper_rise * since) * value
