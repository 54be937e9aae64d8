"""Conversion points by rays through flat layers, from each station's own depth."""

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.binning.points.interface import ConversionPoints, Reach, Trajectories
from shearfold.core.earth.rays import RayEnds, reflect
from shearfold.core.survey.traces import TimeAxis

_TABLE_NODES = 4096
_ANISOTROPIC_NODES = 2048  # Those rays cost twice as much, and this is still right to a millimetre


class Layered(ConversionPoints):
    def suits(self) -> bool:
        return self.method.is_depth_variant

    def fractions(self, ends: RayEnds, depth: float | None) -> Floats:
        if depth is None:
            return np.full(len(ends.offset), self.asymptotic_fraction)
        if self.vs_scale == 1:  # One ray then gives both the mute and the point
            return reflect(self.earth, ends, depth, mute=self.mute, mode=self.conversion).fraction
        rays = reflect(self.earth, ends, depth, mode=self.conversion)
        return np.where(self.passes_mute(ends, depth), rays.fraction, np.nan)

    def down(self, sources: Ints, receivers: Ints, axis: TimeAxis, only: str = "") -> Trajectories:
        return Trajectories(self.flat_rays(sources, receivers, axis, only))

    def reach(self) -> Reach:
        """A source below its receiver can convert before the midpoint, and so can shale."""
        first, last = self.earth.conversion_range
        if self.site.has_deep_sources or (first < 0.5 and self.conversion == "effective"):
            return Reach(0.0, 2 * last - 1)  # The longer S leg takes any backward lean further
        return Reach(first, last)

    def by_offset(self, window: tuple[float, float], depth: float | None) -> Floats | None:
        if depth is None:
            return np.array([self.asymptotic_fraction])
        if not self.site.is_level:
            return None
        nodes = _ANISOTROPIC_NODES if self.site.earth.is_anisotropic else _TABLE_NODES
        return self.fractions(self.site.typical_ends(np.linspace(*window, nodes)), depth)


KIND = Layered
