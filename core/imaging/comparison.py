"""Measures of how two images on one grid and axis differ."""

import numpy as np

from shearfold.core.base.arrays import Samples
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


def lateral_agreement(first: Samples, second: Samples, reach: int) -> float:
    """How well two sections [trace, sample] agree on where things change along the line.

    Flat events agree at any ratio, so each section is replaced by its change over ``reach``
    traces, and only samples that are live in both count.
    """
    live = (first != 0) & (second != 0)
    live = live[reach:] & live[:-reach]
    return _normalised(*((part[reach:] - part[:-reach])[live] for part in (first, second)))


def _normalised(first: Samples, second: Samples) -> float:
    a, b = first.ravel().astype(np.float64), second.ravel().astype(np.float64)
    scale = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / scale) if scale else 0.0
