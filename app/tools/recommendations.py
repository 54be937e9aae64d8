"""Recommendations, and the report that includes them."""

from dataclasses import replace
from typing import TYPE_CHECKING

from shearfold.app.panes.base import Pane
from shearfold.app.window.document import Document
from shearfold.core.binning.appraisal import Appraisal
from shearfold.core.tasks.fold.recommending import Advice, advise
from shearfold.core.tasks.fold.remedies import Remedy
from shearfold.widgets.advice_view import AdviceView
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.folder import Folder
from shearfold.widgets.controls.option_form import OptionForm
from shearfold.widgets.controls.plain import plain_label

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


class RecommendationsPane(Pane):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window.document, delay_ms=150)
        self.advice: Advice | None = None
        self.view = AdviceView()
        self.pages.addWidget(self.view)
        self.view.applied.connect(self._apply)
        report = window.commands["Binning report"]
        self.tools.addWidget(plain_label("Best first, each checked by counting its fold."), 1)
        self.report_button = push_button(
            "Report…", "Writes these with the maps and the section as a PDF.", report.trigger
        )
        self.tools.addWidget(self.report_button)

    def refresh(self) -> None:
        plan = self.document.plan
        if plan is None:
            self.say(self.document.obstacle)
        elif not self.document.is_dragging:
            self.request(
                plan.fold_key,
                "Trying remedies",
                lambda progress: advise(plan, progress),
                self._show,
            )

    def _show(self, advice: Advice) -> None:
        self.advice = advice
        self.view.show_advice(advice)
        self.pages.setCurrentWidget(self.view)

    def _apply(self, remedy: Remedy) -> None:
        document, source = self.document, self.document.project.source
        plan, advice = document.plan, self.advice
        if plan is None or advice is None or plan.fold_key != advice.plan.fold_key:
            document.refused.emit("These are for earlier settings. Wait for the list to update.")
        elif remedy.design and source.design is not None:
            changed = replace(source, design=source.design.updated(remedy.design))
            document.change_source(changed, document.settings.updated(remedy.options))
        else:
            document.change(**remedy.options)


def _appraisal_folder(document: Document) -> Folder:
    options = Appraisal.options()
    form = OptionForm(options[name] for name in ("epsg", "area", "versus"))
    folder = Folder("Maps and report", form)
    folder.setObjectName("appraisal")

    def show() -> None:
        form.show_units(document.units)
        form.show_values(document.settings.__getitem__)
        folder.show_count(len(form.options.keys() & document.settings.appraisal.changed().keys()))

    form.edited.connect(lambda name, value: document.change(**{name: value}))
    document.changed.connect(show)
    return folder


def install(window: "MainWindow") -> None:
    tip = "Ranks the ways to make the fold even, with what each costs."
    show = window.add_tool(
        "Survey", "&Recommendations…", tip, lambda: RecommendationsPane(window), "Ctrl+R"
    )
    window.verdict.row.addWidget(push_button("Recommendations…", tip, show))
    column = window.controls.column
    last = list(window.controls.folders.values())[-1]
    column.insertWidget(column.indexOf(last) + 1, _appraisal_folder(window.document))
