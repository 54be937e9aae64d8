"""Shots made from formulas: reflections, and dispersive ground roll."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.processing.conditioning import Conditioning, condition
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey, runs_all_live
from shearfold.core.survey.traces import TimeAxis

from support.surveys import ArrayTraces

INTERVAL, SAMPLES = 0.004, 500
FREQUENCIES = np.fft.rfftfreq(4 * SAMPLES, INTERVAL)


def _ricker_spectrum(peak):
    return (FREQUENCIES / peak) ** 2 * np.exp(-((FREQUENCIES / peak) ** 2)) / peak


def arrivals(times, peak=25.0):
    """Ricker wavelets of unit height at these times, which may vary with frequency."""
    spectrum = _ricker_spectrum(peak)
    delayed = spectrum * np.exp(-2j * np.pi * FREQUENCIES * times)
    return np.fft.irfft(delayed)[:, :SAMPLES] / np.fft.irfft(spectrum)[0]


def reflections(offsets, along=0.0):
    """Hyperbolas, which dip by 80 ms a kilometre of ``along``."""
    events = ((0.35, 2000), (0.6, 2200), (0.85, 2400), (1.1, 2600), (1.4, 2800), (1.7, 3000))
    return sum(
        arrivals((np.hypot(time, offsets / velocity) + 8e-5 * along)[:, None])
        for time, velocity in events
    )


def ground_roll(offsets, strength=20.0, peak=10.0):
    """Its phase velocity falls from 700 to 330 m/s, so that 20 m aliases it from 11 Hz."""
    velocity = 330 + 370 / (1 + (FREQUENCIES / 8) ** 2)
    spreading = np.sqrt(100 / np.maximum(offsets, 50))[:, None]
    return strength * spreading * arrivals(0.1 + offsets[:, None] / velocity, peak)


def survey_of(sources, receivers):
    """Every shot into every receiver. Places are east + i north."""
    stations = (Stations.at(np.real(at) + 0.0, np.imag(at) + 0.0) for at in (sources, receivers))
    return Survey(*stations, runs_all_live(len(sources), len(receivers)))


@dataclass(frozen=True, eq=False)
class ComponentTraces(ArrayTraces):
    """``samples`` has a table for each component."""

    def read(self, component, pairs):
        return self.samples[self.components.index(component)][pairs].astype(np.float32)


def chain_for(survey, samples, **options):
    """``samples`` are vertical, or a dict by component."""
    tables = samples if isinstance(samples, dict) else {"vertical": samples}
    axis = TimeAxis(next(iter(tables.values())).shape[1], INTERVAL)
    traces = ComponentTraces(np.array(list(tables.values())), axis, tuple(tables))
    return condition(survey, traces, Conditioning().updated(options))


def processed(survey, samples, **options):
    return np.nan_to_num(chain_for(survey, samples, **options).read(np.arange(survey.pair_count)))


def decibels(part, whole):
    return 10 * np.log10(np.square(part).sum() / np.square(whole).sum())
