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
from shearfold.core.base.jit import fast_inner_kernel, fast_kernel
from shearfold.core.processing.interpolation import TAPS

# An operator's span is the time from its apex to its dip limit. Each span has its own sum and
# filter, and a sample is shared between the two nearest.
SPANS = np.array([0.0, 1.5, 3, 6, 12, 24, 48, 96])
STEPS = 2**20  # Of the way from source to receiver, in which blocks are counted
_FINE = 4  # Integrals are tabulated this many times a sample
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


class _Curves(NamedTuple):
    """One trace's curve at each knot."""

    time: Samples
    time_per_distance: Samples
    g2: Samples
    path2: Samples
    span: Samples
    lower_span: Samples  # The index of the one of SPANS below it
    half_per_sine: Samples  # 1 / (2 sin), of the dip limit
    live: Samples  # The share of the samples around the knot
    stretch: Samples  # 1 / squeeze
    shift: Samples  # f on the unsqueezed curve is shift + stretch × the way


class _Crossing(NamedTuple):
    """Where each knot's curve crosses the edge of a bin."""

    dip: Samples  # Its sine, over that of the limit
    gain: Samples  # How much earlier it is than at its apex
    area: Samples  # The weight between here and the apex


class _Piece(NamedTuple):
    """The part of each knot's curve in one bin."""

    weight: Samples
    gain: Samples  # The mean
    duration: Samples


@fast_kernel
def spread_traces(
    traces: DmoTraces,
    blocks: Counts,
    knots: Ints,
    limits: Limits,
    sinc: Samples,
    sums: tuple[Samples, Samples, Counts],
) -> None:
    """Add to the ``sums``: total [bin, span, sample], weight [bin, knot] and fold.

    ``blocks`` lists the bins under each trace's line.
    """
    total, weight, fold = sums
    count = traces.samples.shape[1]
    padded = np.zeros(count + TAPS + 1, np.float32)
    integral = np.zeros(_FINE * (count + 1), np.float32)
    values = np.empty(count, np.float32)
    w = np.empty((19, len(knots)), np.float32)  # Workspace
    curves = _Curves(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[17], w[18])
    near, far = _Crossing(w[8], w[9], w[10]), _Crossing(w[11], w[12], w[13])
    piece = _Piece(w[14], w[15], w[16])
    trace, reached = -1, -1
    for block in range(len(blocks)):
        if blocks[block, 0] != trace:
            trace, reached = blocks[block, 0], -1
            samples = traces.samples[traces.rows[trace]]
            _describe(samples, traces, trace, knots, limits, curves)
            _integrate(samples, sinc, padded, integral)
        if blocks[block, 1] == reached:
            near, far = far, near
        else:
            _cross(curves, blocks[block, 1] / STEPS, limits, near)
        reached, target = blocks[block, 2], blocks[block, 3]
        _cross(curves, reached / STEPS, limits, far)
        if _between(curves, near, far, piece, weight[target]):
            fold[target] += 1
            _add_curve(integral, knots, curves, piece, values, total[target])


@fast_inner_kernel
def _describe(
    trace: Samples, traces: DmoTraces, row: int, knots: Ints, limits: Limits, curves: _Curves
) -> None:
    """What the curve needs at each knot, and how much of the trace is live around it."""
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
        curves.time[k], curves.time_per_distance[k], curves.span[k] = time, time / depth, span
        curves.g2[k], curves.path2[k] = g * g, path2
        curves.half_per_sine[k] = 0.5 / (sine * squeeze)
        curves.stretch[k], curves.shift[k] = 1 / squeeze, f - f / squeeze
        lower = 0
        while lower < len(SPANS) - 2 and SPANS[lower + 1] < span:
            lower += 1
        curves.lower_span[k] = lower
        start = (knots[max(k - 1, 0)] + knots[k]) // 2
        stop = min((knots[k] + knots[min(k + 1, len(knots) - 1)]) // 2 + 1, len(trace))
        live = 0
        for sample in range(np.uint64(start), np.uint64(stop)):
            live += trace[sample] == trace[sample]
        curves.live[k] = live / max(stop - start, 1)


@fast_kernel
def _integrate(trace: Samples, sinc: Samples, padded: Samples, integral: Samples) -> None:
    """The running sum, interpolated. The mean over any stretch is then one difference."""
    running = np.float32(0)
    for k in range(len(trace)):
        running += trace[k] if trace[k] == trace[k] else np.float32(0)
        padded[k + TAPS // 2] = running
    padded[len(trace) + TAPS // 2 :] = running
    # A phase at a time, so that the loop vectorises along the trace.
    for phase in range(_FINE):
        a, b, c, d, e, f, g, h = sinc[phase * len(sinc) // _FINE]
        out = integral[phase:]
        for k in range(len(trace) + 1):
            early = a * padded[k] + b * padded[k + 1] + c * padded[k + 2] + d * padded[k + 3]
            late = e * padded[k + 4] + f * padded[k + 5] + g * padded[k + 6] + h * padded[k + 7]
            out[_FINE * k] = early + late


@fast_inner_kernel
def _cross(curves: _Curves, way: float, limits: Limits, edge: _Crossing) -> None:
    """Fill ``edge`` for the point ``way`` along, where the time is ``time`` sqrt(q) / ``depth``."""
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    along = np.float32(way)
    fade, per_area = np.float32(limits.fade), np.float32(1 / (2 - limits.fade))
    for k in range(np.uint64(len(curves.time))):
        f = min(max(curves.shift[k] + curves.stretch[k] * along, zero), one)
        both, slope = f * (one - f), one - f - f
        per_mixed = one / (f + curves.g2[k] * (one - f))
        scaled = curves.path2[k] * per_mixed
        distance = np.sqrt(max(both * (scaled - one), np.float32(1e-20)))
        rise = slope * (scaled - one) + both * scaled * per_mixed * (curves.g2[k] - one)  # q'
        dip = rise * curves.half_per_sine[k] / distance if scaled > one else np.float32(2)
        gain = max(curves.time[k] - curves.time_per_distance[k] * distance, zero)
        size = min(abs(dip), one)
        left = min((one - size) / fade, one)
        # The area under ``shaping.taper`` from the apex.
        area = min(size, one - fade) + fade * (half - left * left * left * (one - half * left))
        edge.dip[k] = size if dip > zero else -size
        edge.gain[k] = gain if size < one else min(gain, curves.span[k])
        edge.area[k] = (area if dip > zero else -area) * per_area


@fast_inner_kernel
def _between(
    curves: _Curves, near: _Crossing, far: _Crossing, piece: _Piece, weight: Samples
) -> bool:
    """Fill ``piece``, and add its live part to the bin's ``weight``. True if there is any."""
    zero, half, sixth = np.float32(0), np.float32(0.5), np.float32(1 / 6)
    added = zero
    for k in range(np.uint64(len(curves.time))):
        share = max(near.area[k] - far.area[k], zero)
        sag = curves.span[k] * (near.dip[k] - far.dip[k]) ** 2 * sixth
        piece.weight[k] = share
        piece.gain[k] = max(half * (near.gain[k] + far.gain[k]) - sag, zero)
        piece.duration[k] = abs(near.gain[k] - far.gain[k])
    for k in range(np.uint64(len(curves.time))):
        live = piece.weight[k] * curves.live[k]
        weight[k] += live
        added += live
    return bool(added > 0)


@fast_inner_kernel
def _add_curve(
    integral: Samples, knots: Ints, curves: _Curves, piece: _Piece, values: Samples, total: Samples
) -> None:
    """Averaging over the time that the curve takes to cross the bin keeps it from aliasing."""
    count = total.shape[1]
    for k in range(len(knots) - 1):
        if piece.weight[k] + piece.weight[k + 1] == 0 or curves.live[k] + curves.live[k + 1] == 0:
            continue
        begin, end = knots[k] - piece.gain[k], knots[k + 1] - piece.gain[k + 1]
        start = max(math.ceil(begin), 0)
        stop = min(math.ceil(end + (k == len(knots) - 2) * 1e-3), count)
        if stop <= start or end - begin < 0.1:
            continue
        per_sample = 1 / (end - begin)
        slope = (knots[k + 1] - knots[k]) * per_sample
        duration = (piece.duration[k] + piece.duration[k + 1]) / 2
        width = int(_FINE * max(duration * slope, 1.0) + 0.5)
        width = min(width, 2 * _FINE * min(knots[k], count - 1 - knots[k + 1]) + _FINE)
        first = _FINE * (knots[k] + (start - begin) * slope + 0.5) - width / 2 + 0.5
        # Positions in the integral are in fixed point, so that the loop converts nothing.
        at, step = np.uint64(max(first, 0.0) * 65536), np.uint64(_FINE * slope * 65536)
        ahead, length = np.uint64(max(width, 0)), np.uint64(stop - start)
        for sample in range(length):
            index = (at + sample * step) >> np.uint64(16)
            values[sample] = integral[index + ahead] - integral[index]

        lower = int(curves.lower_span[k])
        low, high = math.sqrt(SPANS[lower]), math.sqrt(SPANS[lower + 1])
        scale = _FINE / max(width, 1)
        both, both_end = piece.weight[k] * scale, piece.weight[k + 1] * scale
        upper = both * (math.sqrt(curves.span[k]) - low) / (high - low)
        upper_end = both_end * (math.sqrt(curves.span[k + 1]) - low) / (high - low)
        for row, here, there in (
            (lower, both - upper, both_end - upper_end),
            (lower + 1, upper, upper_end),
        ):
            rate = (there - here) * per_sample
            opening, rise = np.float32(here + rate * (start - begin)), np.float32(rate)
            out = total[row, start:]
            for sample in range(length):
                out[sample] += (opening + rise * np.float32(np.int32(sample))) * values[sample]
