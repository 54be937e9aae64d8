"""Turns recorded traces into those that moveout and binning see, through a chain of steps."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType
from typing import Any, Self, TypeVar

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.options import Option, Stage, check_names
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.estimating import Estimating
from shearfold.core.processing.records import (
    Choosing,
    FieldNotes,
    Records,
    choose_component,
    choose_wave,
)
from shearfold.core.processing.sensors import nominal_sensors
from shearfold.core.processing.steps.polarity import TrailingReversed
from shearfold.core.processing.steps.rotation import Orienting
from shearfold.core.processing.steps.statics import Shifted, Shifts
from shearfold.core.processing.steps.step import Step
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import Component, Headers, TimeAxis, TraceSource

# Modules of ``steps``, in the order in which traces pass through them.
CHAIN = ("rotation", "polarity", "edits", "statics", "filters", "mutes")

OneStage = TypeVar("OneStage", bound=Stage)


def _steps() -> list[ModuleType]:
    return [import_module(f"{__package__}.steps.{name}") for name in CHAIN]


def _stage_types() -> list[type[Stage]]:
    return list(dict.fromkeys((Choosing, *(step.OPTIONS for step in _steps()), Estimating)))


@dataclass(frozen=True)
class Conditioning(Stage):
    """The options of all the steps, and of the estimates that feed them, as one stage."""

    stages: tuple[Stage, ...] = field(default_factory=lambda: tuple(s() for s in _stage_types()))

    def __post_init__(self) -> None:
        """Each of the stages has checked itself."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {name: own for kind in _stage_types() for name, own in kind.options().items()}

    def __getitem__(self, name: str) -> Any:
        return next(stage[name] for stage in self.stages if hasattr(stage, name))

    def changed(self) -> dict[str, Any]:
        return {name: value for stage in self.stages for name, value in stage.changed().items()}

    def updated(self, values: Mapping[str, Any]) -> Self:
        check_names(values, self.options())
        stages = (
            stage.updated({name: value for name, value in values.items() if hasattr(stage, name)})
            for stage in self.stages
        )
        return replace(self, stages=tuple(stages))

    def of(self, kind: type[OneStage]) -> OneStage:
        return next(stage for stage in self.stages if isinstance(stage, kind))

    def only(self, *kinds: type[Stage]) -> "Conditioning":
        """With all other stages at their defaults."""
        return Conditioning(tuple(s if isinstance(s, kinds) else type(s)() for s in self.stages))

    @property
    def component(self) -> Component | None:
        return self.of(Choosing).component

    @property
    def wave(self) -> Wave | None:
        return self.of(Choosing).wave


@dataclass(frozen=True, eq=False)
class ConditionedTraces:
    """One component at the end of a chain. NaN marks a sample that is not live."""

    survey: Survey
    chain: TraceSource
    component: Component
    stored_as: Component
    warnings: tuple[str, ...] = ()

    @property
    def axis(self) -> TimeAxis:
        return self.chain.axis

    @property
    def key(self) -> Hashable:
        """Equal for two of these only if they give the same samples."""
        return self.chain.key, self.stored_as

    @property
    def reverses(self) -> bool:
        """Whether the trailing spread's polarity is reversed."""
        return any(isinstance(step, TrailingReversed) for step in self._steps())

    @property
    def is_radial(self) -> bool:
        is_along = self.component in (Component.INLINE, Component.UNKNOWN)
        return self.component == Component.RADIAL or (self.reverses and is_along)

    @property
    def shifts(self) -> Shifts:
        """The statics in use."""
        return next(step.shifts for step in self._steps() if isinstance(step, Shifted))

    def with_shifts(self, shifts: Shifts) -> "ConditionedTraces":
        def rebuilt(step: TraceSource) -> TraceSource:
            assert isinstance(step, Step)
            if isinstance(step, Shifted):
                return replace(step, shifts=shifts)
            return replace(step, source=rebuilt(step.source))

        return replace(self, chain=rebuilt(self.chain))

    def present(self, pairs: Ints) -> Bools:
        """Which pairs have every trace that they need, and are not killed."""
        return self.chain.present(self.stored_as, pairs)

    def raw_headers(self, pairs: Ints) -> Headers | None:
        return self.chain.raw_headers(self.stored_as, pairs)

    def read(self, pairs: Ints) -> Samples:
        samples = self.chain.read(self.stored_as, pairs)
        live = self.chain.live(self.stored_as, pairs)
        if live is not None:
            samples[~live] = np.nan
        samples[~self.present(pairs)] = np.nan
        return samples

    def _steps(self) -> Iterator[Step]:
        step = self.chain
        while isinstance(step, Step):
            yield step
            step = step.source


def condition(
    survey: Survey, traces: TraceSource, asked: Conditioning, notes: FieldNotes | None = None
) -> ConditionedTraces:
    notes = notes or FieldNotes()
    component = choose_component(traces.components, asked.component)
    stored_as = Component.UNKNOWN if traces.components == (Component.UNKNOWN,) else component
    sensors = notes.sensors or nominal_sensors(survey, asked.of(Orienting).sensor_azimuth)
    wave, warnings = choose_wave(component, asked.wave), list(notes.warnings)
    records = Records(survey, component, stored_as, wave, sensors, notes, warnings)
    for step in _steps():
        traces = step.link(traces, asked.of(step.OPTIONS), records)
    return ConditionedTraces(survey, traces, component, stored_as, tuple(warnings))
