"""Removes slow, coherent noise from each shot."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import LENGTH, Number, Stage, option
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.loudness import (
    places_from_shot,
)
from shearfold.core.processing.slow_noise import FEWEST_TRACES, without_slow_noise
from shearfold.core.processing.steps.step import VectorStep, read_together, too_few_traces
from shearfold.core.survey.traces import Component, TraceSource

VELOCITIES = Number(10, 1e5, metavar="V")


@dataclass(frozen=True)
class GroundRoll(Stage):
    ground_roll: float | None = option(
        None,
        VELOCITIES,
        "Ground roll",
        "Removes coherent noise that crosses a shot more slowly than this. Events 1.5 times as "
        "fast are kept.",
        f"{LENGTH}/s",
    )


OPTIONS = GroundRoll


@dataclass(frozen=True, eq=False)
class GroundRollRemoved(VectorStep):
    velocity: float

    def process_together(self, group: tuple[Component, ...], pairs: Ints) -> Samples:
        samples = read_together(self.source, group, pairs)
        rows = np.flatnonzero(samples.any(axis=(0, 2)))
        if len(rows) >= FEWEST_TRACES:
            places = places_from_shot(self.survey, pairs[rows], samples[:, rows])
            samples[:, rows] = without_slow_noise(
                samples[:, rows], places, self.axis, self.velocity
            )
        return samples


def link(traces: TraceSource, asked: GroundRoll, acquisition: Acquisition) -> TraceSource:
    if not asked.ground_roll:
        return traces
    if not acquisition.notes.is_spaced:
        raise ShearfoldError(
            "These records have no offsets, so a velocity (--ground-roll) means nothing on them. "
            "Give the distance between channels with --trace-spacing."
        )
    acquisition.warnings.extend(too_few_traces(acquisition.survey, FEWEST_TRACES, "--ground-roll"))
    return GroundRollRemoved(traces, acquisition.survey, asked.ground_roll)
