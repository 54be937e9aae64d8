"""Conversion points in one layer with every station on top of it, where closed forms hold."""

import math
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Counts, Ints
from shearfold.core.binning.blocks import OneLayerCurve, cut_one_layer
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.binning.points.interface import Reach
from shearfold.core.binning.points.layered import Layered
from shearfold.core.earth.conversion import distance_at_depth
from shearfold.core.survey.traces import TimeAxis


class OneLayer(Layered):
    def suits(self) -> bool:
        return self.method.is_depth_variant and self.site.is_one_flat_layer

    def reach(self) -> Reach:
        is_muted = math.isfinite(self.mute.offset_depth)
        return Reach(self.asymptotic_fraction, self._shallowest if is_muted else 1.0)

    def cut(self, sources: Ints, receivers: Ints, axis: TimeAxis, grid: Grid, tile: Tile) -> Counts:
        if not grid.frame.is_straight:
            return super().cut(sources, receivers, axis, grid, tile)
        survey = self.site.survey
        curve = OneLayerCurve(
            self._shallowest, self.asymptotic_fraction, self.vpvs, axis.delay / axis.interval
        )
        places = (survey.between(sources, receivers, end) for end in (curve.shallow, curve.deep))
        ends = np.array([grid.map_in_bins(*place) for place in places])
        samples_per_depth = self._time_per_depth / axis.interval
        offsets = np.hypot(*survey.vectors(sources, receivers)) * samples_per_depth
        return cut_one_layer(ends, offsets, curve, axis.samples, grid, tile)

    @cached_property
    def _time_per_depth(self) -> float:
        return float(self.site.earth.central.vertical_time(1.0, self.site.earth.wave))

    @cached_property
    def _shallowest(self) -> float:
        """The fraction at the edge of the mute."""
        widest = min(self.mute.offset_depth, 1e6) * (1 + 1e-6)
        return distance_at_depth(widest, 1.0, self.vpvs) / widest


KIND = OneLayer
