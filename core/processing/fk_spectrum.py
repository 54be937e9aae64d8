"""A gather's energy by frequency and by wavenumber along offset."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.processing.loudness import Places, after_onset, running_level
from shearfold.core.processing.slow_noise import EVENING_WINDOW, FEWEST_TRACES, patches

FLOOR_DB = -25.0
_WAVENUMBERS = 257
_PER = 1000  # Wavenumbers are cycles in this many metres or feet


@dataclass(frozen=True, eq=False)
class FkSpectrum:
    """``levels`` is [frequency, wavenumber], in dB. Waves that leave the shot have k > 0."""

    frequencies: Floats
    wavenumbers: Floats
    levels: Floats
    units: str

    @property
    def titles(self) -> tuple[str, str]:
        per = "km" if self.units == "m" else f"{_PER} {self.units}"
        return f"Wavenumber (cycles/{per})", "Frequency (Hz)"

    @property
    def edges(self) -> tuple[Floats, Floats]:
        across, up = (
            np.append(centres, 2 * centres[-1] - centres[-2]) - (centres[1] - centres[0]) / 2
            for centres in (self.wavenumbers, self.frequencies)
        )
        return across, up

    def velocity_at(self, wavenumber: float, frequency: float) -> float:
        return _PER * max(frequency, 0) / abs(wavenumber) if wavenumber else np.inf

    def fan(self, velocity: float) -> tuple[Floats, Floats]:
        """The V on which waves of this velocity lie, as far as the spectrum reaches."""
        reach = min(self.wavenumbers[-1], _PER * self.frequencies[-1] / velocity)
        wavenumbers = np.array([-reach, 0, reach])
        return wavenumbers, np.abs(wavenumbers) * velocity / _PER


def fk_spectrum(samples: Samples, places: Places, interval: float, units: str) -> FkSpectrum | None:
    """Of live traces at their own offsets, inside the AGC in which ground roll is removed.

    Each side or sector is transformed alone, and their powers are added. None if too few.
    """
    from scipy.spatial import KDTree  # Slow to import

    distinct = np.unique(places)
    if len(np.unique(np.abs(distinct))) < FEWEST_TRACES or samples.shape[1] < 8:
        return None
    points = np.column_stack((distinct.real, distinct.imag))
    spacing = np.median(KDTree(points).query(points, [2])[0])
    wavenumbers = np.linspace(-0.5, 0.5, _WAVENUMBERS) / spacing
    level = running_level(samples[None], round(EVENING_WINDOW / interval))
    spectra = np.fft.rfft(samples * after_onset(np.square(level, dtype=np.float64)) / level)
    energy = np.cumsum(np.square(np.abs(spectra)).sum(axis=0))
    spectra = spectra[:, : max(round(1.4 * np.searchsorted(energy, 0.9 * energy[-1])), 4)]
    power = np.zeros((spectra.shape[1], _WAVENUMBERS))
    for _, around in patches(places):
        offsets = np.abs(places[around])
        way = (offsets - offsets.min() + spacing) / (np.ptp(offsets) + 2 * spacing)
        waves = np.exp(2j * np.pi * offsets[:, None] * wavenumbers) * np.sin(np.pi * way)[:, None]
        power += np.square(np.abs(spectra[around].T @ waves.astype(np.complex64)))
    power /= max(np.percentile(power, 99.9), 1e-300)
    levels = np.clip(10 * np.log10(np.maximum(power, 1e-30)), FLOOR_DB, 0)
    frequencies = np.arange(len(levels)) / (samples.shape[1] * interval)
    return FkSpectrum(frequencies, _PER * wavenumbers, levels, units)
