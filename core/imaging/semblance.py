"""Velocity spectra of gathers, and gathers flattened with a velocity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Samples, freeze_arrays
from shearfold.core.base.jit import fast_kernel
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, thread_count
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.interpolation import TAPS, fill_span, pad, resampled, sinc_table
from shearfold.core.survey.traces import TimeAxis

VELOCITY_NAMES = {
    "vp_rms": "P-P RMS velocity",
    "vps_rms": "P-S stacking velocity",
    "vps_mig": "P-S migration velocity",
}
_FINE = 4  # Traces are interpolated this many times a sample, and the nearest value is taken
_LONGEST_WINDOW = 0.08  # Seconds
_QUIET = 1e-4  # Of the mean energy; semblance fades where there is less


@dataclass(frozen=True, eq=False)
class VelocityGather:
    """``samples`` is [offset class, sample], zero where there is nothing. Classes are ``spacing``
    apart from zero, and ``offsets`` are their means.

    Events follow t = t0 (1 - 1/S) + sqrt((t0/S)² + offset²/(S V²)), where S is ``shift`` (1 for the
    hyperbola) and V a velocity of this ``kind``. They are muted where the offset exceeds
    ``reach`` V (t0 - ``top``).

    An equivalent-offset gather has been summed over ``dimensions`` horizontal directions, which
    makes its noise coherent too. ``scrambled`` is the same gather from traces with random signs.
    """

    samples: Samples
    offsets: Floats
    spacing: float
    axis: TimeAxis
    kind: str
    shift: float
    reach: float
    top: float
    place: tuple[float, float]
    title: str
    units: str
    offset_name: str = "Offset"
    scrambled: Samples | None = None
    dimensions: int = 0

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def wave(self) -> Wave:
        return Wave.PP if self.kind == "vp_rms" else Wave.PS

    @cached_property
    def window(self) -> int:
        """An odd number of samples, about one period of the data."""
        period = 2 * math.pi / dominant_frequency(self.samples)
        return max(int(min(period, _LONGEST_WINDOW / self.axis.interval) / 2), 2) * 2 + 1

    def moved_out(self, velocities: Floats) -> Samples:
        """After moveout and mute, with a velocity for each sample."""
        axis, vertical, offsets = self.axis, self.axis.times, self.offsets[:, None]
        apex = vertical / self.shift
        times = vertical - apex + np.sqrt(apex**2 + (offsets / velocities) ** 2 / self.shift)
        values = resampled(self.samples, (times - axis.delay) / axis.interval)
        values *= offsets <= self.reach * velocities * (vertical - self.top)
        return values


@dataclass(frozen=True, eq=False)
class Spectrum:
    """[velocity, sample]: semblance, the mean of the live samples, and their number."""

    velocities: Floats
    times: Floats
    semblance: Samples
    stack: Samples
    fold: Samples

    def __post_init__(self) -> None:
        freeze_arrays(self)


class _TrialCurve(NamedTuple):
    """The moveout and mute of a ``VelocityGather``, with ``delay`` and ``top`` in samples."""

    delay: float
    top: float
    shift: float
    reach: float


def dominant_frequency(traces: Samples) -> float:
    """In radians a sample: the mean under the squared power spectrum, which noise hardly moves."""
    from scipy import fft

    padded = fft.next_fast_len(traces.shape[1] + 1, real=True)
    power = np.square(np.abs(fft.rfft(traces, padded)), dtype=np.float64).sum(axis=0)[1:]
    if not power.any():
        return math.pi
    weights = (power / power.max()) ** 2
    return float(2 * np.pi * fft.rfftfreq(padded)[1:] @ weights / weights.sum())


def spectrum_of(
    gather: VelocityGather, velocities: Floats, samples: range | None = None
) -> Spectrum:
    """Semblance for trial ``velocities``, in length a second, over a range of samples or all.

        semblance = Σt (Σx a)² / Σt (N Σx a²)

    for the N live amplitudes a along a trial curve, and the times t of the gather's ``window``.
    It runs from 0 to 1.
    """
    from scipy.ndimage import uniform_filter1d

    axis, samples = gather.axis, samples or range(gather.axis.samples)
    live = gather.samples.any(axis=1)
    scale = float(np.abs(gather.samples).max(initial=0)) or 1.0  # So that squares fit in float32
    traces, window = gather.samples[live] / np.float32(scale), gather.window
    curve = _TrialCurve(
        axis.delay / axis.interval, gather.top / axis.interval, gather.shift, gather.reach
    )
    offsets, outputs = gather.offsets[live], (samples.start, len(samples))

    def scan(trials: Floats) -> tuple[Samples, ...]:
        speeds = trials * axis.interval
        total, energy, fold = _scan(traces, offsets, speeds, curve, outputs, sinc_table())
        coherent = uniform_filter1d(total * total, window, mode="constant")
        # One trace always agrees with itself, so a few stand in where there are fewer.
        whole = uniform_filter1d(energy * np.maximum(fold, 4), window, mode="constant")
        return total, fold, coherent, whole

    shares = np.array_split(
        np.asarray(velocities, np.float64), min(thread_count(), len(velocities) // 32 + 1)
    )
    total, fold, coherent, whole = map(
        np.concatenate, zip(*run_all(scan, shares, Progress()), strict=True)
    )
    semblance = np.clip(coherent / (np.abs(whole) + _QUIET * whole.mean() + 1e-30), 0, 1)
    stack = total * np.float32(scale) / np.maximum(fold, 1)
    return Spectrum(
        np.array(velocities), axis.times[samples.start : samples.stop], semblance, stack, fold
    )


@fast_kernel
def _scan(
    traces: Samples,
    offsets: Floats,
    velocities: Floats,
    curve: _TrialCurve,
    outputs: tuple[int, int],
    table: Samples,
) -> Samples:
    """The sum, the sum of squares and the count of live samples along each trial curve.

    ``velocities`` are in length a sample, and ``outputs`` is the first sample and their number.
    """
    delay, top, shift, reach = curve
    first, count = outputs
    length = traces.shape[1]
    sums = np.zeros((3, len(velocities), count), np.float32)
    vertical = (np.arange(count) + (first + delay)).astype(np.float32)
    apex2 = (vertical * np.float32(_FINE / shift)) ** 2
    base = (vertical * np.float32(1 - 1 / shift) - np.float32(delay)) * np.float32(_FINE)
    padded, fine = np.zeros(length + TAPS, np.float32), np.zeros(_FINE * length + 1, np.float32)
    indices, values = np.empty(count, np.uint32), np.empty(count, np.float32)
    beyond, half = np.float32(_FINE * length), np.float32(0.5)
    for trace in range(len(traces)):
        pad(traces[trace], padded)
        fill_span(fine[:-1], padded, 0.0, 1 / _FINE, table)
        for k in range(length):
            if traces[trace, k] == 0:  # What is muted stays so
                fine[_FINE * k : _FINE * (k + 1)] = 0
        for row in range(len(velocities)):
            across = offsets[trace] / velocities[row]
            moveout = np.float32((_FINE * across) ** 2 / shift)
            muted = math.ceil(max(top + across / reach, 0.0) - delay - first)
            start, stop = np.uint64(min(max(muted, 0), count)), np.uint64(count)
            for k in range(start, stop):
                indices[k] = np.int32(min(base[k] + np.sqrt(apex2[k] + moveout) + half, beyond))
            for k in range(start, stop):
                values[k] = fine[indices[k]]
            total, energy, fold = sums[0, row], sums[1, row], sums[2, row]
            for k in range(start, stop):
                total[k] += values[k]
                energy[k] += values[k] * values[k]
                fold[k] += np.float32(values[k] != 0)
    return sums
