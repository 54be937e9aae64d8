"""Removes slow, coherent noise from each shot."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import LENGTH, Number, Stage, option
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.slow_noise import slow_noise
from shearfold.core.processing.station_terms import read_together, running_power, treated_alike
from shearfold.core.processing.steps.step import ShotStep
from shearfold.core.survey.traces import Component, TraceSource

_EVENING_WINDOW = 0.3  # Seconds


@dataclass(frozen=True)
class GroundRoll(Stage):
    ground_roll: float | None = option(
        None,
        Number(10, 1e5, metavar="V"),
        "Ground roll",
        "Removes coherent noise that crosses a shot more slowly than this. Events 1.5 times as "
        "fast are kept.",
        f"{LENGTH}/s",
    )


OPTIONS = GroundRoll


@dataclass(frozen=True, eq=False)
class GroundRollRemoved(ShotStep):
    """The noise is found inside an AGC, so that loud traces do not ring into quiet ones."""

    velocity: float

    def process(self, component: Component, pairs: Ints) -> Samples:
        group, interval = treated_alike(self.source, component), self.axis.interval
        together = read_together(self.source, group, pairs)
        samples = together[group.index(component)].copy()
        rows = np.flatnonzero(samples.any(axis=1))
        power = running_power(together[:, rows], round(_EVENING_WINDOW / interval))
        level = np.sqrt(power + 1e-6 * power.max(axis=1, keepdims=True)).astype(np.float32)
        east, north = self.survey.vectors(*self.survey.stations_of(pairs[rows]))
        noise = slow_noise(samples[rows] / level, east + 1j * north, interval, self.velocity)
        samples[rows] -= noise * level
        return samples


def link(traces: TraceSource, asked: GroundRoll, acquisition: Acquisition) -> TraceSource:
    if not asked.ground_roll:
        return traces
    if not acquisition.notes.is_spaced:
        raise ShearfoldError(
            "These records have no offsets, so a velocity (--ground-roll) means nothing on them. "
            "Give the distance between channels with --trace-spacing."
        )
    return GroundRollRemoved(traces, acquisition.survey, asked.ground_roll)
