"""Shots made from formulas: reflections, and dispersive ground roll."""

import numpy as np

INTERVAL, SAMPLES = 0.004, 500
FREQUENCIES = np.fft.rfftfreq(8 * SAMPLES, INTERVAL)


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
