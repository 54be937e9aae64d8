"""Finds reflections in a velocity spectrum, and measures their times and velocities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.imaging.semblance import Spectrum, VelocityGather, spectrum_of
from shearfold.core.imaging.shaping import taper

_LEAST_SEMBLANCE = 0.3
_ABOVE_CHANCE = 4.0  # Noise has a semblance of 1 over the number of traces
_ABOVE_NOISE = 6.0  # Times the RMS envelope; among thousands of trials noise reaches about 4
_LEAST_STRENGTH = 0.08  # Of the strongest event's, after a gain for spreading
_APART = 1.25  # Windows between two events
_MOST_PEAKS = 60
_FINE_STEPS, _FINE_RANGE = 81, 0.15  # Of the scan around an event, in the logarithm of velocity
_MUTE_TAPER = 0.3


@dataclass(frozen=True)
class Event:
    """``time`` is in seconds, and ``velocity`` in length a second."""

    time: float
    velocity: float
    semblance: float


def find_events(
    trials: Sequence[tuple[VelocityGather, Spectrum]],
    low: Floats,
    high: Floats,
    models: Floats | None = None,
) -> list[Event]:
    """Clear peaks between the velocities ``low`` and ``high`` of each sample, strongest first.

    Several gathers of one place may be given, with the velocity [trial, sample] that each was
    made with. Each then speaks for the velocities nearest its own.
    """
    from scipy.ndimage import maximum_filter

    gather, first = trials[0]
    velocities = first.velocities[:, None]
    owner = np.zeros(first.semblance.shape, np.int64)
    if models is not None:
        for slower, faster in pairwise(models):
            owner += velocities**2 > slower * faster
    score, is_clear = np.zeros(owner.shape), np.zeros(owner.shape, bool)
    for number, (_, spectrum) in enumerate(trials):
        own = owner == number
        # Later events are weaker only because they have spread, so time is a gain.
        score[own] = (envelope(spectrum.stack) * spectrum.semblance * spectrum.times)[own]
        least = np.maximum(_LEAST_SEMBLANCE, _ABOVE_CHANCE / np.maximum(spectrum.fold, 1))
        is_clear |= own & (spectrum.semblance >= least)
    peaks = is_clear & (score == maximum_filter(score, (max(len(score) // 16, 3), gather.window)))
    peaks &= score > _LEAST_STRENGTH * score.max(initial=0, where=peaks)
    peaks &= (velocities >= low) & (velocities <= high)
    peaks[[0, -1]] = False
    events: list[Event] = []
    apart = _APART * gather.window * gather.axis.interval
    for row, sample in np.argwhere(peaks)[np.argsort(-score[peaks])[:_MOST_PEAKS]]:
        time, velocity = float(first.times[sample]), float(first.velocities[row])
        if all(abs(time - other.time) >= apart for other in events) and (
            event := measure(trials[owner[row, sample]][0], time, velocity)
        ):
            events.append(event)
    return events


def measure(gather: VelocityGather, time: float, velocity: float) -> Event | None:
    """The event near this time and velocity, if one peaks there.

    It is where the stack is strongest. Semblance itself peaks too fast on an equivalent-offset
    gather, in which the nearest and the farthest offsets leave events that only a sum cancels.
    """
    axis, window = gather.axis, gather.window
    centre = round((time - axis.delay) / axis.interval)
    samples = range(max(centre - 3 * window, 0), min(centre + 3 * window + 1, axis.samples))
    widest = gather.reach * velocity * (time - gather.top)
    if len(samples) < 3 or widest <= 0:
        return None
    # Every trial sees the same traces, which fade out toward the mute.
    weights = np.array([taper(offset / widest, _MUTE_TAPER) for offset in gather.offsets])
    velocities = velocity * np.exp(np.linspace(-_FINE_RANGE, _FINE_RANGE, _FINE_STEPS))

    def scanned(traces: Samples) -> tuple[Spectrum, Samples]:
        faded = replace(gather, samples=traces * weights[:, None].astype("f4"), reach=1e9)
        found = spectrum_of(faded, velocities, samples)
        # A faster curve is flatter, and so collects a wider Fresnel zone.
        widths = (velocities[:, None] / velocity) ** gather.dimensions
        return found, envelope(found.stack * found.fold) / widths.astype("f4")

    spectrum, strength = scanned(gather.samples)
    near = np.abs(np.array(samples) - centre) <= window * 0.6
    ridge = strength.max(axis=0)
    position = summit_near(ridge, int(np.argmax(ridge * near)), max(window // 6, 1))
    shares = np.maximum(1 - np.abs(np.arange(len(samples)) - position), 0)
    by_velocity = strength @ shares
    peak = int(np.argmax(by_velocity))
    semblance = float(spectrum.semblance[peak] @ shares)
    if peak in (0, _FINE_STEPS - 1) or semblance < _LEAST_SEMBLANCE / 2:
        return None
    if gather.scrambled is not None:
        noise = np.sqrt(np.mean(np.square(scanned(gather.scrambled)[1], dtype=np.float64)))
        if by_velocity[peak] < _ABOVE_NOISE * noise:
            return None
    summit = summit_near(by_velocity, peak, 4)
    found = float(np.interp(summit, np.arange(_FINE_STEPS), velocities))
    return Event(float(spectrum.times @ shares), found, semblance)


def summit_near(values: Samples | Floats, peak: int, reach: int) -> float:
    """The top of a parabola through the values around a peak, which smooths their roughness."""
    near = np.arange(max(peak - reach, 0), min(peak + reach + 1, len(values)))
    if len(near) < 3:
        return peak
    bend, slope, _ = np.polyfit(near - peak, values[near].astype(np.float64), 2)
    return float(np.clip(peak - slope / (2 * bend), near[0], near[-1])) if bend < 0 else peak


def envelope(traces: Samples) -> Samples:
    """The size of the analytic trace, which has no negative frequencies; half the envelope."""
    from scipy.fft import fft, ifft, next_fast_len

    count = traces.shape[1]
    analytic = fft(traces, next_fast_len(count + 32))
    analytic[:, analytic.shape[1] // 2 :] = 0
    return np.asarray(np.abs(ifft(analytic)[:, :count]))
