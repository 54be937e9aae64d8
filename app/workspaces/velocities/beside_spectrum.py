"""What stands beside the velocity spectrum: the gather, trial stacks, or the long-offset scan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from shearfold.app.window.document import Document
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.panels import Panel, gather_panel
from shearfold.core.earth.moveout_laws import Law
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.imaging.semblance import VelocityGather, term_scan
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.velocities.analysis import Analysis, with_terms_of
from shearfold.core.tasks.velocities.gathering import as_stacked
from shearfold.core.tasks.velocities.reflections import with_term_near
from shearfold.core.tasks.velocities.trial_stacks import constant_velocity_stacks, strip_velocity
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.semblance_view import SemblanceView

Result = TypeVar("Result")

_CHOICES = {
    "stacked": "Gather as the stack corrects it",
    "picked": "Gather along the picks' curves",
    "recorded": "Gather before moveout",
    "stacks": "Constant-velocity stacks",
    "terms": "Long-offset scan",
}


class Beside(QObject):
    velocity_chosen = Signal(float, float)  # And the time in ms, by a click on a trial stack
    picks_edited = Signal(object)

    def __init__(self, document: Document, view: SemblanceView) -> None:
        super().__init__(view)
        self._document, self._view = document, view
        self.chooser = ComboBox("What is shown beside the spectrum.", 23, _CHOICES)
        self._scanned: tuple[VelocityGather, Sequence[VelocityPick]] | None = None
        self._stacks: Panel | None = None
        view.gather.clicked.connect(self._choose_strip)
        view.terms.clicked.connect(self._set_term)
        view.terms.handles.moved.connect(self._move_term)

    def forget(self) -> None:
        self._scanned = self._stacks = None
        self._document.jobs.drop(self)

    def draw(
        self, plan: Plan, analysis: Analysis, picks: Sequence[VelocityPick], *, is_stored: bool
    ) -> None:
        """While a pick is dragged it is not stored, and so only its curve can follow it."""
        gather, curve, choice = analysis.gather, analysis.curve(picks), self.chooser.currentData()
        if gather.dimensions and choice != "recorded":  # Migration flattens it with these curves
            choice = "picked"
        if choice in ("stacks", "terms") and not is_stored:
            return
        if choice == "stacks":
            self._submit(
                partial(constant_velocity_stacks, plan, analysis, picks), self._show_stacks
            )
        elif choice == "terms" and curve is not None:
            curved = with_terms_of(gather, picks)
            self._submit(lambda _: term_scan(curved, curve), partial(self._view.show_terms, curved))
            self._scanned = curved, picks
            self._view.terms.show_picks([pick for pick in picks if pick.law == Law.FOUR], "term")
        elif choice == "stacked" and is_stored and plan.has_velocities:
            self._show_gather(gather, partial(as_stacked, plan, gather))
        else:
            velocities = None if choice == "recorded" else curve
            self._show_gather(gather, partial(gather_panel, gather, velocities))

    def _submit(self, work: Callable[[Progress], Result], show: Callable[[Result], object]) -> None:
        self._scanned = self._stacks = None
        self._document.jobs.submit(self, "Correcting", work, show, interim=True)

    def _show_gather(self, gather: VelocityGather, corrected: Callable[[], Panel]) -> None:
        display = self._document.settings.display

        def work(_: Progress) -> tuple[Panel, float]:
            # One clip and one axis for all looks, so that only the moveout changes.
            raw = panels.displayed(gather_panel(gather), display)
            shown = panels.displayed(corrected(), display)
            return replace(shown, y=raw.y), panels.clip_level(raw, display.clip)

        self._submit(work, lambda done: self._view.show_gather(*done, display.style))

    def _show_stacks(self, stacks: Panel) -> None:
        display = self._document.settings.display
        self._stacks = panels.displayed(stacks, display)
        self._view.show_gather(
            self._stacks, panels.clip_level(self._stacks, display.clip), display.style
        )

    def _choose_strip(self, position: float, time_ms: float) -> None:
        if self._stacks is not None:
            self.velocity_chosen.emit(strip_velocity(self._stacks, position), time_ms)

    def _set_term(self, term: float, time_ms: float) -> None:
        if self._scanned is not None and self._scanned[1]:
            self.picks_edited.emit(with_term_near(*self._scanned, time_ms, term))

    def _move_term(self, number: int, term: float, _: float) -> None:
        if self._scanned is not None:
            self._set_term(term, [p for p in self._scanned[1] if p.law == Law.FOUR][number].time_ms)
