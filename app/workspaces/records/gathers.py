"""Gathers: components side by side, with the conditioning previewed and edited on them."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QLabel

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.records.choosing import OneGatherPane
from shearfold.app.workspaces.records.noise import NOISE_OPTIONS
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
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import plain_label
from shearfold.widgets.gather_view import GatherView
from shearfold.widgets.plotting.plot import zoom_of

# Every step's options are here, but for those that have a page of their own.
_ELSEWHERE = {"component", "wave", "vertical_polarity", *NOISE_OPTIONS, *Estimating.options()}
_HEADINGS = {
    "ChannelEditing": "Bad channels",
    "Orienting": "Rotation",
    "Choosing": "Polarity",
    "Editing": "Kills and reversals",
    "Unsplitting": "Splitting",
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


class GathersPane(OneGatherPane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, (), _folded_steps())
        self.form.folders["Filtering"].heading.setChecked(True)
        self.view = GatherView()
        self.pages.addWidget(self.view)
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
        self.add_tools(self.order, self.components)
        self.add_tools(self.conditioned, self.moved_out, self.summary, self.picture)
        self._shown_plan: Plan | None = None

        for combo in (self.order, self.components):
            combo.currentIndexChanged.connect(self.refresh_soon)
        for box in (self.conditioned, self.moved_out):
            box.toggled.connect(self.refresh_soon)
        self.mode.currentIndexChanged.connect(self._choose_mode)
        self.view.described.connect(self.readout)
        self.view.trace_clicked.connect(self._click)
        self.view.point_moved.connect(lambda point, trace, time: self._place(trace, time, point))
        self.view.point_removed.connect(self._remove_point)

    def reset(self) -> None:
        super().reset()
        study = self.document.study
        self._shown_plan = self.view.gather = None
        self.view.row.forget()
        sets = gathers.component_sets(study) if study else {}
        self.components.offer({",".join(names): label for label, names in sets.items()})
        self.components.setCurrentIndex(0)

    def refresh_for(self, plan: Plan) -> None:
        choice = GatherChoice(
            self.kind.currentData(),
            self.index(plan),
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
