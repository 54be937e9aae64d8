"""Band-pass, time gain and AGC."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Number, Numbers, Stage, as_text, option
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.steps.step import Step
from shearfold.core.survey.traces import Component, TimeAxis, TraceSource


@dataclass(frozen=True)
class Filtering(Stage):
    band_pass: tuple[float, float, float, float] | None = option(
        None,
        Numbers((4,), Number(0, 1e6), metavar="F1,F2,F3,F4"),
        "Band-pass",
        "Zero phase: passes F2 to F3, and tapers to nothing at F1 and F4.",
        "Hz",
    )
    time_gain: float | None = option(
        None,
        Number(0, 5, metavar="POWER"),
        "Time gain",
        "Multiplies by the time in seconds to this power.",
    )
    agc: float | None = option(
        None,
        Number(1, 1e5, metavar="MS"),
        "Trace AGC",
        "Divides each sample by the RMS in a window this long, before the stack.",
        "ms",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        corners = self.band_pass
        if corners and (list(corners) != sorted(corners) or corners[0] == corners[3]):
            raise ShearfoldError(
                f"The band-pass (--band-pass) cannot be {as_text(corners)}. Give four rising "
                "frequencies, such as 5,10,40,60."
            )


OPTIONS = Filtering


@dataclass(frozen=True, eq=False)
class Filtered(Step):
    asked: Filtering

    def read(self, component: Component, pairs: Ints) -> Samples:
        return filtered(self.source.read(component, pairs), self.axis, self.asked)


def filtered(samples: Samples, axis: TimeAxis, asked: Filtering) -> Samples:
    if asked.band_pass:
        samples = band_passed(samples, axis.interval, asked.band_pass)
    if asked.time_gain:
        samples = samples * (np.maximum(axis.times, 0) ** asked.time_gain).astype(np.float32)
    if asked.agc:
        samples = automatic_gain(samples, round(asked.agc / 1000 / axis.interval))
    return samples


def link(traces: TraceSource, asked: Filtering, _: Acquisition) -> TraceSource:
    check_filters(asked, traces.axis)
    return Filtered(traces, asked) if asked.changed() else traces


def check_filters(asked: Filtering, axis: TimeAxis) -> None:
    nyquist = 0.5 / axis.interval
    if asked.band_pass and asked.band_pass[0] >= nyquist:
        raise ShearfoldError(
            f"The band-pass starts at {asked.band_pass[0]:g} Hz, but these traces hold nothing "
            f"above {nyquist:g} Hz. Give lower frequencies."
        )
    if asked.agc and asked.agc < 2000 * axis.interval:
        raise ShearfoldError(
            f"An AGC window (--agc) of {asked.agc:g} ms is under two samples. Give it in "
            "milliseconds, such as 500."
        )


def band_passed(traces: Samples, interval: float, corners: tuple[float, ...]) -> Samples:
    """Zero phase, with sine-squared ramps between the corners (Hz); ``interval`` is in seconds."""
    from scipy import fft  # Slow to import

    count = traces.shape[1]
    length = fft.next_fast_len(2 * count, real=True)  # So that no ringing wraps round
    frequency = np.fft.rfftfreq(length, interval)
    low_stop, low, high, high_stop = corners
    rise = 1 - np.clip((low - frequency) / max(low - low_stop, 1e-9), 0, 1)
    fall = 1 - np.clip((frequency - high) / max(high_stop - high, 1e-9), 0, 1)
    spectra = fft.rfft(traces, length)
    spectra *= (np.sin(np.pi / 2 * np.minimum(rise, fall)) ** 2).astype(np.float32)
    return np.ascontiguousarray(fft.irfft(spectra, length)[:, :count], np.float32)


def automatic_gain(traces: Samples, window: int) -> Samples:
    """Each sample over the RMS in a window around it. Near silence is not raised to full scale."""
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(np.square(traces, dtype=np.float64), window | 1, axis=1)
    floor = np.maximum(1e-6 * power.max(axis=1, keepdims=True), 1e-60)
    level = np.sqrt(np.maximum(power, floor, out=power), out=power)
    return np.asarray(np.divide(traces, level, out=level), np.float32)
