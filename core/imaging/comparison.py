"""Measures of how two images on one grid and axis differ."""

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.facts import Fact
from shearfold.core.imaging.image import Image


def difference(first: Image, second: Image) -> Image:
    """The first less the second; a bin that either lacks is empty."""
    both = first.live & second.live
    unlike = tuple(line for line in second.parameters if line not in first.parameters)
    return first.with_facts(
        first.facts.plus(Fact("less", ", ".join(unlike), "Less: {0}")),
        samples=(first.samples - second.samples) * both[..., None],
        fold=np.where(both, np.minimum(first.fold, second.fold), 0),
        title=f"{first.title} less {second.title}",
    )


def correlation(first: Image, second: Image) -> float:
    """Normalised, at zero lag, over the bins that both have."""
    both = first.live & second.live
    return _normalised(first.samples[both], second.samples[both])


def lateral_agreement(first: Samples, second: Samples, width: float, gate: int) -> Floats:
    """How well two sections [trace, sample] agree on where things change along the line.

    Returns [agreement from -1 to 1 or RMS size of the changes, sample], in a ``gate`` of samples.
    Flat and evenly dipping events agree at any ratio, so only changes over about ``width`` traces
    are kept. The line's ends, where each side has little fold, are left out.
    """
    from scipy.ndimage import gaussian_filter1d, minimum_filter1d, uniform_filter1d

    live = (first != 0) & (second != 0)
    inside = minimum_filter1d(live, int(4 * width) + 1, axis=0, mode="constant")
    end = len(inside) // 10
    inside[:end] = inside[len(inside) - end :] = False
    changes = []
    for section in (first, second):
        slope = gaussian_filter1d(section * live, width, 0, 1, np.float64) * inside
        changes.append((slope - gaussian_filter1d(slope, 3 * width, 0)) * inside)
    a, b = changes
    shared, energy = (uniform_filter1d(x.sum(axis=0), gate) for x in (a * b, (a * a + b * b) / 2))
    energy = np.maximum(energy, 0) + 1e-9 * energy.max() + 1e-300
    return np.array((shared / energy, np.sqrt(energy)))


def _normalised(first: Samples, second: Samples) -> float:
    a, b = first.ravel().astype(np.float64), second.ravel().astype(np.float64)
    scale = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / scale) if scale else 0.0
