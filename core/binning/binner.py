"""Binning with every choice made: which pairs count, and where each one reflects."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.selection import selected, switched_off
from shearfold.core.binning.settings import Selecting
from shearfold.core.earth.model import Earth
from shearfold.core.earth.mute import NO_MUTE, Mute
from shearfold.core.earth.rays import RayEnds, reflect
from shearfold.core.earth.waves import Wave
from shearfold.core.survey.survey import Survey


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
        """One layer with every station on top of it, where the closed forms hold."""
        return self.earth.is_constant and self.depth_ranges == ((0, 0), (0, 0))

    @property
    def has_deep_sources(self) -> bool:
        return self.depth_ranges[0][1] > self.depth_ranges[1][0]

    def ends(self, sources: Ints, receivers: Ints) -> RayEnds:
        dx, dy = self.survey.vectors(sources, receivers)
        # Velocities are taken near the conversion point, but not at it: that would make the
        # moveout depend on the binning ratio.
        share = 0.5 if self.earth.wave == Wave.PP else 2 / 3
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
    def _typical(self) -> tuple[float, ...]:
        x, y = self.earth.positions[self.earth.locations.index(self.earth.central)]
        source = np.median(self.source_depths[self.survey.sources_in_use])
        receiver = np.median(self.receiver_depths[self.survey.receivers_in_use])
        return float(source), float(receiver), x, y


@dataclass(frozen=True, eq=False)
class Binner:
    """``vpvs`` is the binning ratio, and ``vs_scale`` gives the earth that ratio at the target.

    With a ``depth`` the mute applies, whatever the method. The depth-variant method needs one
    for fold, but not for stacks.
    """

    site: Site
    grid: Grid
    method: str
    vpvs: float
    vs_scale: float = 1.0
    depth: float | None = None
    conversion: str = "ray"
    mute: Mute = NO_MUTE
    selecting: Selecting = Selecting()  # noqa: RUF009 (immutable)

    @property
    def survey(self) -> Survey:
        return self.site.survey

    @property
    def positioning_earth(self) -> Earth:
        return _scaled(self.site.earth, self.vs_scale)

    @property
    def is_depth_variant(self) -> bool:
        return self.method not in ("cmp", "accp")

    @property
    def asymptotic_fraction(self) -> float:
        """How far from source to receiver the point lies, if it does not vary with depth."""
        return 0.5 if self.method == "cmp" else self.vpvs / (1 + self.vpvs)

    def takes(self, sources: Ints, receivers: Ints) -> Bools:
        keep = selected(self.selecting, *self.survey.vectors(sources, receivers), self.grid.azimuth)
        if self.selecting.sources_off or self.selecting.receivers_off:
            sources_off, receivers_off = switched_off(self.survey, self.selecting)
            keep &= ~(sources_off[sources] | receivers_off[receivers])
        return keep

    def fractions(self, ends: RayEnds) -> Floats:
        """How far from source to receiver each pair reflects at the target; NaN if muted."""
        if self.depth is None:
            return np.full(len(ends.offset), self.asymptotic_fraction)
        if self.is_depth_variant and self.vs_scale == 1:
            earth = self.site.earth
            return reflect(earth, ends, self.depth, mute=self.mute, mode=self.conversion).fraction
        if self.mute.has_angles:  # Angles are the moveout's, so that fold and stack agree
            live = np.isfinite(reflect(self.site.earth, ends, self.depth, mute=self.mute).time)
        else:
            live = self.mute.keeps(ends.offset, self.depth, ends.source_depth, ends.receiver_depth)
        if not self.is_depth_variant:
            return np.where(live, self.asymptotic_fraction, np.nan)
        rays = reflect(self.positioning_earth, ends, self.depth, mode=self.conversion)
        return np.where(live, rays.fraction, np.nan)

    def points(self, pairs: Ints) -> tuple[Floats, Floats]:
        """The map position of each pair's reflection at the target; NaN if it is left out."""
        sources, receivers = self.survey.stations_of(pairs)
        fraction = self.fractions(self.site.ends(sources, receivers))
        fraction[~self.takes(sources, receivers)] = np.nan
        return self.between(sources, receivers, fraction)

    def between(self, sources: Ints, receivers: Ints, fraction: Floats) -> tuple[Floats, Floats]:
        dx, dy = self.survey.vectors(sources, receivers)
        stations = self.survey.sources
        return stations.x[sources] + fraction * dx, stations.y[sources] + fraction * dy

    def in_bins(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.grid.in_bins(*self.grid.frame.to_local(x, y))


@lru_cache(maxsize=2)
def _scaled(earth: Earth, vs_scale: float) -> Earth:
    return replace(earth, vs_scale=vs_scale)
