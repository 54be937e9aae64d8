"""Moves each sample to the vertical time of its reflector."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints, Samples
from shearfold.core.base.jit import inner_kernel
from shearfold.core.base.options import Choice, Number, Stage, option
from shearfold.core.binning.points.interface import ConversionPoints
from shearfold.core.binning.site import Site
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.rays import BOW, SAMPLE, SLOWNESS, TIME
from shearfold.core.processing.conditioning import ConditionedTraces
from shearfold.core.processing.interpolation import TAPS, fill_ticks, pad, sinc_table, tick_at
from shearfold.core.survey.traces import TimeAxis


@dataclass(frozen=True)
class Moveout(Stage):
    moveout: str = option(
        "ray",
        Choice(("ray", "shifted", "hyperbola")),
        "Moveout",
        "Exact ray-traced times, Slotboom's shifted hyperbola, or the plain hyperbola.",
    )
    stretch_mute: float | None = option(
        None,
        Number(0, 10_000, metavar="PERCENT"),
        "Stretch mute",
        "Mutes where moveout lengthens the wavelet by more than this.",
        "%",
    )


@dataclass(frozen=True, eq=False)
class CorrectedTraces:
    """Traces after moveout and mute, on the same axis. NaN marks a sample that is not live.

    The sample at vertical time t0 is the one recorded at the traveltime T(t0) of ``reflections``.
    That lengthens a wavelet by 1 / (dT/dt0) - 1, and ``stretch_mute`` is the most kept, in percent.
    """

    traces: ConditionedTraces
    reflections: ConversionPoints
    stretch_mute: float | None

    @property
    def axis(self) -> TimeAxis:
        return self.traces.axis

    @property
    def site(self) -> Site:
        return self.reflections.site

    @property
    def mute(self) -> Mute:
        return self.reflections.mute

    @property
    def key(self) -> Hashable:
        """Equal for two of these only if they give the same samples."""
        points = self.reflections
        rays = type(points), points.asked, points.conversion, self.site.earth.key
        return self.traces.key, self.site.survey, *rays, self.mute, self.stretch_mute

    def read(self, pairs: Ints) -> Samples:
        axis, stretch = self.axis, self.stretch_mute
        stations = self.site.survey.stations_of(pairs)
        rays = self.reflections.down(*stations, axis, only="moveout").rays
        least_slope = -math.inf if stretch is None else 1 / (1 + stretch / 100) - 1e-9
        timing = float(axis.delay), float(axis.interval), least_slope
        curves = _TimeMap(rays.starts, rays.knots, *timing)
        samples = np.ascontiguousarray(self.traces.read(pairs), np.float32)
        padded = np.zeros(axis.samples + 2 * TAPS, np.float32)
        padded[-TAPS:] = np.nan  # What muted samples are read from
        order, ticks = np.argsort(rays.ray, kind="stable"), np.empty(axis.samples, np.int32)
        beyond = np.zeros(len(pairs)) if rays.beyond is None else rays.beyond
        _move_out(samples, order, rays.ray, beyond, curves, sinc_table(), padded, ticks)
        return samples


class _TimeMap(NamedTuple):
    """A ``RayTable``, the time axis, and the least dT/dt0 that is kept."""

    starts: Ints
    knots: Floats
    delay: float
    interval: float
    least_slope: float


@inner_kernel
def _move_out(
    samples: Samples,
    order: Ints,
    ray: Ints,
    beyond: Floats,
    curves: _TimeMap,
    table: Samples,
    padded: Samples,
    ticks: Counts,
) -> None:
    """In place. Traces with the same ray come together in ``order``, and may share its ticks."""
    muted, known, first, stop = tick_at(len(padded) - TAPS), (-1, 0.0), 0, 0
    for k in range(len(order)):
        trace = order[k]
        out = samples[trace]
        if ray[trace] != known[0] or beyond[trace] != known[1]:
            known = ray[trace], beyond[trace]
            first, stop = _find_ticks(curves, ray[trace], beyond[trace], muted, ticks)
        pad(out, padded)
        for sample in range(len(out)):
            out[sample] = np.nan
        fill_ticks(out[first:stop], padded, ticks[first:stop], table)


@inner_kernel
def _find_ticks(
    curves: _TimeMap, ray: int, beyond: float, muted: np.int32, ticks: Counts
) -> tuple[int, int]:
    """Where each output sample is on the recorded trace. Returns a range that holds the live."""
    starts, knots, delay, interval, least_slope = curves
    last, rate, slope = len(ticks) - 1 + 1e-6, 1 / interval, 1.0
    own, is_bowed = knots[starts[ray] : starts[ray + 1]], knots.shape[1] > BOW
    first, stop = len(ticks), 0
    for sample in range(len(ticks)):
        ticks[sample] = muted
    for k in range(len(own)):
        here, there = own[k], own[min(k + 1, len(own) - 1)]
        if math.isnan(here[TIME]):
            continue
        time = here[TIME] + (beyond * here[SLOWNESS] if is_bowed else 0.0)
        # The position is start + slope n + square n² + cube n³, at n samples past the knot.
        start, length, square, cube, b, c = (time - delay) / interval, 1.0, 0.0, 0.0, 0.0, 0.0
        if k + 1 < len(own) and not math.isnan(there[TIME]):
            length, rise = there[SAMPLE] - here[SAMPLE], there[TIME] - time
            if is_bowed:
                b, c, rise = here[BOW] * rate, here[BOW + 1] * rate, rise + beyond * there[SLOWNESS]
            share = 1 / length
            slope, square, cube = (rise * rate - b - c) * share, b * share**2, c * share**3
        at, end, bow = int(here[SAMPLE]), start + slope * length + b + c, abs(b) + abs(c)
        span, low, high = ticks[at:][: int(length)], min(start, end) - bow, max(start, end) + bow
        if low >= 0 and high <= last:
            for step in range(len(span)):
                n = np.float64(np.int32(step))
                span[step] = tick_at(start + n * (slope + n * (square + n * cube)))
        elif high >= 0 and low <= last:
            for step in range(len(span)):
                n = np.float64(np.int32(step))
                position = start + n * (slope + n * (square + n * cube))
                is_recorded = (position >= -1e-6) & (position <= last)
                span[step] = tick_at(position) if is_recorded else muted
        if least_slope > -math.inf:
            for step in range(len(span)):
                n = np.float64(np.int32(step))
                to_next = slope + square * (2 * n + 1) + cube * (3 * n * (n + 1) + 1)
                span[step] = span[step] if to_next >= least_slope else muted
        slope += length * (2 * square + 3 * cube * length)
        if high >= 0 and low <= last and (bow > 0 or slope >= least_slope):
            first, stop = min(first, at), at + len(span)
    return min(first, stop), stop
