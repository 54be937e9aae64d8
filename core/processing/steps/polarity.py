"""The trailing spread, on which an in-line geophone records P-S with the opposite sign."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.processing.acquisition import Acquisition, Choosing
from shearfold.core.processing.sensors import Sensors, bearings
from shearfold.core.processing.steps.rotation import Rotated
from shearfold.core.processing.steps.step import Step, steps_of
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import ROTATED, Component, TraceSource

_SHOTS_TRIED = 12
_PAIRS_A_SHOT = 24
OPTIONS = Choosing


@dataclass(frozen=True, eq=False)
class TrailingReversed(Step):
    """Only ``component`` is reversed."""

    survey: Survey
    sensors: Sensors
    component: Component

    def read(self, component: Component, pairs: Ints) -> Samples:
        samples = self.source.read(component, pairs)
        if component == self.component:
            samples[is_trailing(self.survey, pairs, self.sensors)] *= -1
        return samples


def link(traces: TraceSource, asked: Choosing, acquisition: Acquisition) -> TraceSource:
    survey, sensors, read_as = acquisition.survey, acquisition.sensors, acquisition.read_as
    component, warn = acquisition.component, acquisition.warnings.append
    rotations = (step for step in steps_of(traces) if isinstance(step, Rotated))
    is_mixed = any(len(rotated.parts(read_as)) > 1 for rotated in rotations)
    is_vouched = asked.component or component not in (Component.UNKNOWN, *acquisition.notes.guessed)
    reverses = asked.trailing == "reverse"
    if asked.trailing == "auto" and is_vouched:
        reverses = component == Component.INLINE
    elif asked.trailing == "auto":
        if not is_mixed and sides_anticorrelate(survey, traces, read_as, sensors):
            warn(
                "The two sides of the shots have opposite polarity, so they will cancel in a "
                "stack. If this is in-line data, reverse the trailing spread (--trailing reverse)."
            )
    elif reverses and read_as in ROTATED and is_mixed:
        warn(
            "Rotation already corrects the trailing spread, so --trailing reverse was not applied."
        )
        reverses = False
    elif reverses and read_as in ROTATED:
        warn(
            f"These traces are labelled {component}, so their trailing spread should need no "
            "reversal. It was reversed as asked."
        )
    return TrailingReversed(traces, survey, sensors, read_as) if reverses else traces


def is_trailing(survey: Survey, pairs: Ints, sensors: Sensors) -> Bools:
    """Whether each receiver is behind its source, as its sensor points. Broadside is not."""
    return np.cos(bearings(survey, pairs, sensors)) < -1e-8


def sides_anticorrelate(
    survey: Survey, source: TraceSource, component: Component, sensors: Sensors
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
