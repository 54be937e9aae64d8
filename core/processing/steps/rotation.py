"""Combines the recorded components into radial and transverse, and levels tilted sensors.

Radial points from source to receiver. Transverse is 90° clockwise from it, seen from above, as
the cross-line sensor is from the in-line one.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, File, Number, Stage, option
from shearfold.core.processing.acquisition import Acquisition, can_rotate, offered_components
from shearfold.core.processing.labels import doubt_directions
from shearfold.core.processing.sensors import Sensors, bearings
from shearfold.core.processing.steps.step import Step, all_live
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import HORIZONTALS, ROTATED, Component, Headers, TraceSource


@dataclass(frozen=True)
class Orienting(Stage):
    sensor_azimuth: float | None = option(
        None,
        Number(-360, 360, metavar="DEG"),
        "Sensor azimuth",
        "Where the in-line sensor points. Default: along its line, toward rising station numbers.",
        "°",
    )
    orientations: Path | None = option(
        None, File(), "Orientations", "A table of each receiver's azimuth and tilt."
    )
    vertical_polarity: str = option(
        "auto",
        Choice(("auto", "seg", "opposite")),
        "Vertical polarity",
        "By the SEG standard, upward motion and rising pressure are negative; 'auto' assumes so "
        "unless byte 3257 says otherwise. Used for tilt and to estimate azimuths.",
    )

    def follows_standard(self, declared_opposite: bool) -> bool:
        polarity = self.vertical_polarity
        return not declared_opposite if polarity == "auto" else polarity == "seg"


OPTIONS = Orienting
_TILTED_WITH = {Component.INLINE: Component.VERTICAL, Component.VERTICAL: Component.INLINE}


@dataclass(frozen=True, eq=False)
class Rotated(Step):
    """With ``afresh``, radial and transverse come from the horizontals even if they are stored."""

    survey: Survey
    sensors: Sensors
    afresh: bool
    vertical_is_down: bool

    @property
    def components(self) -> tuple[Component, ...]:
        return offered_components(self.source.components)

    def parts(self, component: Component) -> tuple[Component, ...]:
        """The recorded components that make this one. The first lends its headers."""
        stored = self.source.components
        parts: tuple[Component, ...] = (component,)
        if component in ROTATED and can_rotate(stored) and (self.afresh or component not in stored):
            parts = HORIZONTALS
        partner = _TILTED_WITH.get(parts[0])
        if partner and partner in stored and self.sensors.tilt.any():
            return *parts, partner
        return parts

    def present(self, component: Component, pairs: Ints) -> Bools:
        held = [self.source.present(part, pairs) for part in self.parts(component)]
        return np.asarray(np.all(held, axis=0))

    def raw_headers(self, component: Component, pairs: Ints) -> Headers | None:
        return self.source.raw_headers(self.parts(component)[0], pairs)

    def live(self, component: Component, pairs: Ints) -> Bools | None:
        return all_live(*(self.source.live(part, pairs) for part in self.parts(component)))

    def read(self, component: Component, pairs: Ints) -> Samples:
        first, *others = self.parts(component)
        samples = self.source.read(first, pairs)
        if others:
            weights, is_whole = self._weights(component, pairs), self.present(component, pairs)
            samples *= (weights[first] * is_whole).astype(np.float32)[:, None]
            for part in others:
                weight = (weights[part] * is_whole).astype(np.float32)[:, None]
                samples += self.source.read(part, pairs) * weight
        return samples

    def _weights(self, component: Component, pairs: Ints) -> dict[Component, Floats]:
        """Each pair's weights of the recorded in-line I, cross-line C and downward vertical Z.

        With the in-line sensor dipping by t, and the receiver at a bearing b clockwise from it:

            vertical = I sin t + Z cos t        level in-line L = I cos t - Z sin t
            radial = L cos b + C sin b          transverse = C cos b - L sin b
        """
        _, receivers = self.survey.stations_of(pairs)
        tilt = np.radians(self.sensors.tilt[receivers])
        sine = np.sin(tilt) * (1 if self.vertical_is_down else -1)
        if component == Component.VERTICAL:
            return {Component.INLINE: sine, Component.VERTICAL: np.cos(tilt)}
        along, across = np.ones(len(pairs)), np.zeros(len(pairs))
        if component in ROTATED:
            turn = bearings(self.survey, pairs, self.sensors)
            turn += np.pi / 2 if component == Component.TRANSVERSE else 0
            hand = np.where(self.sensors.mirrored[receivers], -1, 1)
            along, across = np.cos(turn), np.sin(turn) * hand
        return {
            Component.INLINE: along * np.cos(tilt),
            Component.CROSSLINE: across,
            Component.VERTICAL: -along * sine,
        }


def link(traces: TraceSource, asked: Orienting, acquisition: Acquisition) -> TraceSource:
    survey, component, warn = acquisition.survey, acquisition.component, acquisition.warnings.append
    is_oriented = asked.sensor_azimuth is not None or asked.orientations is not None
    afresh = is_oriented or acquisition.notes.rotate
    is_down = asked.follows_standard(Component.VERTICAL in acquisition.notes.upward_positive)
    rotated = Rotated(traces, survey, acquisition.sensors, afresh, is_down)
    parts = rotated.parts(acquisition.read_as)
    is_turned = component in ROTATED and parts[0] in HORIZONTALS
    if is_turned and not survey.is_mapped:
        raise ShearfoldError(
            "Rotation needs source and receiver positions. Open the SPS files or tables too, or "
            "choose a recorded component (--component)."
        )
    if not is_oriented and (is_turned or component == Component.INLINE):
        acquisition.warnings.extend(doubt_directions(survey, acquisition.sensors))
    if is_oriented and parts[0] in ROTATED:
        warn(f"The {component} traces are already rotated, so the sensors' azimuths were not used.")
    partner = _TILTED_WITH.get(parts[0])
    if partner and partner not in parts and acquisition.sensors.tilt.any():
        warn(f"Tilt was not corrected, since that needs the {partner} traces too.")
    if len(parts) > 1:
        acquisition.warnings.extend(_without_partner(traces, survey, parts))
    if component in HORIZONTALS and not can_rotate(traces.components) and layout_of(survey).is_3d:
        warn(
            f"This 3-D survey has only one horizontal component ({component}), so it cannot be "
            "rotated: P-S fades, and mixes with transverse motion, toward the sensor's broadside. "
            "Open the other horizontal too."
        )
    return rotated


def _without_partner(
    traces: TraceSource, survey: Survey, parts: tuple[Component, ...]
) -> list[str]:
    count, example = 0, ""
    for pairs in survey.chunks(2**22):
        held = [traces.present(part, pairs) for part in parts]
        lonely = pairs[np.any(held, axis=0) & ~np.all(held, axis=0)]
        if len(lonely) and not count:
            source, receiver = (int(rows[0]) for rows in survey.stations_of(lonely[:1]))
            example = f"source {survey.sources.name(source)}, receiver "
            example += survey.receivers.name(receiver)
        count += len(lonely)
    needed = " and ".join(parts)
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
