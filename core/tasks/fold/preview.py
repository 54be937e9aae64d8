"""A quick estimate of fold that is slow to count, to show while the exact one is counted."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Counts
from shearfold.core.base.progress import Progress
from shearfold.core.binning.counting.uneven import is_uneven
from shearfold.core.binning.fold import count_fold
from shearfold.core.binning.site import Site
from shearfold.core.binning.target.lattice import estimate_fold
from shearfold.core.project.plan import Plan
from shearfold.core.survey.survey import Survey

PREVIEW_FROM_PAIRS = 40_000_000
_UNEVEN_FROM_PAIRS = 1_000_000
_ON_A_SURFACE_FROM_PAIRS = 200_000


def is_slow_to_trace(plan: Plan) -> bool:
    """Whether the exact count, to a target that is not flat, is best left for a pause."""
    rays, is_area = plan.binner.illuminator, plan.grid.shape[0] > 1 and plan.grid.frame.is_straight
    is_large = plan.study.survey.pair_count >= _ON_A_SURFACE_FROM_PAIRS
    return bool(rays and is_area and is_large and not rays.is_traced)


def wants_preview(plan: Plan) -> bool:
    binner = plan.binner
    if binner.is_depth_variant:  # It is counted at the target, even if no depth is given
        binner = replace(binner, depth=plan.target)
    needs_rays = is_uneven(binner) and (binner.is_depth_variant or plan.settings.mute.has_angles)
    least = _UNEVEN_FROM_PAIRS if needs_rays else PREVIEW_FROM_PAIRS
    return plan.study.survey.pair_count >= least and plan.grid.shape[0] > 1


def preview_fold(plan: Plan, progress: Progress) -> Counts:
    """The fold of level stations in the central layers.

    Of a large survey a random share of the runs is scaled up, so thin bins may show as empty.
    """
    if plan.grid.frame.is_straight and (rays := plan.binner.illuminator):
        return estimate_fold(plan.binner, rays, progress)
    survey = plan.binner.survey
    if survey.pair_count <= PREVIEW_FROM_PAIRS // 3:
        return count_fold(plan.binner, progress, as_level=True)[0]
    part = plan.study.remember(("preview", survey), lambda: _thinned(survey))
    binner = replace(plan.binner, killed=plan.binner.killed[:0])  # Its pairs have other numbers
    counts, _ = count_fold(binner.varied(site=Site(part, plan.earth)), progress, as_level=True)
    return np.asarray(np.rint(counts * np.float32(survey.pair_count / part.pair_count)), np.int32)


def _thinned(survey: Survey) -> Survey:
    count = max(len(survey.runs) * (PREVIEW_FROM_PAIRS // 3) // survey.pair_count, 1)
    kept = np.random.default_rng(0).choice(len(survey.runs), count, replace=False)
    return replace(survey, runs=survey.runs[np.sort(kept)])
