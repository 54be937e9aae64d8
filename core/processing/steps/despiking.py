"""Removes spikes and bursts: samples far louder than the traces around them at about that time."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.options import Flag, Stage, option
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.loudness import (
    Places,
    places_from_shot,
)
from shearfold.core.processing.steps.step import VectorStep, read_together, too_few_traces
from shearfold.core.survey.traces import Component, TraceSource

_NEIGHBOURS = 6
_FEWEST_TRACES = 4
_LOUDER = 4.0
_REACH = 0.12  # Seconds by which a wave may come earlier or later on a neighbour
_LULL = 0.03  # Seconds of quiet that end a burst
_LONGEST_SPIKE = 2  # Samples


@dataclass(frozen=True)
class Despiking(Stage):
    despike: bool = option(
        False, Flag(), "Despike", "Removes spikes and bursts that the nearest traces do not share."
    )


OPTIONS = Despiking


@dataclass(frozen=True, eq=False)
class Despiked(VectorStep):
    def process_together(self, group: tuple[Component, ...], pairs: Ints) -> Samples:
        samples = read_together(self.source, group, pairs)
        rows = np.flatnonzero(samples.any(axis=(0, 2)))
        if len(rows) >= _FEWEST_TRACES:
            sizes = np.sqrt(np.square(samples[:, rows], dtype=np.float64).sum(axis=0))
            places = places_from_shot(self.survey, pairs[rows], samples[:, rows])
            usual = _usual_peaks(sizes, places, self.axis.interval)
            for row in np.flatnonzero((sizes > _LOUDER * usual).any(axis=1)):
                for trace in samples[:, rows[row]]:
                    _mend(trace, sizes[row], usual[row], self.axis.interval)
        return samples


def link(traces: TraceSource, asked: Despiking, acquisition: Acquisition) -> TraceSource:
    if not asked.despike:
        return traces
    acquisition.warnings.extend(too_few_traces(acquisition.survey, _FEWEST_TRACES, "--despike"))
    return Despiked(traces, acquisition.survey)


def _usual_peaks(sizes: Floats, places: Places, interval: float) -> Floats:
    """[trace, sample]: the peak near that time on the second loudest of the nearest traces.

    It is raised for a trace that is nearer the shot than they are, or louder all along.
    """
    from scipy.ndimage import maximum_filter1d  # Slow to import
    from scipy.spatial import KDTree

    points = np.column_stack((places.real, places.imag))
    distances, nearest = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(places)))
    peaks = maximum_filter1d(sizes, 2 * round(_REACH / interval) + 1, axis=1)
    loudest, second = np.zeros((2, *sizes.shape))
    offsets = np.maximum(np.abs(places), max(0.01 * np.median(distances[:, 1]), 1e-9))
    for others in nearest.T:
        nearer = np.maximum(offsets[others] / offsets, 1) ** 2
        theirs = peaks[others] * (nearer * (others != np.arange(len(others))))[:, None]
        second = np.maximum(second, np.minimum(loudest, theirs))
        loudest = np.maximum(loudest, theirs)
    second = np.maximum(second, max(1e-3 * np.median(second.max(axis=1)), 1e-300))
    return np.asarray(second * np.maximum(np.median(peaks / second, axis=1, keepdims=True), 1))


def _mend(trace: Samples, sizes: Floats, usual: Floats, interval: float) -> None:
    """A spike is bridged from the samples beside it, and a burst is turned down."""
    from scipy.ndimage import find_objects, label, maximum_filter1d

    is_high = sizes > 1.5 * usual
    stretches, _ = label(maximum_filter1d(is_high, round(_LULL / interval) | 1))
    for (stretch,) in find_objects(stretches):
        excess = (sizes[stretch] / usual[stretch]).max()
        if excess <= _LOUDER:
            continue
        high, others = stretch.start + np.flatnonzero(is_high[stretch]), np.flatnonzero(~is_high)
        if len(high) <= _LONGEST_SPIKE:
            trace[high] = np.interp(high, others, trace[others])
        else:
            trace[stretch] /= 2 * excess
