"""Semblance beside its gather, picked with the mouse; and Wang's iteration."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QShowEvent

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.app.workspaces.common.forms import wave_options
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.panels import gather_panel
from shearfold.core.earth.picks import PICK_KINDS
from shearfold.core.earth.velocities import Velocities
from shearfold.core.earth.waves import Wave
from shearfold.core.exporting.products.velocities import PICKS, SEMBLANCE
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import P_COMPONENTS, Component
from shearfold.core.tasks.velocities import picking
from shearfold.core.tasks.velocities.analysis import Analysis, analyse, automatic_picks
from shearfold.core.tasks.velocities.iteration import Iteration, iterate
from shearfold.core.tasks.velocities.migration_diagrams import convergence_diagram
from shearfold.core.tasks.velocities.picking import Pick
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.layouts import holding, row_of
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.segments import Segments
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.semblance_view import SemblanceView

_SAME_PICK_MS = 20  # A click this near a pick in time moves it
_STEPS = {
    Wave.PP: ("1  Vp from P-P", "Picks Vp on the vertical or the pressure component."),
    Wave.PS: ("2  Vs from P-S", "Picks Vs on a horizontal component, once Vp is known."),
}
_HOW = "Click the bright peaks, or pick automatically. Drag a pick to move it; right-click removes."
_ADVICE = {
    "vp_rms": "These picks set Vp. Dip makes them too fast, which Iterate corrects.",
    "vps_rms": "These picks set Vs. Dip misleads them, which Iterate corrects.",
    "vps_mig": "These picks set Vs, and the gather is made again with it.",
    "no vp": "P-S picks give Vs only once Vp is known. Take step 1 first, or give --vp.",
}
_OWN = ("component", "wave")
_FOLDED = {
    "Gather and spectrum": (*_OWN, *(n for n in ANALYSIS_OPTIONS if n != "at"), "display_agc"),
    "Known velocities": ("vp", "vs", "velocity"),
}


class VelocityAnalysis(FormPane):
    """Its component and wave are its own, so that picking Vp leaves the window on P-S."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, ("at",), _FOLDED)
        self._is_bin_new = True
        self._own: dict[str, object] = {}
        self._windows_wave: Wave | None = None
        self.analysis: Analysis | None = None
        self.iteration: Iteration | None = None
        self.picks: list[Pick] = []
        self._analysed: Plan | None = None
        self.view, self.convergence = SemblanceView(), DiagramView()
        self.pages.addWidget(self.view)
        self.advice, self.steps = MessageLabel(), Segments()
        for wave, (caption, tip) in _STEPS.items():
            self.steps.add(wave, caption, tip)
        self.convergence.setFixedHeight(200)
        # Room for the usual advice, so that the buttons below stay under the mouse.
        self.advice.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.places = ComboBox(
            "The locations that have picks. Or click a bin in the Bin workspace.", 18
        )
        self.flattened = check_box(
            "Flatten", "Shows the gather after moveout with the picks, or the model.", checked=True
        )
        self.pick_button = push_button(
            "Pick automatically", "Replaces this location's picks.", self._pick_automatically
        )
        self.clear_button = push_button(
            "Clear", "Deletes this location's picks of this wave.", partial(self._store, [])
        )
        self.iterate_button = push_button(
            "Iterate", "Gathers, picks and updates until the velocity settles.", self._iterate
        )
        self.export_gather_button = push_button(
            "Export gather…",
            "With its spectrum.",
            lambda: shell.export(self, SEMBLANCE, self.current_plan()),
        )
        self.export_picks_button = push_button(
            "Export picks…", "Of all locations.", partial(shell.export, self, PICKS)
        )
        self.next_button = push_button("Next", "Goes on to the job's next step.", self._go_on)
        self.add_tools(self.steps, self.places, self.flattened, self.summary)
        self.add_tools(self.export_gather_button, self.export_picks_button)
        buttons = holding(row_of((self.pick_button, 1), self.clear_button))
        leading = self.advice, buttons, self.iterate_button, self.next_button, self.convergence
        for place, widget in enumerate(leading):
            self.column.insertWidget(place, widget)

        self.steps.chosen.connect(lambda wave: self.take_step(Wave(wave)))
        self.places.activated.connect(self._go_to_place)
        self.flattened.toggled.connect(lambda: self._draw(self.picks))
        self.view.described.connect(self.readout)
        self.view.plot.clicked.connect(self._add_pick)
        self.view.handles.dragged.connect(lambda *move: self._draw(self._moved(*move)))
        self.view.handles.moved.connect(lambda *move: self._store(self._moved(*move)))
        self.view.handles.removed.connect(
            lambda k: self._store(self.picks[:k] + self.picks[k + 1 :])
        )
        self.document.pick_moved.connect(self._follow_picked_bin)

    def reset(self) -> None:
        self.analysis = self.iteration = self._analysed = None
        self._own, self._windows_wave = {}, None
        self.view.forget()
        self.advice.setText("")
        self.next_button.hide()
        self.convergence.hide()
        for work in ("flatten", "pick"):
            self.document.jobs.drop((self, work))

    def take_step(self, wave: Wave) -> None:
        if (plan := self.document.plan) is not None:
            self._own = {} if wave == plan.earth.wave else wave_options(plan.study, wave)
        self.refresh_soon()

    def _go_on(self) -> None:
        if self.steps.buttons[Wave.PP].isChecked():
            self.take_step(Wave.PS)
        else:
            self.shell.show_workspace("image")

    def edit(self, name: str, value: object) -> None:
        if name in _OWN:
            self._own = (
                {"wave": None, name: value} if name == "component" else self._own | {name: value}
            )
            self.refresh_soon()
        else:
            super().edit(name, value)

    def current_plan(self) -> Plan | None:
        plan = self.document.plan
        if plan is None:
            return None
        if plan.earth.wave != self._windows_wave:  # Just opened, or the window's switch was used
            needs_vp = self._windows_wave is None and not plan.has_velocities
            self._windows_wave = plan.earth.wave
            self._own = wave_options(plan.study, Wave.PP) if needs_vp and _has_p(plan) else {}
        try:
            return plan.varied(**self._own) if self._own else plan
        except ShearfoldError as error:
            self._own = {}
            self.document.refused.emit(str(error))
            return plan

    def refresh_for(self, plan: Plan) -> None:
        self.steps.show_value(plan.earth.wave)
        can_pick_p = _has_p(plan) or plan.study.components == (Component.UNKNOWN,)
        self.steps.buttons[Wave.PP].setEnabled(can_pick_p or plan.earth.wave == Wave.PP)
        self._list_places(plan)
        key = plan.image_key, plan.settings.imaging
        self.request(key, "Gathering", partial(analyse, plan), partial(self._show, plan))
        if self._current() is not None:
            self._show_picks()

    def _current(self) -> tuple[Plan, Analysis] | None:
        """The plan, and the analysis on show if that is of the plan's place and wave."""
        plan, shown, made = self.current_plan(), self.analysis, self._analysed
        if plan is None or shown is None or made is None or self.pages.currentWidget() != self.view:
            return None
        now, then = plan.settings.imaging, made.settings.imaging
        is_here = now.at in (then.at, shown.gather.place)
        is_alike = now.gather == then.gather and plan.earth.wave == made.earth.wave
        return (plan, shown) if is_here and is_alike else None

    def _show(self, plan: Plan, analysis: Analysis) -> None:
        self._analysed, self.analysis = plan, analysis
        gather = analysis.gather
        self.view.show_spectrum(gather, analysis.spectrum, analysis.model)
        self.summary.setText(gather.title)
        self.form.show_in_use({"at": gather.place})
        self.warn(analysis.warnings)
        self.pages.setCurrentWidget(self.view)
        self._show_picks()

    def _show_advice(self) -> None:
        """What picks will do here; or how the iteration went, while its result stands."""
        if self.analysis is None:
            return
        gather, done = self.analysis.gather, self.iteration
        has_vp = self.analysis.model is not None or gather.wave == Wave.PP
        text = _ADVICE["no vp"] if not has_vp else _ADVICE[gather.kind] if self.picks else _HOW
        if not has_vp and not self.steps.buttons[Wave.PP].isEnabled():
            text = "P-S picks need Vp, and there is no vertical component to pick. Give --vp."
        self.next_button.setText("Next: find Vs" if gather.wave == Wave.PP else "Next: the image")
        self.next_button.setVisible(bool(self.picks))
        self.iterate_button.setEnabled(self.analysis.model is not None)
        self.convergence.hide()
        if done is not None and (done.place, done.wave) == (gather.place, gather.wave):
            now = self.document.settings.velocities
            if all(getattr(now, kind) == getattr(done.velocities, kind) for kind in PICK_KINDS):
                text = " ".join((done.verdict, *done.warnings))
                self.convergence.show()
        self.advice.setText(text)
        is_exact = self.document.settings.imaging.gather == "eom"
        later = self.next_button if is_exact else self.iterate_button
        for button in (self.pick_button, self.iterate_button, self.next_button):
            font = button.font()
            font.setBold(button is (later if self.picks else self.pick_button))
            button.setFont(font)

    def _show_picks(self) -> None:
        if (current := self._current()) is not None:
            plan, analysis = current
            self.picks = picking.picks_at(plan, analysis.gather.place, analysis.gather.kind)
            self._draw(self.picks)
            self._show_advice()

    def _draw(self, picks: Sequence[Pick]) -> None:
        """The picks at once, and the gather flattened with them as soon as it can be."""
        analysis, display = self.analysis, self.document.settings.display
        if analysis is None:
            return
        self.view.show_picks(picks)
        velocities = analysis.curve(picks) if self.flattened.isChecked() else None

        def work(_: Progress) -> tuple[panels.Panel, float]:
            # One clip and one axis for both looks, so that only the moveout changes.
            raw = panels.displayed(gather_panel(analysis.gather), display)
            shown = panels.displayed(gather_panel(analysis.gather, velocities), display)
            return replace(shown, y=raw.y), panels.clip_level(raw, display.clip)

        self.document.jobs.submit(
            (self, "flatten"),
            "Flattening",
            work,
            lambda done: self.view.show_gather(*done, display.style),
            interim=True,
        )

    def _moved(self, number: int, velocity: float, time: float) -> list[Pick]:
        moved = max(time, 1.0), max(velocity, 1.0)
        return [moved if k == number else pick for k, pick in enumerate(self.picks)]

    def _add_pick(self, velocity: float, time: float) -> None:
        if velocity > 0 and time > 0:
            others = [pick for pick in self.picks if abs(pick[0] - time) > _SAME_PICK_MS]
            self._store([*others, (time, velocity)])

    def _store(self, picks: Sequence[Pick]) -> None:
        if (current := self._current()) is None:
            return
        plan, analysis = current
        place = analysis.gather.place
        try:
            self._adopt(picking.with_picks(plan, place, analysis.gather.kind, picks), at=place)
        except ShearfoldError as error:
            self.document.refused.emit(str(error))
        self._show_picks()

    def exports(self) -> dict[str, Callable[[], object]]:
        return {
            "This gather and spectrum": self.export_gather_button.click,
            "Picks": self.export_picks_button.click,
        }

    def _adopt(self, velocities: Velocities, **options: object) -> None:
        """As a step of history of its own, however soon after the last."""
        changes = picking.as_changes(velocities) | options
        self.document.apply(self.document.settings.updated(changes))

    def _pick_automatically(self) -> None:
        if (current := self._current()) is None:
            return

        def done(picks: list[Pick]) -> None:
            if not picks:
                self.document.refused.emit(
                    "No event is clear enough to pick. Widen the super-gather, or pick by hand."
                )
            elif self.analysis is current[1]:
                self._store(picks)

        self.document.jobs.submit(
            (self, "pick"), "Picking", lambda _: automatic_picks(*current), done
        )

    def _iterate(self) -> None:
        if (plan := self.current_plan()) is None:
            return

        def done(found: Iteration) -> None:
            if self.document.settings.velocities != plan.settings.velocities:
                self.document.refused.emit("The velocities changed meanwhile. Iterate again.")
                return
            self.iteration = found
            diagram = convergence_diagram(found, plan.grid.units)
            curves = [replace(curve, label="") for curve in diagram.curves]  # No room for a key
            self.convergence.show_diagram(replace(diagram, caption="", curves=curves))
            self._adopt(found.velocities, at=found.place, gather="eom")
            self._show_advice()
            if not found.converged:
                self.document.refused.emit(found.verdict)

        self.document.jobs.submit((self, "pick"), "Iterating", partial(iterate, plan), done)

    def _list_places(self, plan: Plan) -> None:
        places = picking.picked_places(plan)
        captions = {f"{x:.12g},{y:.12g}": f"{x:.10g}, {y:.10g}" for x, y in places}
        self.places.offer({None: f"Picked locations ({len(places)})"} | captions)
        at = plan.settings.imaging.at
        self.places.show_value(at and f"{at[0]:.12g},{at[1]:.12g}")

    def _go_to_place(self) -> None:
        if place := self.places.currentData():
            self.document.change(at=place)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_bin_new:
            self._follow_picked_bin()

    def _follow_picked_bin(self) -> None:
        """A bin picked in another workspace is followed on coming back."""
        plan, picked = self.document.plan, self.document.picked
        self._is_bin_new = not self.isVisible()
        if plan is not None and picked is not None and self.isVisible():
            place = [round(float(value), 2) for value in plan.grid.position(*picked)]
            self.document.change(at=place)


def _has_p(plan: Plan) -> bool:
    return any(name in plan.study.components for name in P_COMPONENTS)
