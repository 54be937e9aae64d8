"""Estimates the slow waves in a shot by least squares, at the traces' own offsets.

At each frequency the traces d are taken as fast waves, slow waves and a little that is neither,
with covariances F, S and e. The slow part is then S (F + S + e)^-1 d (Wiener 1949). On a long,
regular spread this is an f-k fan; elsewhere it needs no regridding, padding or filling of gaps.

No fan can part fast waves from noise that is aliased onto them. That noise is turned down
afterwards, only in the octaves, at the times and on the traces where it stands out.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.processing.loudness import (
    Places,
    after_onset,
    median_across,
    recorded_span,
    running_level,
    running_power,
)
from shearfold.core.survey.traces import TimeAxis

KEPT_ABOVE = 1.5  # Times the velocity
FEWEST_TRACES = 4
EVENING_WINDOW = 0.3  # Seconds
_POWER_WINDOW = 0.2  # Seconds
_OCTAVES = (5.0, 10.0, 20.0, 40.0)  # Hz. The outer two take in all beyond them
_STANDS_OUT = 2.0  # Times the median power across the shot
_MOST_ALIASED = 20.0  # Times the power that the fan found
_FAINTEST = 1e-4  # Of a trace's greatest power: reflections may be this far below the ground roll
_NOISY_SHARE = 0.1  # Of the cone's energy. Far less is not noise, but the flanks of reflections
_SLOWEST = 12.0  # The slowest noise has this many times the slowness
_NOISE_LEVEL = 0.01  # Of the fast waves' spectral density
_INCOHERENT = 0.02  # Of the slow waves' variance
_AZIMUTH_REACH = np.radians(40)
_CROSS_DIP = 0.1  # The fast waves' RMS slowness across the offset, as a share of 1 / velocity
_BAND_RATIO = 1.15
_PATCH, _MARGIN = 64, 20  # Traces
_TABLE_STEP, _TABLE_SIZE = 1 / 512, 2**15  # In wavelengths at the velocity


def without_slow_noise(
    samples: Samples, places: Places, axis: TimeAxis, velocity: float
) -> Samples:
    """``samples`` are [component, trace, sample]. The fan works inside an AGC that is taken off
    again, so that loud traces do not ring into quiet ones."""
    fan = _Fan(places, axis.samples, axis.interval, velocity)
    level = running_level(samples, round(EVENING_WINDOW / axis.interval))
    noise = np.stack([fan.slow_part(component / level) for component in samples]) * level
    since_front = axis.times - np.abs(places)[:, None] / velocity
    in_cone = np.clip(1 + 2 * since_front / _POWER_WINDOW, 0, 1)
    window = round(_POWER_WINDOW / axis.interval)
    found, recorded = running_power(noise, window), running_power(samples, window)
    share = (found * in_cone).sum() / max((recorded * in_cone).sum(), 1e-300)
    most = _MOST_ALIASED * min(share / _NOISY_SHARE, 1) ** 2 * found * in_cone
    kept, has_begun = samples - noise, after_onset(recorded, _FAINTEST)
    for octave in _octaves(kept, axis.interval):
        power = running_power(octave, window)
        excess = np.clip(power - _STANDS_OUT * median_across(power, has_begun), 0, most)
        kept -= octave * (excess / np.maximum(power, 1e-300)).astype(np.float32)
    return np.asarray(kept * recorded_span(samples), np.float32)


def _octaves(samples: Samples, interval: float) -> Iterator[Samples]:
    """Overlapping bands whose sum is the samples."""
    from scipy import fft  # Slow to import

    count = samples.shape[-1]
    length = fft.next_fast_len(count + count // 4, real=True)
    spectra = fft.rfft(samples, length)
    pitch = np.log2(np.fft.rfftfreq(length, interval).clip(_OCTAVES[0], _OCTAVES[-1]))
    for centre in np.log2(_OCTAVES):
        response = np.cos(np.pi / 2 * np.minimum(np.abs(pitch - centre), 1)) ** 2
        yield fft.irfft(spectra * response.astype(np.float32), length)[..., :count]


class _Rung(NamedTuple):
    """An operator for one frequency, and its share in each of the frequencies near that."""

    frequencies: slice
    blend: Samples
    operator: Samples


class _Fan:
    """For one shot: gives the part of its traces that moves more slowly than ``velocity``."""

    def __init__(self, places: Places, count: int, interval: float, velocity: float) -> None:
        from scipy import fft

        self._length = fft.next_fast_len(count + count // 4, real=True)
        wavenumbers = np.fft.rfftfreq(self._length, interval) / velocity
        self._patches = [
            (own, around, list(_ladder(places[around], own, wavenumbers)))
            for own, around in patches(places)
        ]

    def slow_part(self, samples: Samples) -> Samples:
        from scipy import fft

        spectra = fft.rfft(samples, self._length)
        noise = np.zeros_like(spectra)
        for own, around, ladder in self._patches:
            given, found = spectra[around], np.zeros((len(own), spectra.shape[1]), np.complex64)
            for frequencies, blend, operator in ladder:
                parts = (given[:, frequencies] * blend).view(np.float32)
                found[:, frequencies] += (operator @ parts).view(np.complex64)
            noise[around[own]] = found
        return np.asarray(fft.irfft(noise, self._length)[:, : samples.shape[1]], np.float32)


def _ladder(places: Places, own: Ints, wavenumbers: Floats) -> Iterator[_Rung]:
    offsets = np.abs(places)
    steps = np.diff(np.sort(offsets))
    if len(places) < FEWEST_TRACES or not steps.any():
        return
    spacing = float(np.median(steps[steps > 0.1 * steps.mean()]))
    apart, turn = np.abs(offsets[:, None] - offsets), np.exp(1j * np.angle(places))
    alike = np.exp(-np.square(np.abs(turn[:, None] - turn) / _AZIMUTH_REACH) / 2)
    sideways = np.maximum(np.square(np.abs(places[:, None] - places)) - np.square(apart), 0)
    distances, which = np.unique(apart, return_inverse=True)
    spread = (-2 * (np.pi * _CROSS_DIP) ** 2 * sideways).astype(np.float32)
    lowest = max(wavenumbers[1], 0.1 / np.ptp(offsets))
    rung = np.log(np.maximum(wavenumbers / lowest, 1)) / np.log(_BAND_RATIO)
    for index in range(int(rung[-1]) + 2):
        frequencies = slice(*np.searchsorted(rung, [index - 1, index + 1]))
        wavenumber = lowest * _BAND_RATIO**index
        if wavenumber * spacing > KEPT_ABOVE:  # Fast waves now fill all wavenumbers twice over
            return
        if frequencies.start == frequencies.stop:
            continue
        fast, slow = _covariances(distances * wavenumber).take(which, axis=1) * alike
        # Aliases pile up, and must not outweigh the fast waves that they fall on.
        slow /= max(2 * _SLOWEST * wavenumber * spacing, 1)
        whole = fast * np.exp(spread * np.float32(wavenumber**2)) + slow
        whole[np.diag_indices(len(places))] += _INCOHERENT * slow[0, 0]
        operator = np.linalg.solve(whole, slow[:, own]).T
        blend = 1 - np.abs(rung[frequencies] - index)
        yield _Rung(frequencies, blend.astype(np.float32), operator.astype(np.float32))


def _covariances(wavelengths: Floats) -> Floats:
    """Of fast and of slow waves. Rounding to the nearest entry would make them indefinite."""
    place = np.minimum(wavelengths / _TABLE_STEP, _TABLE_SIZE - 1)
    below = place.astype(np.intp)
    values, slopes = _covariance_tables()
    return np.asarray(values.take(below, axis=1) + slopes.take(below, axis=1) * (place - below))


@cache
def _covariance_tables() -> tuple[Floats, Floats]:
    """The transforms of the waves' slowness spectra, and the step from each entry to the next."""
    slowness = np.fft.rfftfreq(2 * _TABLE_SIZE, _TABLE_STEP)
    half_way = 1 / np.sqrt(KEPT_ABOVE)
    steepness = (slowness / half_way) ** 20
    fast = 1 / (1 + steepness * _NOISE_LEVEL**-1)
    slow = _NOISE_LEVEL * np.exp(-((slowness / _SLOWEST) ** 4)) * (1 - fast)
    tables = np.fft.irfft([fast, slow])[:, : _TABLE_SIZE + 1]
    return np.ascontiguousarray(tables[:, :-1]), np.diff(tables)


def patches(places: Places) -> Iterator[tuple[Ints, Ints]]:
    """Traces of like azimuth and offset, and which of them each patch answers for."""
    if not len(places):
        return
    offsets, angles = np.abs(places), np.angle(places)
    along = np.angle(np.sum(places**2)) / 2
    is_line = np.abs(np.sin(angles - along) * offsets).max() <= 0.1 * offsets.max()
    sectors = 2 if is_line else int(np.clip(2 * round(np.sqrt(len(places)) / 4), 4, 24))
    turns = (angles - along) * sectors / (2 * np.pi)
    owner = np.rint(turns).astype(np.int64) % sectors
    for sector in np.unique(owner):
        away = np.abs((turns - sector + sectors / 2) % sectors - sectors / 2)
        members = np.flatnonzero((owner == sector) | (away < (0 if is_line else 0.75)))
        members = members[np.argsort(offsets[members], kind="stable")]
        parts = 1 if len(members) <= _PATCH + 2 * _MARGIN else -(-len(members) // _PATCH)
        for core in np.array_split(np.arange(len(members)), parts):
            first = max(core[0] - _MARGIN, 0)
            own = core[owner[members[core]] == sector] - first
            if len(own):
                yield own, members[first : core[-1] + 1 + _MARGIN]
