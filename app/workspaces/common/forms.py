"""What the forms of several panes have in common."""

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell, action_button
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.acquisition import (
    P_COMPONENTS,
    choose_component,
    choose_wave,
    offered_components,
)
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import Component
from shearfold.widgets.controls.option_form import OptionForm


def show_components(form: OptionForm, plan: Plan | None) -> None:
    """Fit the choice of component and wave to the traces that are open."""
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


def show_wave(document: Document, wave: Wave) -> None:
    """Turn to the component that records this wave, or else take the present one for it."""
    stored = document.study.components if document.study else ()
    usual = choose_component(stored, None) if stored else None
    component = None
    if choose_wave(usual, None) != wave and wave == Wave.PP:
        component = next((name for name in P_COMPONENTS if name in stored), None)
    is_implied = choose_wave(component or usual, None) == wave
    document.change(component=component, wave=None if is_implied else wave)


def add_velocity_buttons(form: OptionForm, shell: Shell) -> None:
    """The other ways to velocities, below a form that asks for them."""
    form.add_below(action_button(shell, "process.velocity_analysis", "Velocity analysis…"))
    form.add_below(action_button(shell, "process.velocity_editor", "Layers and picks…"))
