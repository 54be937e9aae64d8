"""Fits a form's choice of component and wave to the traces that are open."""

from shearfold.core.processing.records import choose_component, choose_wave, offered_components
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import Component
from shearfold.widgets.controls.option_form import OptionForm


def show_components(form: OptionForm, plan: Plan | None) -> None:
    if plan is None:
        return
    stored = plan.study.components
    if "component" in form.editors:
        is_known = stored not in ((), (Component.UNKNOWN,))
        form.show_choices(
            "component",
            choose_component(stored, None) if is_known else None,
            offered_components(stored) if is_known else None,
        )
    if "wave" in form.editors:
        chosen = choose_component(stored, plan.settings.conditioning.component) if stored else None
        form.show_choices("wave", choose_wave(chosen, None))
