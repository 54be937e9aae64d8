"""How much a uniform P-S reflector varies from bin to bin, only because their offsets differ."""

from dataclasses import replace

import numpy as np

from shearfold.core.binning.attributes import traces_of
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan

_NOTICEABLE = 0.05
_HALF_PATCH = (6, 24)  # Rows and columns about the middle of the grid


def stack_footprint(plan: Plan) -> float:
    """At the target, if a stack of this plan would show one that balancing removes; or else 0."""
    is_plain = plan.binner.method.has_fold and not plan.settings.imaging.balance_offsets
    if not (is_plain and plan.study.components and plan.earth.wave == Wave.PS):
        return 0.0
    footprint = _mean_step(replace(plan.binner, depth=plan.target), plan.target)
    return footprint if footprint > _NOTICEABLE else 0.0


def _mean_step(binner: Binner, depth: float) -> float:
    """Between neighbouring live bins along the in-lines, as a share of the mean strength.

    P-S strength is taken to follow the sine of the P wave's angle.
    """
    shape = binner.grid.shape
    sides = zip(shape, _HALF_PATCH, strict=True)
    tile = Tile(*(range(max(n // 2 - half, 0), min(n // 2 + half, n)) for n, half in sides))
    traces = traces_of(binner, pairs_reaching(binner, tile))
    reach = traces.offsets * binner.conversions.asymptotic_fraction
    total, count = (
        np.bincount(traces.bins, values, shape[0] * shape[1]).reshape(shape)[tile.index]
        for values in (reach / np.hypot(reach, depth), None)
    )
    strength = total / np.maximum(count, 1)
    steps = np.abs(np.diff(strength))[(count[:, 1:] > 0) & (count[:, :-1] > 0)]
    return float(steps.mean() / strength[count > 0].mean()) if steps.any() else 0.0
