"""How loud a shot's traces are at each time, when they begin, and where they lie."""

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.survey.survey import Survey

Places = NDArray[np.complex128]  # East + i north, from the shot

_ONSET_WINDOW = 9  # Samples


def running_power(samples: Samples, window: int) -> Floats:
    """Of [component, pair, sample]: the mean square in a triangular window, over all components."""
    from scipy.ndimage import uniform_filter1d  # Slow to import

    power = np.square(samples, dtype=np.float64).sum(axis=0)
    for _ in range(2):
        power = uniform_filter1d(power, window // 2 | 1, axis=1)
    return np.asarray(np.maximum(power, 0))


def running_level(samples: Samples, window: int) -> Samples:
    """The RMS that an AGC divides by. Near silence is not raised to full scale."""
    power = running_power(samples, window)
    floor = np.maximum(1e-6 * power.max(axis=1, keepdims=True), 1e-60)
    return np.asarray(np.sqrt(power + floor), np.float32)


def after_onset(power: Floats, share: float = 0.01) -> Bools:
    """From when a trace first has this share of its greatest power. Before is ambient noise."""
    is_loud = power > share * power.max(axis=1, keepdims=True)
    return np.asarray(np.logical_or.accumulate(is_loud, axis=1))


def recorded_span(samples: Samples) -> Bools:
    """From each trace's first sample that is not zero to its last. Beyond is a mute, or padding."""
    is_set = samples != 0
    from_end = np.logical_or.accumulate(is_set[..., ::-1], axis=-1)[..., ::-1]
    return np.asarray(np.logical_or.accumulate(is_set, axis=-1) & from_end)


def median_across(power: Floats, counts: Bools) -> Floats:
    """At each time, of the traces that count then; infinite if none does."""
    ranked = np.sort(np.where(counts, power, np.inf).T)
    return np.asarray(ranked[np.arange(len(ranked)), counts.sum(axis=0) // 2])


def places_from_shot(survey: Survey, pairs: Ints, samples: Samples) -> Places:
    """Where nothing says at which channel the shot is, it is taken to be at the earliest."""
    from scipy.ndimage import median_filter

    east, north = survey.vectors(*survey.stations_of(pairs))
    if not survey.is_mapped and len(pairs) and east.min() > 0:
        onsets = after_onset(running_power(samples, _ONSET_WINDOW)).argmax(axis=1)
        onsets = median_filter(onsets, 5, mode="nearest")  # A noisy channel seems to begin at once
        east = east - np.median(east[onsets == onsets.min()])
    return np.asarray(east + 1j * north, np.complex128)
