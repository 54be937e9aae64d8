"""The trailing spread, on which an in-line geophone records P-S with the opposite sign."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.acquisition import Acquisition, Choosing
from shearfold.core.processing.labels import ZNE_REMEDY, doubt_rotated
from shearfold.core.processing.sensors import Sensors, bearings
from shearfold.core.processing.steps.rotation import Rotated
from shearfold.core.processing.steps.step import Step, steps_of
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import ROTATED, Component, TraceSource

_SHOTS_TRIED = 12
_PAIRS_A_SHOT = 24
_FEWEST_COMPARED = 5
_OPPOSED = -0.15  # A mean correlation
_ZNE_LABELS = {*ROTATED, Component.VERTICAL}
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
    if not survey.is_mapped:
        if reverses:
            raise ShearfoldError(
                "Without positions the trailing spread is unknown. Leave out --trailing, or open "
                "the SPS files or tables too."
            )
    elif asked.trailing == "auto" and is_vouched:
        reverses = component == Component.INLINE
        if read_as in ROTATED and not is_mixed and set(traces.components) >= _ZNE_LABELS:
            acquisition.warnings.extend(_doubt_labels(traces, acquisition))
    elif asked.trailing == "auto":
        acquisition.warnings.extend([] if is_mixed else _doubt_sides(traces, acquisition))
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


def _doubt_labels(traces: TraceSource, acquisition: Acquisition) -> list[str]:
    survey = acquisition.survey
    if doubts := doubt_rotated(survey, traces):
        return doubts
    found = side_correlations(survey, traces, Component.RADIAL, acquisition.sensors)
    if len(found) >= 2 and np.mean(found) < _OPPOSED:
        text = "The traces labelled radial have opposite polarity on the two sides of the shots."
        return [Alert(f"{text} {ZNE_REMEDY}")]
    return []


def _doubt_sides(traces: TraceSource, acquisition: Acquisition) -> list[str]:
    """With too few like offsets to judge by, only a plain likeness of the sides clears them."""
    compare = partial(
        side_correlations, acquisition.survey, traces, acquisition.read_as, acquisition.sensors
    )
    found = compare()
    if len(found) >= _FEWEST_COMPARED:
        is_doubtful = bool(np.mean(found) < _OPPOSED)
        text = "The two sides of the shots have opposite polarity, so they will cancel in a stack."
    else:
        may_be_inline = acquisition.component in (Component.UNKNOWN, Component.INLINE)
        found = compare(np.inf) if may_be_inline and acquisition.wave == Wave.PS else []
        is_doubtful = bool(found and np.mean(found) < -_OPPOSED)
        text = "No trace code gives the component, so the trailing spread was kept as recorded."
    remedy = "If this is in-line data, reverse the trailing spread (--trailing reverse)."
    return [Alert(f"{text} {remedy}")] if is_doubtful else []


def is_trailing(survey: Survey, pairs: Ints, sensors: Sensors) -> Bools:
    """Whether each receiver is behind its source, as its sensor points. Broadside is not."""
    return np.cos(bearings(survey, pairs, sensors)) < -1e-8


def side_correlations(
    survey: Survey,
    source: TraceSource,
    component: Component,
    sensors: Sensors,
    tolerance: float = 0.02,
) -> list[float]:
    """Of traces on the two sides of a shot, whose offsets agree to within this share."""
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
        alike = misses.min(axis=1) <= tolerance * offsets
        first = source.read(component, behind[alike]).astype(np.float64)
        second = source.read(component, ahead[misses.argmin(axis=1)][alike]).astype(np.float64)
        norms = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
        correlations.extend((first * second).sum(axis=1)[norms > 0] / norms[norms > 0])
    return correlations
