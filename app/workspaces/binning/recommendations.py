"""Recommendations, and the report that includes them."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.binning.ranges import following_form, ranges_button
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.binning.appraisal import RANGE_OPTIONS
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import REMEDY_OPTIONS
from shearfold.core.tasks.fold.recommending import Advice, advise
from shearfold.core.tasks.fold.remedies import Remedy
from shearfold.widgets.advice_view import AdviceView
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, holding


def _key(plan: Plan) -> Hashable:
    return plan.fold_key, *(plan.settings[name] for name in (*REMEDY_OPTIONS, *RANGE_OPTIONS))


class RecommendationsPane(Pane):
    products = ("report",)

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=150)
        self.advice: Advice | None = None
        self.view = AdviceView()
        self.depth_field = following_form(document, "depth")
        self.depth_field.setContentsMargins(9, 4, 9, 0)
        self._page = holding(column_of(self.depth_field, (self.view, 1)))
        self.pages.addWidget(self._page)
        self.view.applied.connect(self._apply)
        report = shell.action("export.report")
        self.tools.addStretch()
        self.tools.addWidget(ranges_button(document))
        self.report_button = push_button(
            "Report…", "Writes these with the maps and the section as a PDF.", report.trigger
        )
        self.tools.addWidget(self.report_button)

    def refresh(self) -> None:
        plan = self.document.plan
        if plan is None:
            self.say(self.document.obstacle)
        elif not self.document.is_dragging:
            self.request(_key(plan), "Trying remedies", partial(advise, plan), self._show)

    def _show(self, advice: Advice) -> None:
        self.advice = advice
        self.view.show_advice(advice)
        self.pages.setCurrentWidget(self._page)

    def _apply(self, remedy: Remedy) -> None:
        document, source = self.document, self.document.project.source
        plan, advice = document.plan, self.advice
        if plan is None or advice is None or _key(plan) != _key(advice.plan):
            document.refused.emit("These are for earlier settings. Wait for the list to update.")
        elif remedy.design and source.design is not None:
            changed = replace(source, design=source.design.updated(remedy.design))
            document.change_source(changed, document.settings.updated(remedy.options))
        else:
            document.change(**remedy.options)
