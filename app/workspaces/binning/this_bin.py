"""Why is this bin so? Its sentence, its offsets and azimuths, and its gather."""

from PySide6.QtWidgets import QSizePolicy

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.tasks.fold.explaining import Explanation, explain_bin
from shearfold.core.tasks.fold.folds import fold_plan
from shearfold.core.tasks.records.gathers import GatherChoice, stacked_gather
from shearfold.widgets.controls.buttons import check_box
from shearfold.widgets.controls.layouts import Pages, column_of, holding
from shearfold.widgets.controls.plain import ElidedLabel, plain_label
from shearfold.widgets.section_view import SectionView
from shearfold.widgets.spread_view import SpreadView

Gathered = tuple[panels.Panel, float]  # With its clip


class ThisBinPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=60)
        self.explanation: Explanation | None = None
        self.title, self.sentence = ElidedLabel(), plain_label(wrap=True)
        self.sentence.setContentsMargins(6, 0, 6, 2)
        self.spread, self.gather, self._views = SpreadView(), SectionView(), Pages()
        self._views.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for view in (self.spread, self.gather):
            self._views.addWidget(view)
        self.page = holding(column_of(self.sentence, (self._views, 1), spacing=0))
        self.pages.addWidget(self.page)
        self.shows_gather = check_box("Gather", "Shows the bin's traces, by offset.")
        self.add_tools(self.title, self.shows_gather)
        self.shows_gather.toggled.connect(self.refresh_soon)
        self.gather.hovered.connect(lambda x, y: self.readout.emit(self.gather.describe(x, y)))
        document.pick_moved.connect(self.refresh_soon)

    def reset(self) -> None:
        self.explanation = None
        self.title.setText("")
        self.gather.forget()

    def fit(self) -> None:
        self.gather.fit()

    def refresh(self) -> None:
        plan, picked = self.document.plan, self.document.picked
        if plan is None or picked is None:
            self.say(self.document.obstacle or "Click a bin to see why it is empty or full.")
            return
        if self.document.is_dragging and plan.binner.conversions.surface:
            return  # Its rays would slow the map; the drag's end brings it up to date
        has_traces, display = bool(plan.study.components), plan.settings.display
        self.shows_gather.setVisible(has_traces)
        wants_gather = has_traces and self.shows_gather.isChecked()

        def work(progress: Progress) -> tuple[Explanation, Gathered | None]:
            counted = fold_plan(plan)
            explanation = explain_bin(counted, *picked)
            if not (wants_gather and explanation.fold):
                return explanation, None
            choice = GatherChoice("bin", picked[0] * plan.grid.shape[1] + picked[1], "offset")
            panel = panels.displayed(stacked_gather(counted, choice, progress), display)
            return explanation, (panel, panels.clip_level(panel, display.clip))

        def show(result: tuple[Explanation, Gathered | None]) -> None:
            self.explanation, gathered = result
            self.title.setText(plan.grid.name(*picked).capitalize())
            self.sentence.setText(self.explanation.sentence)
            farthest = plan.study.survey.offset_range[1]
            self.spread.show_vectors(self.explanation.vectors, farthest, plan.grid.units)
            if gathered is not None:
                self.gather.show_panel(*gathered)
            self._views.setCurrentWidget(self.gather if gathered else self.spread)
            self.pages.setCurrentWidget(self.page)

        key = (plan.image_key, display) if wants_gather else plan.fold_key
        self.request((key, picked), "Looking into the bin", work, show)
