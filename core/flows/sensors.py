"""The stages that put the sensors right: bad channels, and azimuths."""

from dataclasses import replace

import numpy as np

from shearfold.core.flows.draft import APPLIED, LEFT_OUT, Draft
from shearfold.core.io.notes import listed
from shearfold.core.processing import orientation
from shearfold.core.processing.acquisition import can_rotate
from shearfold.core.processing.sensors import Sensors
from shearfold.core.processing.steps.rotation import Orienting
from shearfold.core.project.records import planned_sensors
from shearfold.core.tasks.records import receivers
from shearfold.core.tasks.records.channels import find_bad_channels

CHANNELS, AZIMUTHS = "Bad channels", "Sensor azimuths"
_FEW_TURNED = 0.25
_DOUBTS_TURNED = 3.0  # Standard errors


def mend_channels(draft: Draft) -> None:
    wave = draft.waves[-1]
    if draft.leaves(CHANNELS, wave, "bad_channels"):
        return
    found = find_bad_channels(draft.plan(wave), draft.progress)
    names = listed(
        f"{found.survey.receivers.name(row)} {component} ({fault})"
        for (component, row), fault in found.faults.items()
    )
    draft.set(None, bad_channels=draft.table("bad-channels", found.rows()) if names else None)
    reason = f"{found.summary} They are {names}." if names else found.summary
    draft.decide(CHANNELS, APPLIED if names else LEFT_OUT, reason, found.warnings)


def orient_sensors(draft: Draft) -> None:
    """Where most sensors are as planned, the plan is better for those than an estimate."""
    wave, survey = draft.waves[-1], draft.study.survey
    if not can_rotate(draft.study.components):
        return
    if draft.leaves(AZIMUTHS, wave, "orientations", "sensor_azimuth"):
        return
    plan = draft.plan(wave)
    found = receivers.find_orientations(plan, draft.progress)
    is_sound = np.isin(found.verdicts, (orientation.GOOD, orientation.UNKNOWN))
    is_clear = found.sensors.mirrored | (np.abs(found.error) > _DOUBTS_TURNED * found.doubt)
    is_turned = found.used & ~is_sound & is_clear
    summary = receivers.orientation_summary(found)
    if not is_turned.any():
        draft.decide(AZIMUTHS, LEFT_OUT, summary, found.warnings)
        return
    if is_turned.sum() < _FEW_TURNED * found.used.sum():
        planned, own = planned_sensors(draft.study, Orienting()), found.sensors
        azimuth = np.where(is_turned, own.azimuth, planned.azimuth)
        found = replace(found, sensors=Sensors(azimuth, own.tilt, own.mirrored & is_turned))
    rows = receivers.orientation_rows(survey, found)
    draft.set(None, orientations=draft.table("azimuths", rows))
    draft.decide(AZIMUTHS, APPLIED, summary, found.warnings)
    if draft.decisions.get(CHANNELS) and draft.decisions[CHANNELS].doubts:
        mend_channels(draft)  # Polarity can be judged now that the directions are known
