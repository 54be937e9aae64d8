"""Turns finely sampled arrivals into traces."""

import math

import numpy as np
from scipy import fft

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.modelling.arrivals import Recording, Spikes
from shearfold.core.modelling.model import Model

# Fine samples in a period of the highest frequency: arrivals then err by about 1% at most.
_SAMPLES_PER_PERIOD = 12


def spectrum(model: Model, frequencies: Floats) -> Floats:
    """The zero-phase wavelet's amplitudes, to any scale, at frequencies f in Hz.

    Ricker's is (f / f0)² exp(−(f / f0)²) for the peak frequency f0. Ormsby's is a trapezium on
    its four corner frequencies.
    """
    if model.wavelet == "ormsby":
        return np.interp(frequencies, model.corners, (0, 1, 1, 0))
    squared = (frequencies / model.frequency) ** 2
    return np.asarray(squared * np.exp(-squared))


def _half_length(model: Model) -> float:
    """The seconds after which the wavelet has died away."""
    if model.wavelet == "ricker":
        return 3 / model.frequency
    low, full_from, full_to, high = model.corners
    return min(1.5 / min(full_from - low, high - full_to), 3.0)


class Shaper:
    """The filters for one model. A unit arrival becomes a wavelet whose peak is 1."""

    def __init__(self, model: Model) -> None:
        self._samples, interval = model.axis.samples, model.axis.interval
        finer = math.ceil(_SAMPLES_PER_PERIOD * model.highest_frequency * interval)
        # Arrivals just after the end still reach the record; none may wrap round to its start.
        end = model.duration + _half_length(model)
        self._padded = fft.next_fast_len(math.ceil((end + _half_length(model)) / interval), True)
        self.fine_samples: int = finer * self._padded
        self.recording = Recording(finer / interval, end, model.leakage)

        frequencies = fft.rfftfreq(self._padded, interval)
        wavelet = spectrum(model, frequencies)
        wavelet /= fft.irfft(wavelet, self._padded)[0]
        self._band = slice(1, int(np.flatnonzero(wavelet > 1e-4 * wavelet.max())[-1]) + 1)
        wavelet, frequencies = wavelet[self._band], frequencies[self._band]
        cycles = frequencies / self.recording.rate
        # Sums the differences again, and undoes the smoothing of interpolation between samples.
        differencing, interpolation = 1 - np.exp(-2j * np.pi * cycles), np.sinc(cycles) ** 2
        plain = wavelet / differencing / interpolation
        self._plain = plain.astype(np.complex64)
        self._half_derivative = (plain * np.sqrt(2j * np.pi * frequencies)).astype(np.complex64)
        self._noise = (wavelet * self._padded / (2 * np.linalg.norm(wavelet))).astype(np.float32)

    def blank(self, pairs: int) -> Spikes:
        return np.zeros((pairs, 3, self.fine_samples), np.complex64)

    def shaped(self, spikes: Spikes, *, half_derivative: bool = False) -> Spikes:
        """The spectra of these arrivals, within the wavelet's band. Spoils ``spikes``.

        A Kirchhoff sum along a line lacks the factor √(iω), which ``half_derivative`` gives it.
        """
        spectra = fft.fft(spikes, overwrite_x=True)[..., self._band]
        return np.asarray(spectra * (self._half_derivative if half_derivative else self._plain))

    def noise(self, pairs: int, random: np.random.Generator) -> Spikes:
        """The spectra of Gaussian noise with the wavelet's band and an RMS of 1."""
        parts = random.standard_normal((pairs, 3, 2 * len(self._noise)), np.float32)
        return np.asarray(parts.view(np.complex64) * self._noise)

    def traces(self, spectra: Spikes) -> Samples:
        whole = np.zeros((*spectra.shape[:-1], self._padded // 2 + 1), np.complex64)
        whole[..., self._band] = spectra
        return np.asarray(fft.irfft(whole, self._padded)[..., : self._samples])
