"""The shapes that a target may have: a dipping plane, or a horizon."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.earth.target.relief import Relief, sample_relief


@dataclass(frozen=True)
class DippingPlane:
    """It lies at ``depth`` below ``x``, ``y``, and deepens toward ``azimuth`` (degrees)."""

    depth: float
    dip: float
    azimuth: float
    x: float
    y: float

    def relief(self, depth: float) -> Relief:
        """Moved up or down, so that this depth takes the place of its own."""
        slope, turn = math.tan(math.radians(self.dip)), math.radians(self.azimuth)
        east, north = slope * math.sin(turn), slope * math.cos(turn)
        spline, known = np.empty((0, 0)), np.empty((0, 0), bool)
        x, y, bounds = float(self.x), float(self.y), (-math.inf, math.inf, slope)
        return Relief(x, y, depth, east, north, spline, known, 1.0, 1.0, *bounds)


@dataclass(frozen=True, eq=False)
class GriddedHorizon:
    """Smooth ``depths`` [north, east] at nodes ``steps`` apart from ``x``, ``y``.

    Where they are not ``known`` they only bridge the gap. Features shorter than ``smoothing``
    were ironed out, which ``moved`` a node by this much at most.
    """

    x: float
    y: float
    steps: tuple[float, float]
    depths: Floats
    known: Bools
    smoothing: float
    moved: float

    @cached_property
    def axes(self) -> tuple[Floats, Floats]:
        rows, columns = self.depths.shape
        return self.x + np.arange(columns) * self.steps[0], self.y + np.arange(rows) * self.steps[1]

    @cached_property
    def slopes(self) -> Floats:
        north, east = np.gradient(self.depths, *self.steps[::-1])
        return np.asarray(np.hypot(east, north))

    @cached_property
    def wiggle(self) -> float:
        """The size of the third derivative, which few places exceed."""
        depths = np.where(self.known, self.depths, np.nan)
        thirds = (np.diff(depths, 3, 1 - axis) / step**3 for axis, step in enumerate(self.steps))
        sizes = np.abs(np.concatenate([[0.0], *(third.ravel() for third in thirds)]))
        return float(np.nanpercentile(sizes, 99.5))

    @cached_property
    def relief(self) -> Relief:
        from scipy.ndimage import spline_filter

        depths, steepest = self.depths[self.known], float(self.slopes[self.known].max())
        nodes = spline_filter(self.depths, mode="mirror"), self.known, *self.steps
        bounds = float(depths.min()) - 1, float(depths.max()) + 1, steepest
        return Relief(self.x, self.y, 0.0, 0.0, 0.0, *nodes, *bounds)


@dataclass(frozen=True)
class Horizon:
    """``depth`` is its median under the survey, which stands for it where one depth must."""

    depth: float
    gridded: GriddedHorizon
    name: str

    def relief(self, depth: float) -> Relief:
        own, shift = self.gridded.relief, depth - self.depth
        return own._replace(depth=shift, top=own.top + shift, bottom=own.bottom + shift)


Surface = DippingPlane | Horizon


def shape_of(relief: Relief, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, Floats, Bools]:
    """At these places: the depth, its slopes to the east and the north, and whether it is known."""
    east, north = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(y, np.float64))
    if not relief.spline.size:  # A plan needs this, and should not wait for a kernel
        rise = (east - relief.x) * relief.east_slope + (north - relief.y) * relief.north_slope
        ones = np.ones(east.shape)
        return relief.depth + rise, ones * relief.east_slope, ones * relief.north_slope, ones > 0
    out = np.empty((4, east.size))
    sample_relief(relief, east.flatten(), north.flatten(), out)
    depth, east_slope, north_slope, known = out.reshape(4, *east.shape)
    return depth, east_slope, north_slope, known > 0


def depths_of(relief: Relief, x: ArrayLike, y: ArrayLike) -> Floats:
    """NaN in holes and beyond the edge."""
    depth, _, _, known = shape_of(relief, x, y)
    return np.where(known, depth, np.nan)
