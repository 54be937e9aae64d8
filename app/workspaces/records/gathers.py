"""Gathers: components side by side, with the conditioning previewed and edited on them."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLabel, QSpinBox

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.panels import on_one_scale
from shearfold.core.exporting.products.records import GATHER, gather_figure
from shearfold.core.processing.conditioning import Conditioning
from shearfold.core.processing.estimating import Estimating
from shearfold.core.processing.steps.edits import SCOPES, Editing, toggled
from shearfold.core.processing.steps.mutes import MUTES, Muting, with_point
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import gathers
from shearfold.core.tasks.records.gathers import Gather, GatherChoice
from shearfold.core.tasks.records.unplaced import plan_for_records
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import plain_label
from shearfold.widgets.gather_view import GatherView
from shearfold.widgets.plotting.plot import zoom_of

# Every step's options are here, but for those of the tools that estimate them.
_ELSEWHERE = {"component", "wave", "vertical_polarity", *Estimating.options()}
_HEADINGS = {
    "Orienting": "Rotation",
    "Choosing": "Polarity",
    "Editing": "Kills and reversals",
    "GroundRoll": "Ground roll",
    "Deconvolving": "Deconvolution",
    "Muting": "Mutes",
}
_EDITS = {
    f"{action}_{scope}": f"{action.capitalize()} {scope}"
    for action in ("kill", "reverse")
    for scope in SCOPES
}
_MODES = {None: "Look only", "top_mute": "Draw top mute", "inner_mute": "Draw inner mute"} | _EDITS


def _folded_steps() -> dict[str, Sequence[str]]:
    """In the order in which they act on the traces."""
    steps: dict[str, Sequence[str]] = {
        _HEADINGS.get(kind.__name__, kind.__name__): [
            name for name in kind.options() if name not in _ELSEWHERE
        ]
        for kind in Conditioning.kinds()
    }
    return steps | {"Moveout": ("vp", "vs"), "Display": ("style", "clip")}


class GathersPane(FormPane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, (), _folded_steps())
        self.form.folders["Filtering"].heading.setChecked(True)
        self.view = GatherView()
        self.pages.addWidget(self.view)
        self.kind = ComboBox("What the gather's traces share.", 7)
        self.kind.offer({kind: kind.capitalize() for kind in gathers.KINDS})
        self.number = QSpinBox()
        self.number.setKeyboardTracking(False)
        self.number.setToolTip("Counts the gathers from 1. Or click a station or a bin on the map.")
        self.order = ComboBox("How the traces are sorted.", 9)
        self.order.offer({order: f"By {order}" for order in gathers.ORDERS})
        self.components = ComboBox("The components that are shown side by side.", 21)
        self.conditioned = check_box(
            "Processed",
            "Shows the traces after the steps on the left, or else only rotated.",
            checked=True,
        )
        self.moved_out = check_box(
            "Moveout", "Shows the traces after moveout, as they are stacked."
        )
        self.mode = ComboBox("What a click on a trace does.", choices=_MODES)
        self.hint = plain_label(wrap=True)
        self.hint.hide()
        self.column.insertLayout(0, row_of(QLabel("Mouse"), self.mode))
        self.column.insertWidget(1, self.hint)
        self.picture = push_button("Save picture…", "As PNG, PDF or SVG.", self._save_picture)
        self.add_tools(self.kind, self.number, self.order, self.components)
        self.add_tools(self.conditioned, self.moved_out, self.summary, self.picture)
        self._chosen: dict[str, int] = {}
        self._shown_plan: Plan | None = None

        for combo in (self.kind, self.order, self.components):
            combo.currentIndexChanged.connect(self.refresh_soon)
        for box in (self.conditioned, self.moved_out):
            box.toggled.connect(self.refresh_soon)
        self.mode.currentIndexChanged.connect(self._choose_mode)
        self.number.valueChanged.connect(self._choose_number)
        document.pick_moved.connect(self.refresh_soon)
        self.view.described.connect(self.readout)
        self.view.trace_clicked.connect(self._click)
        self.view.point_moved.connect(lambda point, trace, time: self._place(trace, time, point))
        self.view.point_removed.connect(self._remove_point)

    def reset(self) -> None:
        study = self.document.study
        self._chosen.clear()
        self._shown_plan = self.view.gather = None
        self.view.row.forget()
        self.summary.setText("")
        sets = gathers.component_sets(study) if study else {}
        self.components.offer({",".join(names): label for label, names in sets.items()})
        self.components.setCurrentIndex(0)
        survey = study.dataset.survey if study else None
        self.kind.show_value("receiver" if survey and len(survey.receivers) == 1 else "shot")

    def show_station(self, kind: str, row: int) -> None:
        self._chosen[kind] = row
        self.kind.show_value(kind)
        self.refresh_soon()

    def current_plan(self) -> Plan | None:
        document = self.document
        if document.study is not None and document.study.dataset.by_channel is not None:
            with suppress(ShearfoldError):
                return plan_for_records(document.study, document.settings)
        return document.plan

    def refresh_for(self, plan: Plan) -> None:
        choice = GatherChoice(
            self.kind.currentData(),
            self._index(plan),
            self.order.currentData(),
            tuple(self.components.currentData().split(",")),
            self.conditioned.isChecked(),
            self.moved_out.isChecked(),
        )
        display = plan.settings.display

        def work(progress: Progress) -> tuple[Gather, list[panels.Panel], float]:
            gather = gathers.make_gather(plan, choice, progress)
            return gather, *on_one_scale(list(gather.panels.values()), display)

        def show(made: tuple[Gather, list[panels.Panel], float]) -> None:
            self._shown_plan = plan
            self.view.show_gather(*made, display.style)
            self.summary.setText(made[0].summary)
            self.warn(made[0].warnings)
            self._draw_mutes()
            self.pages.setCurrentWidget(self.view)

        self.request((plan.image_key, display, choice), "Reading traces", work, show)
        self._draw_mutes()

    def _index(self, plan: Plan) -> int:
        """The chosen gather, which the number box then shows."""
        kind, picked = self.kind.currentData(), self.document.picked
        index = self._chosen.get(kind, gathers.middle_gather(plan, kind))
        if kind == "bin" and picked:
            index = picked[0] * plan.grid.shape[1] + picked[1]
        indices = gathers.gather_indices(plan, kind)
        place = min(int(np.searchsorted(indices, index)), len(indices) - 1)
        with QSignalBlocker(self.number):
            self.number.setRange(1, len(indices))
            if self.number.value() != place + 1:
                self.number.setValue(place + 1)
        return int(indices[place])

    def _choose_number(self, number: int) -> None:
        plan, kind = self.current_plan(), self.kind.currentData()
        if plan is None:
            return
        if kind == "bin":
            self.document.pick(*divmod(number - 1, plan.grid.shape[1]))
        else:
            self.show_station(kind, int(gathers.gather_indices(plan, kind)[:number][-1]))

    def _choose_mode(self) -> None:
        mode = self.mode.currentData()
        if mode in MUTES:
            self.moved_out.setChecked(False)  # Mutes are drawn in recorded time
            self.hint.setText("Click to add a point, drag to move it, right-click to remove it.")
        else:
            self.hint.setText("Click a trace, and again to take that back." if mode else "")
        self.hint.setVisible(bool(mode))
        if mode:
            self.conditioned.setChecked(True)
        self.moved_out.setEnabled(mode not in MUTES)
        self._draw_mutes()

    def _draw_mutes(self) -> None:
        gather, mode = self.view.gather, self.mode.currentData()
        is_flat = gather is not None and gather.choice.moved_out
        muting = Muting() if is_flat else self.document.settings.conditioning.of(Muting)
        self.view.show_mutes(muting, mode if mode in MUTES else None)

    def _click(self, trace: int, time: float) -> None:
        mode, gather, plan = self.mode.currentData(), self.view.gather, self.current_plan()
        if mode in MUTES:
            self._place(trace, time, None)
        elif mode and gather and plan:
            action, scope = mode.split("_")
            asked, pair = plan.settings.conditioning.of(Editing), int(gather.pairs[trace])
            self._change(**toggled(plan.study.survey, asked, action, scope, pair))

    def _place(self, trace: int, time: float, point: int | None) -> None:
        name, gather = self.mode.currentData(), self.view.gather
        if gather is not None and not gather.choice.moved_out:
            offset = float(gather.offsets[trace])
            self._change(**{name: with_point(self.document.settings[name], offset, time, point)})

    def _remove_point(self, point: int) -> None:
        name = self.mode.currentData()
        curve = self.document.settings[name]
        self._change(**{name: curve[:point] + curve[point + 1 :]})

    def _change(self, **options: object) -> None:
        """Each click is a step of history, however soon it follows the last."""
        self.document.apply(self.document.settings.updated(options))

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"This gather as a figure": self._save_picture}

    def _save_picture(self) -> None:
        gather, plan = self.view.gather, self._shown_plan
        if gather is None or plan is None or not len(gather.pairs):
            self.document.refused.emit("There is no gather to save. Choose one that has traces.")
            return
        if zoom := zoom_of(*self.view.row.views[:1]):
            plan = plan.varied(**zoom)
        self.shell.export(self, GATHER, result=gather_figure(plan, gather))
