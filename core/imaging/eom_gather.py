"""One equivalent-offset gather, made fit to be looked at and picked."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Samples
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.imaging import legs
from shearfold.core.imaging.eom import EomStacker
from shearfold.core.imaging.semblance import dominant_frequency
from shearfold.core.imaging.shaping import filtered
from shearfold.core.processing.interpolation import resampled

_CHUNK_SAMPLES = 1_500_000
_MIXED_BINS = 3  # On each side; by default that is one station interval
_HIGH_CUT = 2.5  # Times the dominant frequency


def raw_gathers(stacker: EomStacker, place: tuple[float, float], progress: Progress) -> Samples:
    """[2, offset bin, sample]: the sum of the samples moved there, and what chance would give.

    In the second gather each trace has a random sign, which leaves its noise and no reflection.
    Unless it is asked for there is no anti-alias filter, which would favour the model's velocity.
    """
    imaging = replace(stacker.imaging, anti_alias=stacker.imaging.anti_alias or 0.0)
    stacker = replace(stacker, imaging=imaging)
    places, random = np.array([place]), np.random.default_rng(0)
    pairs = stacker.select_near(places)
    sums, scrambled = stacker.sums_at(places), stacker.sums_at(places)
    for chunk in spans(len(pairs), _CHUNK_SAMPLES // stacker.axis.samples):
        progress.report("Gathering", chunk.start / len(pairs))
        samples, table = stacker.read(pairs[chunk])
        stacker.add(sums, samples, table)
        samples *= random.choice(np.array([-1, 1], np.float32), (len(samples), 1))
        stacker.add(scrambled, samples, table)
    count = int(np.flatnonzero(sums.gathers[0].any(axis=1)).max(initial=0)) + 1
    return np.array([part.gathers[0, :count, : stacker.axis.samples] for part in (sums, scrambled)])


def analysis_gathers(
    stacker: EomStacker, place: tuple[float, float], progress: Progress
) -> Samples:
    """The ``raw_gathers`` mixed over a few bins, balanced and shaped.

    Stations stand too far apart to fill each narrow bin evenly, and the noise that this leaves
    cancels only between neighbouring bins. Dividing by the fold would let the nearest bins, whose
    few traces span no Fresnel zone, outweigh the rest; a reflection comes from equally many traces
    in each bin of a line, and in 3-D from a number that grows with the offset.
    """
    axis = stacker.axis
    raw = raw_gathers(stacker, place, progress)
    count = raw.shape[1]
    velocity = legs.scatter_terms(stacker.earth, axis.times, *np.array([place]).T)[0, legs.VELOCITY]
    offsets = 2 * stacker.offset_bin * np.arange(count)
    # Neighbours are read along the model's hyperbolas, so that steep events are not blurred:
    # T² at the neighbour's offset X' is later by (X'² - X²) / V².
    slowness2 = np.empty(raw.shape[1:])
    for row, offset in enumerate(offsets):
        times = np.minimum.accumulate(np.hypot(axis.times, offset / velocity)[::-1])[::-1]
        slowness2[row] = np.interp(axis.times, times, velocity**-2.0)
    samples = np.zeros_like(raw)
    reach = min(_MIXED_BINS, count - 1)
    for step in range(-reach, reach + 1):
        rows = np.arange(max(-step, 0), count - max(step, 0))
        later = (offsets[rows + step] ** 2 - offsets[rows] ** 2)[:, None] * slowness2[rows]
        positions = (np.sqrt(np.maximum(axis.times**2 + later, 0)) - axis.delay) / axis.interval
        share = 1 - abs(step) / (_MIXED_BINS + 1)
        for mixed, total in zip(samples, raw, strict=True):
            mixed[rows] += share * resampled(total[rows + step], positions)
    if stacker.order == 1:
        samples /= np.maximum(np.arange(count), _MIXED_BINS)[:, None]
    if not stacker.imaging.shaping:
        return samples
    # The migration's own derivative, and a high cut against the noise that it raises.
    high = _HIGH_CUT * dominant_frequency(samples[0])
    shaped = filtered(samples, lambda w: (-1j * w) ** stacker.order / (1 + (w / high) ** 6))
    return np.asarray(shaped * (samples != 0), np.float32)
