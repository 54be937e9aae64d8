"""Plans for showing and conditioning records, which need have no geometry."""

from shearfold.core.processing.acquisition import can_rotate
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.settings import Settings
from shearfold.core.project.study import Study
from shearfold.core.survey.traces import Component


def plan_for_records(study: Study, settings: Settings) -> Plan:
    """Without geometry, traces are taken by record and channel, and cannot be rotated."""
    own = study.for_records
    if own is not study and can_rotate(own.components) and not settings.conditioning.component:
        settings = settings.updated({"component": Component.INLINE})
    return resolve(own, settings)
