"""Kills or reverses single components of receivers, before rotation mixes them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples, freeze_arrays
from shearfold.core.base.options import File, Stage, option
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.steps.step import Step
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import Component, TraceSource


@dataclass(frozen=True)
class ChannelEditing(Stage):
    bad_channels: Path | None = option(
        None, File(), "Bad channels", "A table of the components of receivers to kill or reverse."
    )


OPTIONS = ChannelEditing


@dataclass(frozen=True, eq=False)
class ChannelsEdited(Step):
    """``signs`` is [component of the source, receiver]: 1 to keep, -1 to reverse, 0 to kill."""

    survey: Survey
    signs: Ints

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def present(self, component: Component, pairs: Ints) -> Bools:
        is_spared: Bools = self._signs(component, pairs) != 0
        return self.source.present(component, pairs) & is_spared

    def read(self, component: Component, pairs: Ints) -> Samples:
        samples, signs = self.source.read(component, pairs), self._signs(component, pairs)
        samples[signs < 0] *= -1
        samples[signs == 0] = 0
        return samples

    def _signs(self, component: Component, pairs: Ints) -> Ints:
        _, receivers = self.survey.stations_of(pairs)
        return np.asarray(self.signs[self.source.components.index(component), receivers])


def link(traces: TraceSource, _: ChannelEditing, acquisition: Acquisition) -> TraceSource:
    signs = acquisition.notes.channels
    return traces if signs is None else ChannelsEdited(traces, acquisition.survey, signs)
