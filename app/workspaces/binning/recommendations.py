"""Recommendations, and the report that includes them."""

from dataclasses import replace
from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.tasks.fold.recommending import Advice, advise
from shearfold.core.tasks.fold.remedies import Remedy
from shearfold.widgets.advice_view import AdviceView
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.plain import plain_label


class RecommendationsPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=150)
        self.advice: Advice | None = None
        self.view = AdviceView()
        self.pages.addWidget(self.view)
        self.view.applied.connect(self._apply)
        report = shell.action("export.report")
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
            self.request(plan.fold_key, "Trying remedies", partial(advise, plan), self._show)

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
