"""Turns recorded traces into those that moveout and binning see."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, Number, Stage, option
from shearfold.core.processing.polarity import is_trailing, sides_anticorrelate
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import COMPONENTS, UNKNOWN_COMPONENT, TimeAxis, TraceSource


@dataclass(frozen=True)
class Conditioning(Stage):
    component: str | None = option(
        None,
        Choice(COMPONENTS),
        "Component",
        "Default: radial if there is one, else in-line, else the only one.",
    )
    wave: str | None = option(
        None, Choice(("ps", "pp")), "Wave", "Default: pp for vertical or pressure data, else ps."
    )
    trailing: str = option(
        "auto",
        Choice(("auto", "reverse", "keep")),
        "Trailing spread",
        "Reverses the polarity of receivers behind the shot; 'auto' does so for in-line data.",
    )
    sensor_azimuth: float | None = option(
        None,
        Number(-360, 360, metavar="DEG"),
        "Sensor azimuth",
        "Where the in-line sensor points. Default: toward rising station numbers.",
        "°",
    )


def choose_component(available: tuple[str, ...], conditioning: Conditioning) -> str:
    asked = conditioning.component
    if asked is None:
        preferred = ("radial", "inline", UNKNOWN_COMPONENT, "vertical", "pressure", *available)
        return next(name for name in preferred if name in available)
    if available == (UNKNOWN_COMPONENT,):  # The user knows better than the file
        return asked
    if asked not in available:
        raise ShearfoldError(
            f"There are no {asked} traces; the files hold: {', '.join(available)}. Choose one of "
            "those, or say what each file holds with --file-components."
        )
    return asked


def choose_wave(component: str | None, conditioning: Conditioning) -> str:
    return conditioning.wave or ("pp" if component in ("vertical", "pressure") else "ps")


@dataclass(frozen=True, eq=False)
class ConditionedTraces:
    """One component, ready for moveout. NaN marks a sample that is muted or missing."""

    survey: Survey
    source: TraceSource
    component: str
    stored_as: str
    sensor_azimuth: float
    reverses: bool
    warnings: tuple[str, ...] = ()

    @property
    def axis(self) -> TimeAxis:
        return self.source.axis

    @property
    def key(self) -> Hashable:
        """Equal for two of these only if they give the same samples."""
        return self.source.key, self.component, self.sensor_azimuth, self.reverses

    @property
    def is_radial(self) -> bool:
        return self.reverses or self.component == "radial"

    def present(self, pairs: Ints) -> Bools:
        return self.source.present(self.stored_as, pairs)

    def raw_headers(self, pairs: Ints) -> "np.ndarray | None":
        """The 240-byte headers that these traces were recorded with, if they came from files."""
        read = getattr(self.source, "raw_headers", None)
        return None if read is None else np.asarray(read(self.stored_as, pairs))

    def read(self, pairs: Ints) -> Samples:
        samples = self.source.read(self.stored_as, pairs)
        if self.reverses:
            trailing = is_trailing(self.survey, pairs, self.sensor_azimuth)
            samples *= np.where(trailing, -1, 1).astype(np.float32)[:, None]
        samples[~self.present(pairs)] = np.nan
        return samples


def condition(
    survey: Survey, source: TraceSource, conditioning: Conditioning, guessed: tuple[str, ...] = ()
) -> ConditionedTraces:
    """``guessed`` are components known only from a file's name, which says nothing of polarity."""
    component = choose_component(source.components, conditioning)
    stored_as = component if component in source.components else UNKNOWN_COMPONENT
    azimuth = conditioning.sensor_azimuth
    if azimuth is None:
        azimuth = layout_of(survey).azimuth
    auto = conditioning.trailing == "auto"
    is_known = component not in (UNKNOWN_COMPONENT, *guessed) or conditioning.component is not None
    reverses = conditioning.trailing == "reverse" or (auto and is_known and component == "inline")
    warnings = []
    if auto and not is_known and sides_anticorrelate(survey, source, stored_as):
        warnings.append(
            "The two sides of the shots have opposite polarity, so they will cancel in a stack. "
            "If this is in-line data, reverse the trailing spread (--trailing reverse)."
        )
    return ConditionedTraces(
        survey, source, component, stored_as, azimuth, reverses, tuple(warnings)
    )
