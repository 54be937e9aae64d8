"""Spreads moveout-corrected traces along the P-SV dip-moveout curve.

Lengths are in units of the offset, ``f`` is the way from source to receiver, and times are in
samples. A sample whose flat reflector is ``depth`` down could also come from a dipping one that
lies at the distance sqrt(q) from the point f, with

    q = f (1 - f) (path² / (f + g² (1 - f)) - 1),     path = Vp T / offset.

The slope of sqrt(q) is the sine of the dip. At each knot g is the ratio that bends a one-layer ray
at the true conversion point, so in layers too the curve touches a flat reflector there.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints, Samples
from shearfold.core.base.jit import fast_inner_kernel, fast_kernel
from shearfold.core.base.vectors import add_ramp
from shearfold.core.processing.interpolation import TAPS

# An operator's span is the time from its apex to its dip limit. Each span has its own sum and
# filter, and a sample is shared between the two nearest.
SPANS = np.array([0.0, 1.5, 3, 6, 12, 24, 48, 96])
STEPS = 2**20  # Of the way from source to receiver, in which blocks are counted
FINE = 4  # Integrals are tabulated this many times a sample

# The rows of a table of knots.
_TIME, _PER_DISTANCE, _G2, _PATH2, _SPAN, _UPPER, _LIVE, _CLASS, _PER_SINE = range(9)
_WIDENING = 0.8


class Limits(NamedTuple):
    """``period`` is a typical one of seismic waves; it and ``delay`` are in samples."""

    sine: float
    fade: float
    delay: float
    period: float


@fast_kernel
def spread_traces(
    samples: Samples,
    rows: Ints,
    blocks: Counts,
    fractions: Floats,
    depths: Floats,
    knots: Ints,
    limits: Limits,
    phases: Samples,
    total: Samples,
    weight: Samples,
    fold: Counts,
) -> None:
    """Add to ``total`` [bin, span, sample] and ``weight`` [bin, knot].

    ``blocks`` lists the bins under each trace's line. ``fractions`` and ``depths`` are
    [trace, knot].
    """
    count = samples.shape[1]
    padded = np.zeros(count + TAPS + 1, np.float32)
    integral = np.zeros(FINE * (count + 1), np.float32)
    values = np.empty(count, np.float32)
    table = np.empty((9, len(knots)), np.float32)
    near, far = np.empty((3, len(knots)), np.float32), np.empty((3, len(knots)), np.float32)
    piece = np.empty((3, len(knots)), np.float32)
    trace, reached = -1, -1
    for block in range(len(blocks)):
        if blocks[block, 0] != trace:
            trace, reached = blocks[block, 0], -1
            _describe(samples[rows[trace]], fractions[trace], depths[trace], knots, limits, table)
            _integrate(samples[rows[trace]], phases, padded, integral)
        if blocks[block, 1] == reached:
            near, far = far, near
        else:
            _cross(table, blocks[block, 1] / STEPS, limits, near)
        reached, target = blocks[block, 2], blocks[block, 3]
        _cross(table, reached / STEPS, limits, far)
        if _between(table, near, far, piece, weight[target]):
            fold[target] += 1
            _add_curve(integral, knots, table, piece, values, total[target])


@fast_inner_kernel
def _describe(
    trace: Samples,
    fractions: Floats,
    depths: Floats,
    knots: Ints,
    limits: Limits,
    table: Samples,
) -> None:
    """What the curve needs at each knot, and how much of the trace is live around it."""
    for k in range(len(knots)):
        f, depth, time = fractions[k], depths[k], max(knots[k] + limits.delay, 0.0)
        down, up = math.sqrt(f * f + depth * depth), math.sqrt((1 - f) ** 2 + depth * depth)
        g = f * up / ((1 - f) * down)
        path2, mixed, rise = (down + g * up) ** 2, f + g * g * (1 - f), g * g - 1
        bend = path2 / mixed * (1 - (1 - 2 * f) * rise / mixed - f * (1 - f) * (rise / mixed) ** 2)
        per_sine2 = time / max(2 * (bend - 1), 1e-9)
        # A dipping event needs its Fresnel zone too, which a short curve would cut off.
        sine = limits.sine * (1 + _WIDENING / (1 + limits.sine**2 * per_sine2 / limits.period))
        span, table[_PER_SINE, k] = min(sine * sine * per_sine2, time), 0.5 / sine
        table[_TIME, k], table[_PER_DISTANCE, k], table[_SPAN, k] = time, time / depth, span
        table[_G2, k], table[_PATH2, k], table[_UPPER, k] = g * g, path2, math.sqrt(span)
        lower = 0
        while lower < len(SPANS) - 2 and SPANS[lower + 1] < span:
            lower += 1
        table[_CLASS, k] = lower
        start = (knots[max(k - 1, 0)] + knots[k]) // 2
        stop = min((knots[k] + knots[min(k + 1, len(knots) - 1)]) // 2 + 1, len(trace))
        live = 0
        for sample in range(np.uint64(start), np.uint64(stop)):
            live += trace[sample] == trace[sample]
        table[_LIVE, k] = live / max(stop - start, 1)


@fast_kernel
def _integrate(trace: Samples, phases: Samples, padded: Samples, integral: Samples) -> None:
    """The running sum, interpolated. The mean over any stretch is then one difference."""
    running = np.float32(0)
    for k in range(len(trace)):
        running += trace[k] if trace[k] == trace[k] else np.float32(0)
        padded[k + TAPS // 2] = running
    padded[len(trace) + TAPS // 2 :] = running
    for phase in range(FINE):
        a, b, c, d, e, f, g, h = phases[phase]
        out = integral[phase:]
        for k in range(len(trace) + 1):
            early = a * padded[k] + b * padded[k + 1] + c * padded[k + 2] + d * padded[k + 3]
            late = e * padded[k + 4] + f * padded[k + 5] + g * padded[k + 6] + h * padded[k + 7]
            out[FINE * k] = early + late


@fast_inner_kernel
def _cross(table: Samples, way: float, limits: Limits, edge: Samples) -> None:
    """At a bin's edge, for each knot: dip over its limit, time gained, and the weight so far."""
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    f = np.float32(min(max(way, 0.0), 1.0))
    both, slope = f * (one - f), one - f - f
    fade, per_area = np.float32(limits.fade), np.float32(1 / (2 - limits.fade))
    for k in range(np.uint64(table.shape[1])):
        per_mixed = one / (f + table[_G2, k] * (one - f))
        scaled = table[_PATH2, k] * per_mixed
        distance = np.sqrt(max(both * (scaled - one), np.float32(1e-20)))
        rise = slope * (scaled - one) + both * scaled * per_mixed * (table[_G2, k] - one)
        dip = rise * table[_PER_SINE, k] / distance if scaled > one else np.float32(2)
        gain = max(table[_TIME, k] - table[_PER_DISTANCE, k] * distance, zero)
        size = min(abs(dip), one)
        left = min((one - size) / fade, one)
        # The area under ``shaping.taper`` from the apex.
        area = min(size, one - fade) + fade * (half - left * left * left * (one - half * left))
        edge[0, k] = size if dip > zero else -size
        edge[1, k] = gain if size < one else min(gain, table[_SPAN, k])
        edge[2, k] = (area if dip > zero else -area) * per_area


@fast_inner_kernel
def _between(table: Samples, near: Samples, far: Samples, piece: Samples, weight: Samples) -> bool:
    """The part of the curve in one bin: its weight, its mean gain in time, and its time range."""
    zero, half, sixth = np.float32(0), np.float32(0.5), np.float32(1 / 6)
    added = zero
    for k in range(np.uint64(table.shape[1])):
        share = max(near[2, k] - far[2, k], zero)
        sag = table[_SPAN, k] * (near[0, k] - far[0, k]) ** 2 * sixth
        piece[0, k] = share
        piece[1, k] = max(half * (near[1, k] + far[1, k]) - sag, zero)
        piece[2, k] = abs(near[1, k] - far[1, k])
    for k in range(np.uint64(table.shape[1])):
        live = piece[0, k] * table[_LIVE, k]
        weight[k] += live
        added += live
    return bool(added > 0)


@fast_inner_kernel
def _add_curve(
    integral: Samples, knots: Ints, table: Samples, piece: Samples, values: Samples, total: Samples
) -> None:
    """Averaging over the time that the curve takes to cross the bin keeps it from aliasing."""
    count = total.shape[1]
    for k in range(len(knots) - 1):
        if piece[0, k] + piece[0, k + 1] == 0 or table[_LIVE, k] + table[_LIVE, k + 1] == 0:
            continue
        begin, end = knots[k] - piece[1, k], knots[k + 1] - piece[1, k + 1]
        start = max(math.ceil(begin), 0)
        stop = min(math.ceil(end + (k == len(knots) - 2) * 1e-3), count)
        if stop <= start or end - begin < 0.1:
            continue
        per_sample = 1 / (end - begin)
        slope = (knots[k + 1] - knots[k]) * per_sample
        width = int(FINE * max((piece[2, k] + piece[2, k + 1]) / 2 * slope, 1.0) + 0.5)
        width = min(width, 2 * FINE * min(knots[k], count - 1 - knots[k + 1]) + FINE)
        first = FINE * (knots[k] + (start - begin) * slope + 0.5) - width / 2 + 0.5
        at, step = np.uint64(max(first, 0.0) * 65536), np.uint64(FINE * slope * 65536)
        ahead, length = np.uint64(max(width, 0)), np.uint64(stop - start)
        for sample in range(length):
            index = (at + sample * step) >> np.uint64(16)
            values[sample] = integral[index + ahead] - integral[index]

        lower = int(table[_CLASS, k])
        low, high = math.sqrt(SPANS[lower]), math.sqrt(SPANS[lower + 1])
        scale = FINE / max(width, 1)
        both, both_end = piece[0, k] * scale, piece[0, k + 1] * scale
        upper = both * (table[_UPPER, k] - low) / (high - low)
        upper_end = both_end * (table[_UPPER, k + 1] - low) / (high - low)
        for row, here, there in (
            (lower, both - upper, both_end - upper_end),
            (lower + 1, upper, upper_end),
        ):
            rate = (there - here) * per_sample
            gain = here + rate * (start - begin)
            add_ramp(total, row * count + start, values, 0, stop - start, gain, rate)
