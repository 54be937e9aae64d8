"""Split P-S reflections, made with 2 by 2 operators on north and east motion."""

import numpy as np

from support.records import INTERVAL, TIMES, Field, ricker, towards

VP, VS = 3000.0, 1500.0  # So that depth in metres is P-S time in ms
VELOCITIES = {"vp": VP, "vs": VS}


def scattered_field(seed=0, shots=30, receivers=24, side=700.0):
    rng = np.random.default_rng(seed)
    return Field(*(rng.uniform(0, side, (n, 2)) @ [1, 1j] for n in (shots, receivers)))


def fan_field(middle, span):
    """Shots in two opposite fans, round a tight cluster of receivers."""
    rng = np.random.default_rng(1)
    bearings = middle + span * np.linspace(-0.5, 0.5, 40) + 180 * (np.arange(40) % 2)
    return Field(towards(bearings) * rng.uniform(300, 550, 40), towards(middle) * np.arange(12.0))


def arrival(field, depth):
    share = np.linspace(0.5, 1, 400)[:, None]
    down, up = (np.hypot(part * field.offset, depth) for part in (share, 1 - share))
    return (down / VP + up / VS).min(axis=0)


def split_motion(field, events):
    """[north or east, trace, sample]. ``events`` gives, by depth, each (azimuth, delay) above it.

    Those are listed from the top down, and may have a value for each trace.
    """
    frequencies, total = np.fft.rfftfreq(512, INTERVAL), 0
    for depth, layers in events.items():
        wavelet = np.fft.rfft(ricker(arrival(field, depth)), 512)
        motion = np.array([field.outward.imag, field.outward.real])[..., None] * wavelet
        for azimuth, delay in layers[::-1]:
            angle = np.radians(np.broadcast_to(azimuth, field.offset.shape))[:, None]
            fast = np.array([np.cos(angle), np.sin(angle)])
            along = fast * (fast * motion).sum(axis=0)
            motion = along + (motion - along) * np.exp(-2j * np.pi * frequencies * delay / 1000)
        total = total + np.fft.irfft(motion)[..., : len(TIMES)]
    return total


def split_files(folder, field, events, *, sensors=90.0, noise=0.0, seed=0):
    """In-line and cross-line SEG-Y. The noise is in the signal's band, and its RMS is given."""
    north, east = split_motion(field, events)
    rng, recorded = np.random.default_rng(seed), {}
    band = np.abs(np.fft.rfft(ricker(0.5)))
    for name, turn in (("inline", 0), ("crossline", 90)):
        azimuth = np.broadcast_to(np.add(sensors, turn), len(field.receivers))
        angle = np.radians(azimuth)[field.station, None]
        hiss = np.fft.irfft(np.fft.rfft(rng.normal(size=north.shape)) * band, len(TIMES))
        recorded[name] = north * np.cos(angle) + east * np.sin(angle) + noise * hiss / hiss.std()
    return field.files(folder, recorded)
