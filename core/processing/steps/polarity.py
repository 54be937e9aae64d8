"""The trailing spread, on which an in-line geophone records P-S with the opposite sign."""

import numpy as np

from shearfold.core.base.arrays import Bools, Ints
from shearfold.core.processing.steps.rotation import Sensors, bearings
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import TraceSource

_SHOTS_TRIED = 12
_PAIRS_A_SHOT = 24


def is_trailing(survey: Survey, pairs: Ints, sensors: Sensors) -> Bools:
    """Whether each receiver is behind its source, as its sensor points. Broadside is not."""
    return np.cos(bearings(survey, pairs, sensors)) < -1e-8


def sides_anticorrelate(
    survey: Survey, source: TraceSource, component: str, sensors: Sensors
) -> bool:
    """Whether traces at like offsets on the two sides of a shot mostly have opposite signs."""
    shots = np.flatnonzero(survey.sources_in_use)
    correlations: list[float] = []
    for shot in shots[np.unique(np.linspace(0, len(shots) - 1, _SHOTS_TRIED).astype(int))]:
        pairs = survey.pairs_of_source(int(shot))
        trailing = is_trailing(survey, pairs, sensors)
        behind, ahead = pairs[trailing], pairs[~trailing]
        if not len(behind) or not len(ahead):
            continue
        behind = behind[:: -(-len(behind) // _PAIRS_A_SHOT)]
        offsets = survey.offsets(behind)
        misses = np.abs(offsets[:, None] - survey.offsets(ahead))
        alike = misses.min(axis=1) <= 0.02 * offsets
        first = source.read(component, behind[alike]).astype(np.float64)
        second = source.read(component, ahead[misses.argmin(axis=1)][alike]).astype(np.float64)
        norms = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
        correlations.extend((first * second).sum(axis=1)[norms > 0] / norms[norms > 0])
    return len(correlations) >= 5 and float(np.mean(correlations)) < -0.15
