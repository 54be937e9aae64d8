"""A P-P and a P-S image reduced to pairs of clean traces at common places."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Grid
from shearfold.core.imaging.image import Image
from shearfold.core.processing.interpolation import resampled

Analytic = NDArray[np.complex128]
PERIOD = 20  # Samples of a pilot in one dominant period, which is the measure of all windows
_MIX_BINS = 4.0  # A pilot mixes the traces within this many of the coarser image's bins
_MOST_ON_A_LINE, _MOST_IN_AN_AREA = 120, 400
_WATER_LEVEL = 0.25  # Of the peak, below which a spectrum is not whitened
_QUIET = 0.03  # Of the strongest amplitude; what is weaker is not raised to full scale


@dataclass(frozen=True, eq=False)
class TiePlaces:
    """Every few bins of ``grid``. ``rows`` and ``columns`` are the lattice that they stand on."""

    grid: Grid
    rows: Ints
    columns: Ints
    cells: Ints  # [place, 2], into the lattice

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def points(self) -> Floats:
        """[place, 2] on the map."""
        rows, columns = self.rows[self.cells[:, 0]], self.columns[self.cells[:, 1]]
        return np.column_stack(self.grid.position(rows, columns))

    @cached_property
    def neighbours(self) -> list[Ints]:
        from scipy.spatial import cKDTree

        found = cKDTree(self.cells).query_ball_point(self.cells, 1.5)
        return [np.array([k for k in near if k != own], int) for own, near in enumerate(found)]

    def distances(self, point: Floats) -> Floats:
        return np.asarray(np.hypot(*(self.points - point).T))

    def outward(self, starts: Sequence[int]) -> Iterator[tuple[int, Ints]]:
        """Each other place, the nearest first, with the nearest of those that came before it."""
        away = np.min([self.distances(self.points[start]) for start in starts], axis=0)
        is_done = np.isin(np.arange(len(self)), starts)
        for place in np.argsort(away, kind="stable").tolist():
            if not is_done[place]:
                near = self.neighbours[place][is_done[self.neighbours[place]]]
                if not len(near):  # Beyond a gap
                    apart = np.where(is_done, self.distances(self.points[place]), np.inf)
                    near = np.array([np.argmin(apart)])
                yield place, near
                is_done[place] = True


@dataclass(frozen=True, eq=False)
class Pilots:
    """One wave's [place, sample] analytic traces from time 0, whitened and balanced.

    ``coherence`` is how alike the traces in the mix were, from 0 for noise to 1.
    """

    traces: Analytic
    coherence: Floats

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Frequencies in cycles a sample, and the mean amplitude at each."""
        return _spectrum(self.traces.real)

    def amplitudes(self, frequencies: Floats) -> Floats:
        return np.asarray(np.interp(np.abs(frequencies), *self.spectrum))


@dataclass(frozen=True, eq=False)
class PilotPairs:
    """``interval`` is in ms."""

    places: TiePlaces
    pp: Pilots
    ps: Pilots
    interval: float


def pilot_pairs(
    pp: Image, ps: Image, top: tuple[float, float], spacing: float | None, progress: Progress
) -> PilotPairs:
    """Whatever the two grids and axes. What lies well above the times ``top``, in ms, is muted."""
    coarser = max(_bin_size(pp.grid), _bin_size(ps.grid))
    grid = ps.grid if ps.grid.shape[0] == 1 < pp.grid.shape[0] else pp.grid
    places = _shared_places(grid, (pp, ps), _MIX_BINS * coarser, spacing)
    mixes = [_mixed(image, places, _MIX_BINS * coarser, progress) for image in (pp, ps)]
    below = 1000 * pp.axis.times >= top[0]
    frequencies, amplitudes = _spectrum(_balanced(mixes[0][0] * below, below.sum() / 8))
    if not amplitudes.any():
        raise ShearfoldError(
            f"The P-P section is blank below {top[0]:g} ms. Give an earlier first tie (--ties)."
        )
    period = 1000 * pp.axis.interval / np.average(frequencies, weights=amplitudes**2)
    interval = float(period / PERIOD)
    both = [
        _pilots(image, *mix, start, interval)
        for image, mix, start in zip((pp, ps), mixes, top, strict=True)
    ]
    return PilotPairs(places, both[0], both[1], interval)


def smoothed(values: NDArray[np.generic], width: float) -> Floats:
    """Along the last axis, by a Gaussian of this standard deviation in samples."""
    from scipy.ndimage import gaussian_filter1d

    return np.asarray(gaussian_filter1d(values, max(width, 0.1), mode="constant", truncate=3))


def _bin_size(grid: Grid) -> float:
    return max(abs(size) for size in grid.size[: 1 if grid.shape[0] == 1 else 2])


def _shared_places(
    grid: Grid, images: Sequence[Image], reach: float, spacing: float | None
) -> TiePlaces:
    from scipy.spatial import cKDTree

    trees = [cKDTree(_live_points(image)) for image in images]

    def lattice(step: float) -> TiePlaces:
        strides = [max(round(step / abs(size)), 1) for size in grid.size[::-1]]
        rows, columns = (
            np.arange((count - 1) % stride // 2, count, stride)
            for count, stride in zip(grid.shape, strides, strict=True)
        )
        every = TiePlaces(grid, rows, columns, np.argwhere(np.ones((len(rows), len(columns)))))
        is_shared = np.all([tree.query(every.points)[0] < reach / 2 for tree in trees], axis=0)
        return TiePlaces(grid, rows, columns, every.cells[is_shared])

    places = lattice(spacing or reach)
    if not len(places):
        first, second = (", ".join(f"{v:.10g}" for v in image.grid.origin) for image in images)
        raise ShearfoldError(
            f"The two sections have no live traces in common: P-P starts at {first}, and P-S at "
            f"{second}. Check that they are of one survey, and their coordinates (--scalar)."
        )
    is_line = grid.shape[0] == 1
    excess = len(places) / (_MOST_ON_A_LINE if is_line else _MOST_IN_AN_AREA)
    if spacing is None and excess > 1:
        return lattice(reach * (excess if is_line else math.sqrt(excess)))
    return places


def _live_points(image: Image) -> Floats:
    return np.stack(image.grid.centres(image.tile), axis=-1)[image.live]


def _mixed(
    image: Image, places: TiePlaces, reach: float, progress: Progress
) -> tuple[Floats, Floats]:
    """[place, sample]: the weighted mean of the traces around, and its semblance above chance."""
    from scipy.spatial import cKDTree

    points, bins = _live_points(image), np.argwhere(image.live)
    means, powers = np.zeros((2, len(places), image.axis.samples))
    chance = np.zeros((len(places), 1))
    for place, near in enumerate(cKDTree(points).query_ball_point(places.points, reach)):
        progress.report("Mixing traces", place / len(places))
        traces = np.nan_to_num(image.samples[tuple(bins[near].T)].astype(np.float64))
        weights = 1.001 - np.hypot(*(points[near] - places.points[place]).T) / reach
        weights /= weights.sum()
        means[place], powers[place] = weights @ traces, weights @ traces**2
        chance[place] = min(weights @ weights, 0.5)
    frequencies, amplitudes = _spectrum(_balanced(means, image.axis.samples / 8))
    width = 0.5 / np.average(frequencies, weights=amplitudes**2 + 1e-30)
    semblance = smoothed(means**2, width) / np.maximum(smoothed(powers, width), 1e-300)
    return means, np.clip((semblance - chance) / (1 - chance), 0, 1)


def _pilots(image: Image, means: Floats, coherence: Floats, top: float, interval: float) -> Pilots:
    from scipy.fft import fft, fftfreq, ifft, next_fast_len

    own_times = 1000 * image.axis.times
    times = np.arange(0, own_times[-1], interval)
    at = (times - own_times[0]) / (1000 * image.axis.interval)
    coherence = np.array([np.interp(times, own_times, row, 0, 0) for row in coherence])
    scale = np.maximum(np.abs(means).max(axis=1, keepdims=True), 1e-300)
    traces = resampled((means / scale).astype(np.float32), at).astype(np.float64)
    traces *= np.clip((times - top) / (PERIOD * interval) + 2.5, 0, 1)
    traces = _balanced(traces, 3 * PERIOD) * coherence
    length = next_fast_len(len(times) + 8 * PERIOD)
    frequencies = fftfreq(length)
    whitening = 1 / (np.interp(frequencies, *_spectrum(traces)) + _WATER_LEVEL)
    analytic = ifft(fft(traces, length) * whitening * (frequencies > 0))[:, : len(times)]
    power = np.mean(np.abs(analytic[:, times >= top - PERIOD * interval]) ** 2)
    return Pilots(analytic / (math.sqrt(power) or 1), coherence)


def _balanced(traces: Floats, width: float) -> Floats:
    level = np.sqrt(smoothed(traces**2, width))
    return np.asarray(traces / (level + _QUIET * level.max(axis=1, keepdims=True) + 1e-300))


def _spectrum(traces: Floats) -> tuple[Floats, Floats]:
    """Smoothed over a fifth of the mean frequency, which leaves the wavelet's; its peak is 1."""
    power = np.mean(np.abs(np.fft.rfft(traces)) ** 2, axis=0)
    if power.any():
        power = smoothed(power, np.average(np.arange(len(power)), weights=power) / 5)
    return np.arange(len(power)) / traces.shape[1], np.sqrt(power / (power.max() or 1))
