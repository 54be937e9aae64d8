"""The mutes that act alike on fold at a depth and on stacks."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.options import Number, Stage, option

OFFSET_SLACK = 1e-6  # Limits are inclusive, and a rotated survey's offsets carry rounding noise


class MuteLimits(NamedTuple):
    """A ``Mute`` as kernels take it. Sines are of the P wave's angle of incidence."""

    offset_depth: float
    least_sine: float
    greatest_sine: float
    mutes_postcritical: bool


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
        within: Bools = offset <= self.limits.offset_depth * below + OFFSET_SLACK
        return (depth > source) & (below > 0) & within

    @property
    def limits(self) -> MuteLimits:
        widest = 90.0 if isinstance(self.max_angle, str | None) else self.max_angle
        least, greatest = np.sin(np.radians([self.min_angle or 0.0, widest])).tolist()
        finite = float(min(self.offset_depth, 1e30))  # Infinity times a depth of 0 is NaN
        return MuteLimits(finite, least, greatest, self.max_angle == "critical")


NO_MUTE = Mute(max_offset_depth="none")
