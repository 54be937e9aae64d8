"""Where a survey's stations stand in the earth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.earth.model import Earth
from shearfold.core.earth.rays import RayEnds
from shearfold.core.earth.waves import Wave
from shearfold.core.survey.survey import Survey

_SAMPLED_PAIRS = 5000
_MOST_USUAL_RAYS = 500  # More are read from fans sooner than they are shot


@dataclass(frozen=True, eq=False)
class Site:
    """A survey standing in an earth: its stations' depths below the datum."""

    survey: Survey
    earth: Earth

    @cached_property
    def source_depths(self) -> Floats:
        return self.earth.source_depths(self.survey.sources.elevation, self.survey.sources.depth)

    @cached_property
    def receiver_depths(self) -> Floats:
        receivers = self.survey.receivers
        return self.earth.receiver_depths(receivers.elevation, receivers.water_depth)

    @cached_property
    def depth_ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The least and greatest depth of the sources in use, and of the receivers."""
        sources = self.source_depths[self.survey.sources_in_use]
        receivers = self.receiver_depths[self.survey.receivers_in_use]
        return (sources.min(), sources.max()), (receivers.min(), receivers.max())

    @property
    def is_level(self) -> bool:
        """Whether a pair's rays depend on its offset alone."""
        return len(self.earth.locations) == 1 and all(a == b for a, b in self.depth_ranges)

    @property
    def is_one_flat_layer(self) -> bool:
        """One isotropic layer with every station on top of it, where the closed forms hold."""
        is_uniform = self.earth.is_constant and not self.earth.is_anisotropic
        return is_uniform and self.depth_ranges == ((0, 0), (0, 0))

    @property
    def has_deep_sources(self) -> bool:
        return self.depth_ranges[0][1] > self.depth_ranges[1][0]

    @property
    def velocity_share(self) -> float:
        """How far from source to receiver a pair's velocities are taken.

        That is near the conversion point. At it, moveout would depend on the binning ratio.
        """
        return 0.5 if self.earth.wave == Wave.PP else 2 / 3

    def ends(self, sources: Ints, receivers: Ints) -> RayEnds:
        dx, dy = self.survey.vectors(sources, receivers)
        share = self.velocity_share
        return RayEnds(
            np.hypot(dx, dy),
            self.source_depths[sources],
            self.receiver_depths[receivers],
            self.survey.sources.x[sources] + share * dx,
            self.survey.sources.y[sources] + share * dy,
        )

    def typical_ends(self, offsets: Floats) -> RayEnds:
        """Pairs with these offsets and the median station depths, amid the velocity model."""
        return RayEnds.of(offsets, *self._typical)

    @cached_property
    def usual_ends(self) -> RayEnds | None:
        """On a regular survey, the few rays that nearly all pairs share."""
        if not self.is_level:
            return None
        offsets = np.unique(self.survey.offsets(self.survey.sample_pairs(_SAMPLED_PAIRS)).round(6))
        return self.typical_ends(offsets) if len(offsets) <= _MOST_USUAL_RAYS else None

    @cached_property
    def _typical(self) -> tuple[float, ...]:
        x, y = self.earth.positions[self.earth.central_index]
        source = np.median(self.source_depths[self.survey.sources_in_use])
        receiver = np.median(self.receiver_depths[self.survey.receivers_in_use])
        return float(source), float(receiver), x, y
