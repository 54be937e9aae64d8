"""Turns recorded traces into those that moveout and binning see.

The order is fixed: orient, rotate, statics, filter and gain, mute.
"""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, Stage, option
from shearfold.core.base.threads import spans
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.estimating import Estimating
from shearfold.core.processing.steps.edits import Editing, Marked, marked
from shearfold.core.processing.steps.filters import Filtering, check_filters, filtered
from shearfold.core.processing.steps.mutes import Muting, apply_mutes
from shearfold.core.processing.steps.polarity import is_trailing, sides_anticorrelate
from shearfold.core.processing.steps.rotation import (
    HORIZONTALS,
    ROTATED,
    Orienting,
    Sensors,
    mixture,
    nominal_sensors,
)
from shearfold.core.processing.steps.statics import (
    Shifts,
    Statics,
    StaticTables,
    blank_unrecorded,
    choose_shifts,
    shifted,
)
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import COMPONENTS, Component, TimeAxis, TraceSource

_APPLIED_STATIC = slice(102, 104)  # Trace-header bytes 103 and 104


@dataclass(frozen=True)
class Choosing(Stage):
    component: str | None = option(
        None,
        Choice(COMPONENTS),
        "Component",
        "Default: radial if it is there or can be rotated, else in-line, else the only one.",
    )
    wave: Wave | None = option(
        None, Choice(tuple(Wave)), "Wave", "Default: pp for vertical or pressure data, else ps."
    )
    trailing: str = option(
        "auto",
        Choice(("auto", "reverse", "keep")),
        "Trailing spread",
        "Reverses the polarity of receivers behind the shot; 'auto' does so for in-line data.",
    )


@dataclass(frozen=True)
class Conditioning(Estimating, Editing, Muting, Filtering, Statics, Orienting, Choosing):
    """Its options are listed from the last of these stages to the first."""

    def only(self, *stages: type[Stage]) -> "Conditioning":
        """With everything that these stages do not declare at its default."""
        names = [name for stage in stages for name in stage.options()]
        return Conditioning(**{name: getattr(self, name) for name in names})


@dataclass(frozen=True, eq=False)
class FieldNotes:
    """What the files that the settings name, and the traces' own files, say.

    ``sensors`` replace the nominal ones. With ``rotate``, radial and transverse come from the
    horizontals even where they are stored too.
    """

    sensors: Sensors | None = None
    statics: StaticTables = field(default_factory=StaticTables)
    statics_applied: bool = False
    rotate: bool = False
    warnings: tuple[str, ...] = ()


def can_rotate(available: tuple[str, ...]) -> bool:
    return set(HORIZONTALS) <= set(available)


def offered_components(available: tuple[str, ...]) -> tuple[str, ...]:
    """Those stored, and those that can be rotated from them."""
    offered = {*available, *(ROTATED if can_rotate(available) else ())}
    return tuple(name for name in (*COMPONENTS, Component.UNKNOWN) if name in offered)


def choose_component(available: tuple[str, ...], conditioning: Conditioning) -> str:
    asked, offered = conditioning.component, offered_components(available)
    if asked is None:
        preferred = ("radial", "inline", Component.UNKNOWN, "vertical", "pressure", *offered)
        return next(name for name in preferred if name in offered)
    if available == (Component.UNKNOWN,):  # The user knows better than the file
        return asked
    if asked not in offered:
        remedy = "open both horizontals, " if asked in ROTATED else ""
        raise ShearfoldError(
            f"There are no {asked} traces; the files hold: {', '.join(available)}. Choose one of "
            f"those, {remedy}or say what each file holds with --file-components."
        )
    return asked


def choose_wave(component: str | None, conditioning: Conditioning) -> Wave:
    return conditioning.wave or (Wave.PP if component in ("vertical", "pressure") else Wave.PS)


@dataclass(frozen=True, eq=False)
class ConditionedTraces:
    """One component, ready for moveout. NaN marks a sample that is muted or missing.

    It is made from the components ``stored_as``. ``sensors`` are given only where they matter.
    """

    survey: Survey
    source: TraceSource
    component: str
    stored_as: tuple[str, ...]
    settings: Conditioning
    sensors: Sensors | None = None
    reverses: bool = False
    shifts: Shifts | None = None
    killed: Marked | None = None
    flipped: Marked | None = None
    warnings: tuple[str, ...] = ()

    @property
    def axis(self) -> TimeAxis:
        return self.source.axis

    @cached_property
    def key(self) -> Hashable:
        """Equal for two of these only if they give the same samples."""
        digest = hashlib.sha256()
        for part in (self.sensors, self.shifts, self.killed, self.flipped):
            for values in vars(part).values() if part else ():
                digest.update(f"{len(values)}:".encode() + values.tobytes())
            digest.update(b";")
        shaping = self.settings.only(Filtering, Muting)
        made_of = self.source.key, self.component, self.stored_as
        return *made_of, self.reverses, shaping, digest.hexdigest()

    @property
    def is_radial(self) -> bool:
        is_along = self.component in ("inline", Component.UNKNOWN)
        return self.component == "radial" or (self.reverses and is_along)

    def present(self, pairs: Ints) -> Bools:
        """Which pairs have every trace that they need, and are not killed."""
        present = self.source.present(self.stored_as[0], pairs)
        for name in self.stored_as[1:]:
            present = present & self.source.present(name, pairs)
        if self.killed:
            present = present & (self.killed.counts(self.survey, pairs) == 0)
        return present

    def raw_headers(self, pairs: Ints) -> "np.ndarray | None":
        """The 240-byte headers that these traces were recorded with, if they came from files.

        Statics applied here are added to the total at byte 103, so that they are not applied twice.
        """
        headers = self.source.raw_headers(self.stored_as[0], pairs)
        if headers is not None and self.shifts:
            applied = headers[:, _APPLIED_STATIC].view(">i2")[:, 0]
            total = applied + np.rint(self.shifts.of(self.survey, pairs))
            applied[:] = np.clip(total, -32767, 32767)
        return headers

    def read(self, pairs: Ints) -> Samples:
        samples, axis, settings = self._rotated(pairs), self.axis, self.settings
        if self.sensors and self.reverses:
            samples[is_trailing(self.survey, pairs, self.sensors)] *= -1
        if self.flipped:
            samples[self.flipped.counts(self.survey, pairs) % 2 == 1] *= -1
        later = None
        if self.shifts:
            later = self.shifts.of(self.survey, pairs) / (1000 * axis.interval)
            samples = shifted(samples, later)
        samples = filtered(samples, axis, settings)
        if later is not None:
            blank_unrecorded(samples, later)
        if settings.top_mute or settings.inner_mute:
            apply_mutes(samples, axis, self.survey.offsets(pairs), settings)
        samples[~self.present(pairs)] = np.nan
        return samples

    def _rotated(self, pairs: Ints) -> Samples:
        first, *others = self.stored_as
        samples = self.source.read(first, pairs)
        if others and self.sensors:
            weights = mixture(self.survey, pairs, self.sensors, self.component)
            if "vertical" in self.stored_as and self.settings.vertical_polarity != "seg":
                weights["inline" if first == "vertical" else "vertical"] *= -1
            samples *= weights[first].astype(np.float32)[:, None]
            for name in others:
                samples += self.source.read(name, pairs) * weights[name].astype(np.float32)[:, None]
        return samples


def condition(
    survey: Survey,
    source: TraceSource,
    conditioning: Conditioning,
    guessed: tuple[str, ...] = (),
    known: FieldNotes | None = None,
) -> ConditionedTraces:
    """``guessed`` are components known only from a file's name, which says nothing of polarity."""
    known = known or FieldNotes()
    warnings = list(known.warnings)
    component = choose_component(source.components, conditioning)
    check_filters(conditioning, source.axis)
    stored_as = _stored_as(component, source.components, conditioning, known, warnings)
    traces = ConditionedTraces(survey, source, component, stored_as, conditioning)
    if len(stored_as) > 1:
        warnings += _without_partner(traces)
    is_vouched = component not in (Component.UNKNOWN, *guessed) or bool(conditioning.component)
    reverses = _reverses(traces, is_vouched, warnings)
    is_doubted = conditioning.trailing == "auto" and not is_vouched and len(stored_as) == 1
    sensors = None
    if reverses or is_doubted or len(stored_as) > 1:
        sensors = known.sensors or nominal_sensors(survey, conditioning.sensor_azimuth)
        if is_doubted and sides_anticorrelate(survey, source, stored_as[0], sensors):
            warnings.append(
                "The two sides of the shots have opposite polarity, so they will cancel in a "
                "stack. If this is in-line data, reverse the trailing spread (--trailing reverse)."
            )
    if component in HORIZONTALS and not can_rotate(source.components) and layout_of(survey).is_3d:
        warnings.append(
            f"This 3-D survey has only one horizontal component ({component}), so it cannot be "
            "rotated: P-S fades, and mixes with transverse motion, toward the sensor's broadside. "
            "Open the other horizontal too."
        )
    wave = choose_wave(component, conditioning)
    shifts = choose_shifts(survey, conditioning, known.statics, wave, warnings)
    if shifts and known.statics_applied:
        warnings.append(
            "The headers show statics as already applied (byte 103), and these come on top. "
            "Leave them out if they are the same ones."
        )
    killed, flipped = (marked(survey, conditioning, how, warnings) for how in ("kill", "reverse"))
    return replace(
        traces,
        sensors=sensors,
        reverses=reverses,
        shifts=shifts,
        killed=killed,
        flipped=flipped,
        warnings=tuple(warnings),
    )


def _stored_as(
    component: str,
    available: tuple[str, ...],
    asked: Orienting,
    known: FieldNotes,
    warnings: list[str],
) -> tuple[str, ...]:
    """The recorded components that make this one. The first lends its headers."""
    is_oriented = asked.sensor_azimuth is not None or asked.orientations is not None
    stored_as: tuple[str, ...] = (component if component in available else Component.UNKNOWN,)
    if component in ROTATED and can_rotate(available):
        if is_oriented or known.rotate or component not in available:
            stored_as = HORIZONTALS
    elif component in ROTATED and is_oriented and stored_as == (component,):
        warnings.append(
            f"The {component} traces are already rotated, so the sensors' azimuths were not used."
        )
    if known.sensors and known.sensors.tilt.any() and stored_as[0] in ("inline", "vertical"):
        partner = "vertical" if stored_as[0] == "inline" else "inline"
        if partner in available:
            return *stored_as, partner
        warnings.append(f"Tilt was not corrected, since that needs the {partner} traces too.")
    return stored_as


def _reverses(traces: ConditionedTraces, is_vouched: bool, warnings: list[str]) -> bool:
    trailing = traces.settings.trailing
    if trailing != "reverse":
        return trailing == "auto" and is_vouched and traces.component == "inline"
    if traces.component in ROTATED and len(traces.stored_as) > 1:
        warnings.append(
            "Rotation already corrects the trailing spread, so --trailing reverse was not applied."
        )
        return False
    if traces.stored_as[0] in ROTATED:
        warnings.append(
            f"These traces are labelled {traces.component}, so their trailing spread should "
            "need no reversal. It was reversed as asked."
        )
    return True


def _without_partner(traces: ConditionedTraces) -> list[str]:
    survey, count, example = traces.survey, 0, ""
    for part in spans(survey.pair_count, 2**22):
        pairs = np.arange(part.start, part.stop)
        held = [traces.source.present(name, pairs) for name in traces.stored_as]
        lonely = pairs[np.any(held, axis=0) & ~np.all(held, axis=0)]
        if len(lonely) and not count:
            source, receiver = (int(rows[0]) for rows in survey.stations_of(lonely[:1]))
            example = f"source {survey.sources.name(source)}, receiver "
            example += survey.receivers.name(receiver)
        count += len(lonely)
    needed = " and ".join(traces.stored_as)
    if count == survey.pair_count:
        raise ShearfoldError(
            f"No source and receiver have both {needed} traces, so none can be rotated. Check "
            "that the files are of one survey, or choose a recorded component (--component)."
        )
    text = (
        f"Source-receiver pairs left out because they lack a partner among {needed}: {count:,} "
        f"(the first is {example})."
    )
    return [text] if count else []
