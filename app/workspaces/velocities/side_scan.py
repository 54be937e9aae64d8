"""The scan of Vp/Vs for the value at which positive and negative offsets agree."""

from functools import partial
from typing import Any

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.display.diagram import Diagram
from shearfold.core.tasks.stacks.sides import SIDE_RANGE, SIDE_WINDOW, SideScan, scan_sides
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.option_form import OptionForm
from shearfold.widgets.diagram_view import DiagramView

_ASKED = {each.name: each for each in (SIDE_RANGE, SIDE_WINDOW)}


class SideScanPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.scan: SideScan | None = None
        self.view, self.forms = DiagramView(), [OptionForm([each]) for each in _ASKED.values()]
        self.apply_button = push_button("Apply", "Bins with the best ratio.", self._apply)
        self._asked: dict[str, Any] = dict.fromkeys(_ASKED)
        self.pages.addWidget(self.view)
        self.add_tools(*self.forms, self.apply_button)
        self.tools.addStretch(1)
        for form in self.forms:
            form.edited.connect(self._ask)
        self.view.described.connect(self.readout)

    def reset(self) -> None:
        self.scan, self._asked = None, dict.fromkeys(_ASKED)

    def refresh(self) -> None:
        plan, asked = (
            self.document.plan,
            (self._asked[SIDE_RANGE.name], self._asked[SIDE_WINDOW.name]),
        )
        for form in self.forms:
            form.show_values(self._asked.__getitem__)
        if plan is None:
            self.say(self.document.obstacle)
            return
        # The scan sets these itself, so that applying its answer does not start it again.
        others = plan.settings.updated({"vpvs": None, "method": None, "bin": None})
        key = plan.study, plan.earth.key, others, asked
        work = partial(scan_sides, plan, *asked, cache=self.document.cache)
        self.request(key, "Scanning Vp/Vs", work, self._show)

    def _show(self, scan: SideScan) -> None:
        self.scan = scan
        diagram = Diagram("Binning Vp/Vs", "Lateral agreement of the two sides", y_down=False)
        diagram.add(scan.ratios, scan.agreement, "main")
        diagram.add(scan.ratios, scan.agreement, "marker")
        diagram.add(scan.best, [scan.agreement.min(), scan.agreement.max()], "guide")
        diagram.caption = " ".join((scan.verdict, *scan.warnings))
        self.view.show_diagram(diagram)
        self.pages.setCurrentWidget(self.view)

    def _ask(self, name: str, text: str | None) -> None:
        try:
            self._asked[name] = _ASKED[name].parse(text)
        except ShearfoldError as error:
            self.document.refused.emit(str(error))
        self.refresh_soon()

    def _apply(self) -> None:
        if self.scan is not None and not self.is_stale:
            self.document.change(vpvs=round(self.scan.best, 3))
