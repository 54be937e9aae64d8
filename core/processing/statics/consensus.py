"""Tells statics from structure: a static delays every event alike, and P-P structure not at all.

Each window of time has a relief, its delay at every station. The reliefs are split into bands of
wavelength. In each band and place, their weighted mean is kept as far as it exceeds their scatter.
"""

from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats

_SHORTEST = 4  # Station intervals
_STRUCTURE_DOUBT = 0.5  # Of P-P structure: lateral changes of Vp/Vs make P-S structure differ
_LEAST_SCATTER = 0.03  # Samples
_MARGIN = 2.0


class WindowDelays(NamedTuple):
    """[station, window]: ``delays`` in samples, and the ``trust`` that each deserves."""

    delays: Floats
    trust: Floats


class _LocalMean:
    """A mean over about ``length`` around each place, by way of a grid of tent functions."""

    def __init__(self, places: Floats, length: float) -> None:
        from scipy import sparse  # Slow to import

        at = (places - places.min(axis=0)) / (length / 1.5)
        corners = np.floor(at)[:, None] + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
        weights = (1 - np.abs(at[:, None] - corners)).prod(axis=2).ravel()
        keys = corners[..., 0] * (corners[..., 1].max() + 1) + corners[..., 1]
        nodes = np.unique(keys.ravel(), return_inverse=True)[1]
        self._tents = sparse.csr_array((weights, (np.repeat(np.arange(len(at)), 4), nodes)))
        self._totals = np.maximum(self._tents.sum(axis=0), 1e-12)[:, None]

    def __call__(self, values: Floats) -> Floats:
        """Of [place, column]."""
        return np.asarray(self._tents @ (self._tents.T @ values / self._totals))


class Wavelengths:
    """Bands of doubling length, from a few station intervals to a plane through the survey."""

    def __init__(self, places: Floats, spacing: float) -> None:
        self._centred = places - places.mean(axis=0)
        extent = max(float(np.ptp(places, axis=0).max()), spacing)
        count = max(int(np.log2(extent / (_SHORTEST * spacing))), 0)
        lengths = _SHORTEST * spacing * 2.0 ** np.arange(count + 3)
        self._means = [_LocalMean(places, length) for length in lengths]
        self.count = count + 2

    def split(self, values: Floats) -> list[Floats]:
        """Of [place, column], the shortest first. They add up to the values less their means."""
        values = values - values.mean(axis=0)
        # The cut-off ignores the slight width of a 2-D line, across which no dip can be measured.
        plane = self._centred @ np.linalg.lstsq(self._centred, values, rcond=0.2)[0]
        levels = [values - plane]
        levels += [mean(levels[0]) for mean in self._means[: self.count - 2]]
        return [*(a - b for a, b in zip(levels, [*levels[1:], 0.0], strict=True)), plane]

    def around(self, band: int, values: Floats) -> Floats:
        """The mean over a few of the band's wavelengths."""
        return self._means[min(band + 1, self.count)](values)


def common_delays(
    bands: Wavelengths, relief: WindowDelays, guide: WindowDelays | None
) -> list[Floats]:
    """By band, the delay in samples that the windows share, beyond the structure of the guide."""
    shapes, trust = bands.split(relief.delays), relief.trust
    structures = bands.split(guide.delays) if guide else [0 * shape for shape in shapes]
    shared = []
    for band, (shape, structure) in enumerate(zip(shapes, structures, strict=True)):
        known = bands.around(band, trust)
        if band == 0:  # Stacks by station smear structure, so this is the guide's own noise
            structure = 0 * structure
        elif guide:
            known = 1 / (1 / (known + 1e-9) + 1 / (bands.around(band, guide.trust) + 1e-9))
        left = shape - structure
        doubt = bands.around(band, (_STRUCTURE_DOUBT * structure) ** 2) + _LEAST_SCATTER**2
        scatter = doubt + bands.around(band, left**2)  # So the flattest window counts most at first
        for _ in range(3):
            weights = (known + 1e-12) / scatter
            mean = np.average(left, axis=1, weights=weights, keepdims=True)
            scatter = doubt + bands.around(band, (left - mean) ** 2)
        # A typical window's scatter, since one that has most of the weight agrees with itself.
        typical = np.exp(np.average(np.log(scatter), axis=1, weights=known + 1e-12, keepdims=True))
        kept = 1 - (_MARGIN * typical / np.maximum(bands.around(band, mean**2), 1e-12)) ** 2
        shared.append((np.maximum(kept, 0) * mean)[:, 0])
    return shared
