"""How the events of each window of time rise and fall from station to station. In samples."""

from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.progress import Progress
from shearfold.core.binning.binner import Binner
from shearfold.core.processing.interpolation import resampled
from shearfold.core.processing.moveout import CorrectedTraces
from shearfold.core.processing.statics import alignment
from shearfold.core.processing.statics.consensus import WindowDelays
from shearfold.core.processing.statics.receiver_stack import stack_stations

_WINDOW_PERIODS = 8
_MOST_WINDOWS = 12
_FAINT = 0.003  # Of a trace's energy: a window with less counts less, however alike it is


class Guide(NamedTuple):
    """P-P traces, and the P-P time in seconds of each P-S sample."""

    traces: CorrectedTraces
    binner: Binner
    times: Floats

    def stack(self, role: str, progress: Progress) -> Samples:
        """By station, in P-S time."""
        axis, stack = self.traces.axis, stack_stations(self.traces, self.binner, role, progress)
        origins = (self.times - axis.delay) / axis.interval
        return resampled(stack.samples, np.tile(origins, (len(stack.samples), 1)))


def windows_within(weights: Samples, period: float) -> Samples:
    """[window, sample]: Hann windows that overlap by half, where the ``weights`` are not zero."""
    start, stop = np.flatnonzero(weights)[[0, -1]]
    count = int(
        np.clip(round(2 * (stop - start) / (_WINDOW_PERIODS * period)) - 1, 1, _MOST_WINDOWS)
    )
    half = max(stop - start, 1) / (count + 1)
    centres = start + half * np.arange(1, count + 1)
    phases = np.clip((np.arange(len(weights)) - centres[:, None]) / half, -1, 1)
    return np.asarray(np.cos(np.pi / 2 * phases) ** 2 * (np.abs(phases) < 1), np.float32)


def window_lags(
    traces: Samples, links: Ints, near: Floats, windows: Samples, progress: Progress
) -> WindowDelays:
    """[link, window]: lags within half a period of those that are ``near``."""
    reach = max(round(alignment.usual_period(traces * windows.sum(axis=0)) / 2), 1)
    energies = (traces**2 @ windows.T**2).astype(np.float64)
    shares = energies / np.maximum(energies.sum(axis=1, keepdims=True), 1e-300)
    found = []
    for window in windows:
        inside = slice(np.flatnonzero(window)[0], np.flatnonzero(window)[-1] + 1)
        part = traces[:, inside] * window[inside]
        found.append(alignment.measure_lags(part, links, reach, progress, near))
    lags, alike = np.array(found).transpose(1, 2, 0)
    present = np.minimum(shares[links].min(axis=1) / _FAINT, 1)
    return WindowDelays(lags, alignment.trust_in(alike) * present)


def relief_of(
    traces: Samples, links: Ints, weights: Samples, windows: Samples, reach: int, progress: Progress
) -> WindowDelays:
    """The whole trace, with its ``weights``, settles the cycle. Each window then refines that."""
    count = len(traces)
    lags, alike = alignment.measure_lags(traces * weights, links, reach, progress)
    whole = alignment.fit_delays(links, lags, alignment.trust_in(alike), count)
    near = whole[links[:, 0]] - whole[links[:, 1]]
    by_link = window_lags(traces, links, near, windows, progress)
    delays, trusts = [], []
    ends = np.maximum(np.bincount(links.ravel(), minlength=count), 1)
    for own, trust in zip(by_link.delays.T, by_link.trust.T, strict=True):
        # Across a stretch without events, a window follows the whole trace.
        apart = np.where(trust > 0, own - near, 0)
        delays.append(whole + alignment.fit_delays(links, apart, trust + 0.01, count, passes=3))
        trusts.append(np.bincount(links.ravel(), np.repeat(trust, 2), count) / ends)
    return WindowDelays(np.column_stack(delays), np.column_stack(trusts))
