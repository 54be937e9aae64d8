"""What a target's rays show besides fold: illumination, incidence, and the error of flat binning.

Maps are [row, column] at the true points, and NaN where a mean has no traces.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats, Ints
from shearfold.core.base.cache import MEBIBYTE, Cache
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, thread_count
from shearfold.core.binning.attribute_kernels import members
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.target.illuminator import Illuminator, Spots
from shearfold.core.earth.mute import NO_MUTE
from shearfold.core.earth.rays import reflect
from shearfold.core.earth.target.fermat import BURIED, MUTED, NO_RAY, UNCOVERED
from shearfold.core.earth.target.surfaces import DippingPlane, depths_of, shape_of

_KEPT_UP_TO_PAIRS = 30_000_000  # Beyond, rays are not all kept, and would be traced again
_CENSUSES = Cache(256 * MEBIBYTE, 4)


class Glints(NamedTuple):
    """Reflections of the selected pairs, on the map. Angles are of P incidence, in degrees."""

    sources: Ints
    receivers: Ints
    x: Floats
    y: Floats
    angles: Floats
    is_first: Bools


@dataclass(frozen=True)
class Census:
    """Shares of the selected traces, and how far flat binning puts them from their true points.

    Traces have a station that is ``buried`` under the target, would reflect where it is
    ``uncovered``, have ``no_ray`` at all, or have ``several``.
    """

    buried: float
    uncovered: float
    no_ray: float
    several: float
    mean_misplacement: float
    greatest_misplacement: float


def true_rays(binner: Binner) -> Illuminator:
    """At the binner's target, which must not be flat, whatever its method."""
    points, surface = binner.conversions, binner.conversions.surface
    assert surface is not None
    if not binner.is_depth_variant:
        points = points.true_points(mute=points.mute if binner.depth else NO_MUTE)
    rays = points.illuminator(binner.depth or surface.depth)
    assert rays is not None
    return rays


def on_surface(binner: Binner, target: float) -> Binner:
    """At the ``target`` depth, and with a level plane for a surface if it has none."""
    surface = binner.conversions.surface or DippingPlane(target, 0.0, 0.0, 0.0, 0.0)
    return replace(binner.varied(surface=surface), depth=target)


def glints(binner: Binner, pairs: Ints, spots: Spots) -> Glints:
    owners = np.append(pairs, pairs[spots.later])
    live = np.flatnonzero(np.isfinite(spots.points[0]) & binner.counts(owners))
    sources, receivers = binner.survey.stations_of(owners[live])
    stations = binner.survey.sources
    x, y = stations.x[sources] + spots.points[0][live], stations.y[sources] + spots.points[1][live]
    return Glints(sources, receivers, x, y, spots.angles[live].astype(float), live < len(pairs))


def misplacements(binner: Binner, found: Glints) -> Floats:
    """From each true point to where the method puts it on a flat target at that depth."""
    points, survey = binner.conversions, binner.survey
    fractions: Floats | float = points.asymptotic_fraction
    if binner.is_depth_variant:
        depths = shape_of(true_rays(binner).tracer.relief, found.x, found.y)[0]
        ends = binner.site.ends(found.sources, found.receivers)
        fractions = reflect(points.earth, ends, depths, mode=points.conversion).fraction
    x, y = survey.between(found.sources, found.receivers, fractions)
    return np.asarray(np.hypot(x - found.x, y - found.y))


def _summed(binner: Binner, values_of: Callable[[Glints], Floats], progress: Progress) -> Floats:
    """[count or sum, row, column] of the values that are not NaN."""
    rays, grid, shares = true_rays(binner), binner.grid, thread_count()
    parts, overlap = len(rays.parts) - 1, (float(grid.overlap[0]), float(grid.overlap[1]))

    def sum_share(share: int) -> Floats:
        sums = np.zeros((2, grid.shape[0] * grid.shape[1]))
        for part in range(share, parts, shares):
            progress.report("Measuring bins", part / parts)
            found = glints(binner, rays.pairs_of(part), rays.spots(part))
            values = values_of(found)
            x = np.where(np.isnan(values), np.nan, found.x)
            points, bins = members(*grid.map_in_bins(x, found.y), overlap, grid.shape)
            np.add.at(sums[0], bins, 1.0)
            np.add.at(sums[1], bins, values[points])
        return sums

    return np.reshape(np.sum(run_all(sum_share, range(shares), progress), axis=0), (2, *grid.shape))


def _mean(sums: Floats) -> Floats:
    return np.asarray(sums[1] / np.where(sums[0] > 0, sums[0], np.nan))


def illumination(binner: Binner, progress: Progress) -> Counts:
    """Every reflection counts, so a trace may count more than once."""
    return np.asarray(_summed(binner, lambda found: found.angles, progress)[0], np.int32)


def later_arrivals(binner: Binner, progress: Progress) -> Floats:
    """The reflections that fold leaves out, because their pair has an earlier one."""
    counts, later = _summed(binner, lambda found: np.where(found.is_first, 0.0, 1.0), progress)
    return np.asarray(np.where(counts > 0, later, np.nan), np.float64)


def later_in_bin(binner: Binner, row: int, column: int) -> int:
    rays, grid, count = true_rays(binner), binner.grid, 0
    if (
        isinstance(rays.tracer.surface, DippingPlane)
        or binner.survey.pair_count > _KEPT_UP_TO_PAIRS
    ):
        return 0
    for part in range(len(rays.parts) - 1):
        spots, pairs = rays.spots(part), rays.pairs_of(part)
        pairs, points = pairs[spots.later], spots.points[:, len(pairs) :]
        x, y = binner.survey.sources.places[:, binner.survey.stations_of(pairs)[0]] + points
        apart = np.abs(np.transpose(grid.map_in_bins(x, y)) - (column + 0.5, row + 0.5))
        count += int(((apart < np.add(grid.overlap, 0.5)).all(axis=1) & binner.counts(pairs)).sum())
    return count


def mean_incidence(binner: Binner, progress: Progress) -> Floats:
    return _mean(_summed(binner, lambda found: found.angles, progress))


def mean_misplacement(binner: Binner, progress: Progress) -> Floats:
    return _mean(_summed(binner, lambda found: misplacements(binner, found), progress))


def target_depths(binner: Binner, _: Progress) -> Floats:
    return depths_of(true_rays(binner).tracer.relief, *binner.grid.centres())


def farthest_from_truth(binner: Binner, true: Binner) -> float:
    """How far the binner puts a sample of the traces from where the ``true`` one has them."""
    pairs, spots = true_rays(true).sample
    sources, receivers = binner.survey.stations_of(pairs)
    x, y = binner.survey.sources.places[:, sources]
    if rays := binner.illuminator:
        placed = rays.sample[1].points[:, : len(pairs)].astype(np.float64)
    else:
        placed = np.subtract(binner.conversions.at(sources, receivers, binner.depth), (x, y))
    apart = np.hypot(*(placed - spots.points[:, : len(pairs)]))[binner.counts(pairs)]
    apart = apart[np.isfinite(apart)]
    # Between two sets of true points, a few pairs only swap their first arrival for another.
    return float(np.percentile(apart, 99 if rays else 100)) if len(apart) else 0.0


def census(binner: Binner) -> Census:
    """Distances come from a sample of the traces. So do shares, unless fold has traced them all."""
    rays, points = true_rays(binner), binner.conversions
    placing = points.method, points.vpvs, points.conversion
    key = rays, placing, binner.selecting, binner.killed.tobytes()
    return _CENSUSES.fetch(key, lambda: _census(binner, rays))


def _census(binner: Binner, rays: Illuminator) -> Census:
    sample = [rays.sample]
    is_traced = binner.illuminator is not None and binner.survey.pair_count <= _KEPT_UP_TO_PAIRS
    parts = ((rays.pairs_of(k), rays.spots(k)) for k in range(len(rays.parts) - 1))
    fates, several = np.zeros(BURIED + 1), 0
    for pairs, spots in parts if is_traced else sample:
        counts = binner.counts(pairs)
        fates += np.bincount(spots.fates[counts & (spots.fates > MUTED)], minlength=len(fates))
        fates[MUTED] += np.count_nonzero(counts & (spots.fates <= MUTED))  # Or reflected
        several += int(counts[np.unique(spots.later)].sum())
    found = glints(binner, *sample[0])
    apart = misplacements(binner, found)[found.is_first]
    apart = apart[np.isfinite(apart)]
    buried, uncovered, no_ray = (fates[[BURIED, UNCOVERED, NO_RAY]] / max(fates.sum(), 1)).tolist()
    mean, greatest = (float(apart.mean()), float(apart.max())) if len(apart) else (0.0, 0.0)
    return Census(buried, uncovered, no_ray, several / max(fates.sum(), 1), mean, greatest)
