"""A survey's reflections from a target, traced some shots at a time and kept for all views."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.cache import MEBIBYTE, Cache
from shearfold.core.binning.fold_kernels import Runs
from shearfold.core.binning.site import Site
from shearfold.core.binning.target.kernels import list_ends
from shearfold.core.earth.model import Earth
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.target.fermat import SINE, Fates
from shearfold.core.earth.target.surfaces import Horizon, Surface, depths_of
from shearfold.core.earth.target.tracing import TargetRays, Tracer

_PAIRS_PER_PART = 65_536
_SAMPLED_SHOTS, _SAMPLED_PAIRS = 64, 20_000
_ILLUMINATORS = Cache(512 * MEBIBYTE, 24)
_PARTS = Cache(512 * MEBIBYTE, 1024)


class Spots(NamedTuple):
    """``points`` is [east or north of the source, reflection], and ``angles`` are P incidence.

    First come the earliest reflections, one for each of ``fates`` and NaN if it has none. Then come
    the later ones, of the pairs that ``later`` counts from the first.
    """

    points: Samples
    angles: NDArray[np.float16]
    fates: Fates
    later: Ints

    @classmethod
    def of(cls, rays: TargetRays) -> "Spots":
        points = np.hstack((rays.first[:2], rays.later[:2]))
        angles = np.degrees(np.arcsin(np.minimum(np.append(rays.first[SINE], rays.later[SINE]), 1)))
        return cls(points, angles.astype(np.float16), rays.fates, rays.later_pairs)


@dataclass(frozen=True, eq=False)
class Illuminator:
    """The survey's runs are cut into ``parts``, which are traced whole."""

    site: Site
    tracer: Tracer
    _token: object = field(default_factory=object)  # A key that keeps nothing else alive

    @cached_property
    def stations(self) -> tuple[Floats, Floats]:
        """Sources and receivers as [x, y, depth or 1 if not above the target; station]."""
        survey, site = self.site.survey, self.site
        sources = np.vstack((survey.sources.places, site.source_depths))
        receivers = np.vstack((survey.receivers.places, site.receiver_depths))
        return (
            np.vstack((sources, 1.0 * self.tracer.is_buried(sources))),
            np.vstack((receivers, 1.0 * self.tracer.is_buried(receivers))),
        )

    @cached_property
    def parts(self) -> Ints:
        """Each part's first run, and lastly the number of runs."""
        starts = self.site.survey.run_starts
        firsts = np.searchsorted(starts, np.arange(0, starts[-1], _PAIRS_PER_PART))
        return np.unique(np.append(firsts, len(starts) - 1))

    @cached_property
    def stray(self) -> float:
        """No point lies farther than this from the line between its stations."""
        tracer, survey = self.tracer, self.site.survey
        above = max(-min(low for low, _ in self.site.depth_ranges), 0.0)
        if isinstance(tracer.surface, Horizon):
            return tracer.mesh.stray * (1 + above / tracer.depth)
        used = self.stations[0][:, survey.sources_in_use], self.stations[1]
        deepest = above + max(float(depths_of(tracer.relief, *each[:2]).max()) for each in used)
        # The point rises as it moves up-dip, which shortens the move.
        slope, factor = tracer.relief.steepest, tracer.stray_factor
        return max(deepest, 0.0) * factor * slope / (1 + factor * slope**2)

    @property
    def is_traced(self) -> bool:
        return all((self._token, part) in _PARTS for part in range(len(self.parts) - 1))

    def pairs_of(self, part: int) -> Ints:
        return np.arange(*self.site.survey.run_starts[self.parts[part : part + 2]])

    def runs_of(self, part: int) -> Ints:
        return self.site.survey.runs[self.parts[part] : self.parts[part + 1]]

    def spots(self, part: int) -> Spots:
        def make() -> Spots:
            runs = self.runs_of(part)
            ends = np.empty((6, int(runs[:, 3].sum())))
            is_buried = np.empty(ends.shape[1], bool)
            list_ends(Runs(runs, *self.stations), ends, is_buried)
            return Spots.of(self.tracer.trace(ends, is_buried))

        return _PARTS.fetch((self._token, part), make)

    def trace(self, sources: Ints, receivers: Ints) -> TargetRays:
        start, end = self.stations[0].take(sources, 1), self.stations[1].take(receivers, 1)
        return self.tracer.trace(np.vstack((start[:3], end[:3])), start[3] + end[3] > 0)

    def first_points(self, pairs: Ints) -> Samples:
        """[east or north of the source, pair]. A few are traced alone, unless already done."""
        survey, points = self.site.survey, np.empty((2, len(pairs)), np.float32)
        starts, order = survey.run_starts[self.parts], np.argsort(pairs, kind="stable")
        cuts, alone = np.searchsorted(pairs[order], starts), [order[:0]]
        for part in np.flatnonzero(np.diff(cuts)).tolist():
            own = order[cuts[part] : cuts[part + 1]]
            if 2 * len(own) > starts[part + 1] - starts[part] or (self._token, part) in _PARTS:
                points[:, own] = self.spots(part).points[:, pairs[own] - starts[part]]
            else:
                alone.append(own)
        if len(own := np.concatenate(alone)):
            points[:, own] = self.trace(*survey.stations_of(pairs[own])).first[:2]
        return points

    @cached_property
    def sample(self) -> tuple[Ints, Spots]:
        """A repeatable choice of pairs. They come from few shots, since each costs a mesh."""
        survey, random = self.site.survey, np.random.default_rng(0)
        pairs = survey.sample_pairs(_SAMPLED_PAIRS)
        if len(pairs) < survey.pair_count:
            shots = np.flatnonzero(survey.sources_in_use)
            shots = np.sort(random.choice(shots, min(_SAMPLED_SHOTS, len(shots)), replace=False))
            pairs = np.concatenate([survey.pairs_of_source(shot) for shot in shots.tolist()])
            pairs = pairs[random.random(len(pairs)) * len(pairs) < _SAMPLED_PAIRS]
        return pairs, Spots.of(self.trace(*survey.stations_of(pairs)))


def illuminator_for(
    site: Site, earth: Earth, surface: Surface, depth: float, mute: Mute
) -> Illuminator:
    """``earth`` is the site's, perhaps with another Vs."""

    def make() -> Illuminator:
        receiver_depth = float(site.typical_ends(np.zeros(1)).receiver_depth[0])
        return Illuminator(site, Tracer(earth, surface, float(depth), mute, receiver_depth))

    return _ILLUMINATORS.fetch((site.survey, earth.key, surface, depth, mute), make)
