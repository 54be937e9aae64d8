"""The dead, noisy, humming and reversed channels of every recorded component."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.notes import counted, listed
from shearfold.core.processing.acquisition import can_rotate, choose_component
from shearfold.core.processing.bad_channels import REVERSED, ChannelHealth, check_channels
from shearfold.core.processing.steps.channels import ChannelEditing
from shearfold.core.processing.steps.edits import Editing
from shearfold.core.processing.steps.rotation import Orienting
from shearfold.core.project.plan import Plan
from shearfold.core.project.records import conditioned_traces, sensors_of
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import HORIZONTALS, ROTATED, Component

GOOD = "good"
_MOST_REVERSED = 0.25  # Of the horizontals. More are not miswired, but planted at random


class Channel(NamedTuple):
    component: Component
    receiver: int


@dataclass(frozen=True, eq=False)
class ChannelReport:
    survey: Survey
    components: tuple[ChannelHealth, ...]
    warnings: tuple[str, ...]

    @property
    def faults(self) -> dict[Channel, str]:
        return {
            Channel(health.component, row): health.faults[row]
            for health in self.components
            for row in health.flagged.tolist()
        }

    def evidence(self, channel: Channel) -> str:
        health = next(each for each in self.components if each.component == channel.component)
        return health.evidence(channel.receiver)

    @property
    def summary(self) -> str:
        counts = Counter(self.faults.values())
        total = counted(int(self.survey.receivers_in_use.sum()) * len(self.components), "channel")
        kinds = ", ".join(f"{count:,} {fault}" for fault, count in counts.most_common())
        return f"Of {total}: {kinds}." if counts else f"No fault was found in {total}."

    def rows(self, spared: Collection[Channel] = ()) -> list[dict[str, Any]]:
        """Every channel, the faulty first, as ``--bad-channels`` reads them."""
        receivers, rows = self.survey.receivers, []
        naming = {n: getattr(receivers, n).tolist() for n in ("line", "point", "index", *"xy")}
        for health in self.components:
            measures = {"level_db": health.level, "noise_db": health.noise, "hum_db": health.hum}
            measures["agreement"] = health.polarity
            for row in np.flatnonzero(self.survey.receivers_in_use).tolist():
                fault = health.faults[row]
                is_kept = not fault or Channel(health.component, row) in spared
                action = "keep" if is_kept else "reverse" if fault == REVERSED else "kill"
                rows.append(
                    {"component": health.component.value}
                    | {name: values[row] for name, values in naming.items()}
                    | {"fault": fault or GOOD, "action": action}
                    | {name: _rounded(values[row]) for name, values in measures.items()}
                )
        return sorted(rows, key=lambda row: row["fault"] == GOOD)


def find_bad_channels(plan: Plan, progress: Progress) -> ChannelReport:
    """From the traces as recorded, but for hand edits and known azimuths.

    A table of bad channels in use is set aside, so that the new one replaces it.
    """
    study = plan.study
    if not study.survey.is_mapped:
        raise ShearfoldError(study.dataset.missing)
    plain = plan.varied(bad_channels=None)
    found = [_health(plain, component, progress) for component in study.components]
    warnings: list[str] = []
    if _are_unoriented(found):
        found = [_without_reversals(h) if h.component in HORIZONTALS else h for h in found]
        warnings.append(
            Alert(
                "The horizontal sensors do not point one way, so none is listed as reversed. "
                "Estimate their azimuths, and give them with --orientations."
            )
        )
    for health in found:
        warnings += _unjudged(study.survey, health)
    return ChannelReport(study.survey, tuple(found), tuple(warnings))


def polarity_doubts(plan: Plan, progress: Progress) -> list[str]:
    """An alert if the traces in use still hold reversed channels, which a static would hide."""
    study = plan.study
    component = choose_component(study.components, plan.settings.conditioning.component)
    is_rotated = component in ROTATED and can_rotate(study.components)
    parts = HORIZONTALS if is_rotated else {component} & set(study.components) or study.components
    names = [
        f"{study.survey.receivers.name(row)} ({part})"
        for part in parts
        for row, fault in enumerate(_health(plan, part, progress).faults)
        if fault == REVERSED
    ]
    text = (
        f"These receivers seem reversed, which a static of half a cycle would hide: "
        f"{listed(names)}. Find the bad channels first, and give their table with --bad-channels."
    )
    return [Alert(text)] if names else []


def _health(plan: Plan, component: Component, progress: Progress) -> ChannelHealth:
    study, asked = plan.study, plan.settings.conditioning
    named = None if component == Component.UNKNOWN else component
    plain = asked.only(ChannelEditing, Editing).updated({"component": named, "trailing": "keep"})
    traces = conditioned_traces(study, plain, progress)
    sensors = sensors_of(study, asked.of(Orienting), [])
    return study.remember(
        (check_channels, traces.key, sensors.azimuth.tobytes(), sensors.mirrored.tobytes()),
        lambda: check_channels(study.survey, traces.chain, component, sensors, progress),
    )


def _are_unoriented(found: list[ChannelHealth]) -> bool:
    horizontals = [health for health in found if health.component in HORIZONTALS]
    return len(horizontals) == 2 and any(
        health.faults.count(REVERSED) > _MOST_REVERSED * np.isfinite(health.polarity).sum()
        and np.isfinite(health.polarity).mean() > 0.5
        for health in horizontals
    )


def _without_reversals(health: ChannelHealth) -> ChannelHealth:
    return replace(health, faults=tuple("" if f == REVERSED else f for f in health.faults))


def _unjudged(survey: Survey, health: ChannelHealth) -> list[str]:
    is_open = ~health.is_settled & np.isfinite(health.level) & (np.array(health.faults) == "")
    if not np.isfinite(health.level).any():
        return [f"The {health.component} channels have no live neighbours to be compared with."]
    # Shots along a line leave next to nothing on the sensor that lies across it.
    is_broadside = health.component in (Component.CROSSLINE, Component.TRANSVERSE)
    if not is_open.any() or (is_broadside and is_open.mean() > 0.5):
        return []
    names = listed(survey.receivers.name(row) for row in np.flatnonzero(is_open).tolist())
    count = counted(int(is_open.sum()), f"{health.component} channel")
    return [f"The polarity of {count} could not be settled, and was kept: {names}."]


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 2) + 0.0
