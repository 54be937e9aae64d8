"""True reflection points on a dipping plane or a horizon. Stacks keep the flat layers' own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.options import LENGTH, Choice, File, Number, Numbers, Stage, option
from shearfold.core.binning.points.interface import Reach
from shearfold.core.binning.points.layered import Layered
from shearfold.core.binning.target.illuminator import Illuminator, illuminator_for
from shearfold.core.earth.target.fermat import EAST, NORTH

PLANE_OPTIONS = ("dip", "dip_azimuth", "dip_at")


@dataclass(frozen=True)
class TargetShape(Stage):
    dip: float = option(
        0.0,
        Number(0, 80, metavar="DEG"),
        "Dip",
        "Tilts the target. Depth-variant fold is then counted at the true reflection points.",
        "°",
    )
    dip_azimuth: float | None = option(
        None,
        Number(-360, 360, metavar="DEG"),
        "Dip azimuth",
        "Where the target deepens, clockwise from +Y. Default: along the receiver lines.",
        "°",
    )
    dip_at: tuple[float, float] | None = option(
        None,
        Numbers((2,), metavar="X,Y"),
        "Depth is at",
        "Where a dipping target has the depth given. Default: the survey's centre.",
        LENGTH,
    )
    horizon: Path | None = option(
        None,
        File(),
        "Horizon",
        "The target, in place of a depth: a table of x, y and depth, a GeoTIFF or a ZMAP+ grid.",
    )
    horizon_values: str = option(
        "auto",
        Choice(("auto", "depth", "subsea", "elevation")),
        "Horizon values",
        "Depths below the datum, depths below sea level, or elevations. 'auto' goes by the "
        "heading and the sign.",
    )
    horizon_units: str = option(
        "auto",
        Choice(("auto", "m", "ft")),
        "Horizon unit",
        "Of its depths. 'auto' takes what the file says, else the survey's.",
    )
    horizon_epsg: int | None = option(
        None,
        Number(1024, 32766, whole=True, metavar="CODE"),
        "Horizon EPSG",
        "Its coordinate system. Default: what the file says, else the survey's.",
    )
    horizon_smoothing: float | None = option(
        None,
        Number(0.001, 1e6, metavar="X"),
        "Horizon smoothing",
        "Shorter features are ironed out. Default: about an eighth of its depth.",
        LENGTH,
    )


HORIZON_OPTIONS = tuple(name for name in TargetShape.options() if name not in PLANE_OPTIONS)


class Dipping(Layered):
    """At another depth than its own, the ``surface`` is moved up or down as a whole.

    A pair with several reflections has the point of the earliest that the mute keeps.
    """

    OPTIONS = TargetShape

    def suits(self) -> bool:
        return self.method.is_depth_variant and self.surface is not None

    def illuminator(self, depth: float | None) -> Illuminator | None:
        if depth is None or self.surface is None:
            return None
        return illuminator_for(self.site, self.earth, self.surface, depth, self.mute)

    def at(self, sources: Ints, receivers: Ints, depth: float | None) -> tuple[Floats, Floats]:
        if (rays := self.illuminator(depth)) is None:
            return super().at(sources, receivers, depth)
        first, stations = rays.trace(sources, receivers).first, self.site.survey.sources
        return stations.x[sources] + first[EAST], stations.y[sources] + first[NORTH]

    def reach(self) -> Reach:
        rays = self.surface and self.illuminator(self.surface.depth)
        return Reach(0.0, 1.0, rays.stray if rays else 0.0)

    def by_offset(self, window: tuple[float, float], depth: float | None) -> Floats | None:
        return np.array([self.asymptotic_fraction]) if depth is None else None


KIND = Dipping
