"""Moves each sample to the vertical time of its reflector."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.jit import inner_kernel
from shearfold.core.base.options import Choice, Number, Stage, option
from shearfold.core.binning.points.interface import ConversionPoints
from shearfold.core.binning.site import Site
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.rays import SAMPLE, TIME
from shearfold.core.processing.conditioning import ConditionedTraces
from shearfold.core.processing.interpolation import TAPS, fill_span, pad, sinc_table, value_at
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
        rays = self.reflections.down(*self.site.survey.stations_of(pairs), axis, only="time").rays
        outputs = rays.knots[:, SAMPLE].astype(np.int64)
        inputs = (rays.knots[:, TIME] - axis.delay) / axis.interval
        least_slope = -math.inf if stretch is None else 1 / (1 + stretch / 100) - 1e-9
        samples = np.ascontiguousarray(self.traces.read(pairs), np.float32)
        padded = np.zeros(axis.samples + TAPS, np.float32)
        curves = _TimeMap(rays.ray, rays.starts, outputs, inputs)
        _move_out(samples, curves, least_slope, sinc_table(), padded)
        return samples


class _TimeMap(NamedTuple):
    """As a ``RayTable``: output sample ``outputs[k]`` comes from input position ``inputs[k]``."""

    ray: Ints
    starts: Ints
    outputs: Ints
    inputs: Floats


@inner_kernel
def _move_out(
    samples: Samples, curves: _TimeMap, least_slope: float, table: Samples, padded: Samples
) -> None:
    """In place, with straight lines between the knots."""
    ray, starts, outputs, inputs = curves
    last = samples.shape[1] - 1 + 1e-6
    for trace in range(len(samples)):
        out = samples[trace]
        pad(out, padded)
        out[:] = np.nan
        slope = 1.0
        for k in range(starts[ray[trace]], starts[ray[trace] + 1]):
            if math.isnan(inputs[k]):
                continue
            length = 1
            if k + 1 < starts[ray[trace] + 1] and not math.isnan(inputs[k + 1]):
                length = outputs[k + 1] - outputs[k]
                slope = (inputs[k + 1] - inputs[k]) / length
            if slope < least_slope:
                continue
            span, start = out[outputs[k] : outputs[k] + length], inputs[k]
            end = start + (length - 1) * slope
            if min(start, end) >= 0 and max(start, end) <= last:
                fill_span(span, padded, start, slope, table)
                continue
            for step in range(length):
                position = start + step * slope
                if 0 <= position <= last:
                    span[step] = value_at(padded, position, table)
