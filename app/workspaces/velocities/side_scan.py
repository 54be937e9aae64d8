"""The scan of Vp/Vs for the value at which positive and negative offsets agree."""

from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import steps
from shearfold.core.display.diagram import Diagram
from shearfold.core.tasks.stacks.comparing import SIDE_RANGE, SideScan, scan_sides
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.option_form import OptionForm
from shearfold.widgets.diagram_view import DiagramView


class SideScanPane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.scan: SideScan | None = None
        self.view, self.form = DiagramView(), OptionForm([SIDE_RANGE])
        self.apply_button = push_button("Apply", "Bins with the best ratio.", self._apply)
        self._range = SIDE_RANGE.default
        self.pages.addWidget(self.view)
        self.add_tools(self.form, self.apply_button)
        self.tools.addStretch(1)
        self.form.edited.connect(self._set_range)
        self.view.described.connect(self.readout)

    def reset(self) -> None:
        self.scan = None

    def refresh(self) -> None:
        plan, cache, ratios = self.document.plan, self.document.cache, steps(self._range)
        self.form.show_values(lambda _: self._range)
        if plan is None:
            self.say(self.document.obstacle)
            return
        # The scan sets these itself, so that applying its answer does not start it again.
        others = plan.settings.updated({"vpvs": None, "method": None, "bin": None})
        key = plan.study, plan.earth.key, others, self._range
        work = partial(scan_sides, plan, ratios, cache=cache)
        self.request(key, "Scanning Vp/Vs", work, self._show)

    def _show(self, scan: SideScan) -> None:
        self.scan = scan
        diagram = Diagram("Binning Vp/Vs", "Lateral agreement of the two sides", y_down=False)
        diagram.add(scan.ratios, scan.agreement, "main")
        diagram.add(scan.ratios, scan.agreement, "marker")
        diagram.add(scan.best, [scan.agreement.min(), scan.agreement.max()], "guide")
        verdict = f"The two sides agree best at Vp/Vs {scan.best:.3f}."
        diagram.caption = " ".join((verdict, *scan.warnings))
        self.view.show_diagram(diagram)
        self.pages.setCurrentWidget(self.view)

    def _set_range(self, _: str, text: str | None) -> None:
        try:
            self._range = SIDE_RANGE.parse(text)
        except ShearfoldError as error:
            self.document.refused.emit(str(error))
        self.refresh_soon()

    def _apply(self) -> None:
        if self.scan is not None and not self.is_stale:
            self.document.change(vpvs=round(self.scan.best, 3))
