"""The mutes that act alike on fold at a depth and on stacks."""

import math
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.options import Number, Stage, option

OFFSET_SLACK = 1e-6  # Limits are inclusive, and a rotated survey's offsets carry rounding noise


@dataclass(frozen=True)
class Mute(Stage):
    max_offset_depth: float | str = option(
        2.0,
        Number(0.01, 1000, words=("none",), metavar="R"),
        "Offset / depth",
        "Mutes where offset exceeds this many times the depth below the receiver.",
    )
    min_angle: float | None = option(
        None, Number(0, 90, metavar="DEG"), "Least angle", "Mutes smaller P incidence angles.", "°"
    )
    max_angle: float | str | None = option(
        None,
        Number(0, 90, words=("critical",), metavar="DEG"),
        "Greatest angle",
        "Mutes larger P incidence angles; 'critical' is the critical angle at each layer's base.",
        "°",
    )

    @property
    def offset_depth(self) -> float:
        return math.inf if isinstance(self.max_offset_depth, str) else self.max_offset_depth

    @property
    def has_angles(self) -> bool:
        return self.min_angle is not None or self.max_angle is not None

    def keeps(self, offset: Floats, depth: float, source: Floats, receiver: Floats) -> Bools:
        """The offset mute alone, for stations at these depths. It needs no rays."""
        below = depth - receiver
        within: Bools = offset <= self.limits[0] * below + OFFSET_SLACK
        return (depth > source) & (below > 0) & within

    @property
    def limits(self) -> Floats:
        """For kernels: offset over depth, least and greatest sine, greatest p·Vp below, slack."""
        greatest = (
            90.0 if self.max_angle is None or isinstance(self.max_angle, str) else self.max_angle
        )
        sines = np.sin(np.radians([self.min_angle or 0.0, greatest]))
        critical = 1.0 if self.max_angle == "critical" else math.inf
        return np.array([min(self.offset_depth, 1e30), *sines, critical, OFFSET_SLACK])


NO_MUTE = Mute(max_offset_depth="none")
