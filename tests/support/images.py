"""Records of planes and points from Fermat's principle, and measures of their images."""

import numpy as np
from scipy.signal import hilbert, resample

from shearfold.core.project.plan import resolve
from shearfold.core.survey.design import Design, lay_out
from shearfold.core.survey.traces import TimeAxis

from support.surveys import ArrayTraces, positions_of, ricker, study_of

AXIS = TimeAxis(301, 0.004)


def plan_for(survey, samples, axis=AXIS, **options):
    study = study_of(survey, ArrayTraces(samples, axis))
    return resolve(study, study.settings.updated(options))


def short_line(**more):
    design = {"receiver_interval": 20, "channels": 80, "shot_interval": 20, "shots": 90}
    return lay_out(Design(layout="split", **design | more))


def plane_records(survey, depth, dip=0.0, vp=3000.0, vs=1500.0, axis=AXIS):
    """A plane that is ``depth`` down at x = 0 and deepens toward +x, under a line along x."""
    sx, _, rx, _ = positions_of(survey)
    slope = np.tan(np.radians(dip))

    def time(x):
        z = depth + slope * x
        return np.hypot(x - sx, z) / vp + np.hypot(x - rx, z) / vs

    low, high = np.minimum(sx, rx) - 2000, np.maximum(sx, rx) + 2000
    for _ in range(60):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falls = time(left) > time(right)
        low, high = np.where(falls, left, low), np.where(falls, high, right)
    return ricker(axis.times - time(low)[:, None], 20)


def leg_times(thickness, speed, distances):
    """One way through these layers, by Snell's law."""
    thickness, speed = np.array(thickness, float), np.array(speed, float)
    sines = np.sin(np.linspace(0, 1.55, 3000))[:, None] * speed / speed.max()
    paths = thickness / np.sqrt(1 - sines**2)
    return np.interp(
        distances, (paths * sines).sum(axis=1), (paths / speed).sum(axis=1), right=np.inf
    )


def event_at(trace, axis, near, reach=0.03):
    """The time and the height of the peak near a time, and the phase there in degrees.

    The phase is the wavelet's, so it is read where the envelope peaks. An envelope's top is
    flat, so the wavelet is first weighted by its own spectrum, which takes the noise off it.
    """
    fine = resample(trace.astype(float), 16 * len(trace))
    times = axis.delay + axis.interval / 16 * np.arange(len(fine))
    window = np.flatnonzero(np.abs(times - near) <= reach)
    peak = window[np.argmax(fine[window])]
    spectrum = np.fft.rfft(fine * np.exp(-(((times - times[peak]) / 0.05) ** 2)))
    analytic = hilbert(np.fft.irfft(spectrum * np.abs(spectrum)))
    return times[peak], fine[peak], np.degrees(np.angle(analytic[np.abs(analytic).argmax()]))


def trace_at(image, x):
    """Of a line along x, and that bin's own x."""
    centres = image.grid.centres(image.tile)[0][0]
    column = np.argmin(np.abs(centres - x))
    return image.samples[0, column], centres[column]


def layered_plane_times(sx, rx, rows, depth, dip):
    """By Fermat's principle, off a plane that is ``depth`` down at x = 0."""
    tops, vp, vs = np.array(rows, float).T
    times = np.full(np.shape(sx), np.inf)
    for x in np.arange(np.min(sx) - 1500, np.max(sx) + 1500, 10.0):
        bottom = depth + x * np.tan(np.radians(dip))
        if (above := tops < bottom).any():
            thickness = np.diff(np.append(tops[above], bottom))
            down = leg_times(thickness, vp[above], abs(sx - x))
            times = np.minimum(times, down + leg_times(thickness, vs[above], abs(rx - x)))
    return times
