"""Noise and deconvolution: a gather before and after each step, with its spectra."""

from collections.abc import Callable

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.records.choosing import OneGatherPane
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Panel
from shearfold.core.exporting.products.records import STEP_EFFECT, step_figure
from shearfold.core.processing.steps.balancing import Balancing
from shearfold.core.processing.steps.deconvolution import Deconvolving
from shearfold.core.processing.steps.despiking import Despiking
from shearfold.core.processing.steps.filters import Filtering
from shearfold.core.processing.steps.ground_roll import GroundRoll
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import gathers
from shearfold.core.tasks.records.gathers import GatherChoice
from shearfold.core.tasks.records.step_effect import STEPS, StepEffect, make_step_effect, step_of
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.gather_view import StepView
from shearfold.widgets.plotting.plot import zoom_of

NOISE_OPTIONS = tuple(
    name for kind in (Despiking, Balancing, GroundRoll, Deconvolving) for name in kind.options()
)


class NoisePane(OneGatherPane):
    def __init__(self, document: Document, shell: Shell) -> None:
        folded = {
            "Filtering": tuple(Filtering.options()),
            "Display": ("style", "palette", "clip", "display_agc"),
        }
        super().__init__(document, shell, NOISE_OPTIONS, folded)
        self.view = StepView()
        self.pages.addWidget(self.view)
        self.component = ComboBox("The component that is shown.", 9)
        self.step = ComboBox("The step that lies between the two pictures.", 14, STEPS)
        self.step.show_value("ground-roll")
        self.removed = check_box("Removed part", "Also shows the first picture less the second.")
        self.picture = push_button("Save picture…", "As PNG, PDF or SVG.", self._save_picture)
        self.add_tools(self.component, self.step, self.removed, self.summary, self.picture)
        self._shown_plan: Plan | None = None
        self._stacked: str | None = None

        for combo in (self.component, self.step):
            combo.currentIndexChanged.connect(self.refresh_soon)
        self.removed.toggled.connect(self.refresh_soon)
        self.view.described.connect(self.readout)
        self.view.fk.velocity_chosen.connect(self._choose_velocity)

    def reset(self) -> None:
        super().reset()
        study = self.document.study
        self._shown_plan = self._stacked = self.view.effect = None
        self.view.row.forget()
        offered = gathers.offered(study) if study else ()
        self.component.offer({str(name): name.label for name in offered})

    def edit(self, name: str, value: object) -> None:
        """The pictures turn to the step that was changed."""
        self.step.show_value(step_of(name) or self.step.currentData())
        super().edit(name, value)

    def refresh_for(self, plan: Plan) -> None:
        if (stacked := str(gathers.stacked(plan))) != self._stacked:  # It follows P-P and P-S
            self._stacked = stacked
            self.component.show_value(stacked)
        choice = GatherChoice(
            self.kind.currentData(), self.index(plan), components=(self.component.currentData(),)
        )
        step, removed = self.step.currentData(), self.removed.isChecked()
        display = plan.settings.display

        def work(progress: Progress) -> tuple[StepEffect, list[Panel], float]:
            effect = make_step_effect(plan, choice, step, progress, removed=removed)
            return effect, *effect.on_one_scale(display)

        def show(made: tuple[StepEffect, list[Panel], float]) -> None:
            self._shown_plan = plan
            self.view.show_effect(*made, display.style)
            self.summary.setText(made[0].summary)
            spacing = "Give --trace-spacing for an f-k spectrum and to remove ground roll."
            self.warn(made[0].warnings + (() if plan.study.dataset.is_spaced else (spacing,)))
            self.pages.setCurrentWidget(self.view)

        self.request((plan.image_key, display, choice, step, removed), "Reading traces", work, show)

    def _choose_velocity(self, velocity: float | None) -> None:
        """Each drag is a step of history, however soon it follows the last."""
        self.step.show_value("ground-roll")
        self.document.apply(self.document.settings.updated({"ground_roll": velocity}))
        self.refresh_soon()

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"Before and after, as a figure": self._save_picture}

    def _save_picture(self) -> None:
        effect, plan = self.view.effect, self._shown_plan
        if effect is None or plan is None or not len(effect.panels[0].values):
            self.document.refused.emit("There is no gather to save. Choose one that has traces.")
            return
        if zoom := zoom_of(*self.view.row.views):
            plan = plan.varied(**zoom)
        self.shell.export(self, STEP_EFFECT, result=step_figure(plan, effect))
