"""Large sections: one, or several side by side, flipped or subtracted; and ties of P-S to P-P."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtWidgets import QLabel, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell, action_button
from shearfold.app.workspaces.image import slicing
from shearfold.app.workspaces.image.results import ResultList
from shearfold.app.workspaces.image.row_pane import RowPane
from shearfold.core.base.arrays import Floats
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import COMPARISON_OPTIONS, Panel, on_scales
from shearfold.core.earth.picks import tied_ratio
from shearfold.core.earth.waves import Domain
from shearfold.core.exporting.product import NPZ, PICTURES, SEGY_OR_SU
from shearfold.core.exporting.products.stacks import COMPARISON, DIFFERENCE, STACK
from shearfold.core.imaging.image import Image
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import MAIN
from shearfold.core.project.settings import options_of
from shearfold.core.tasks.stacks.comparing import event_time
from shearfold.core.tasks.stacks.side_by_side import Compared, compare_results
from shearfold.widgets.controls.buttons import check_box, push_button, tool_button
from shearfold.widgets.controls.layouts import column_of, holding, row_of
from shearfold.widgets.controls.option_form import ComboBox, OptionForm
from shearfold.widgets.controls.segments import Segments
from shearfold.widgets.plotting.plot import Span, zoom_of

MODES = {
    "side": ("Side by side", "Shows the ticked results next to each other."),
    "flip": ("Flip", "Shows the ticked results in turn, in the same place."),
    "difference": (
        "Subtract",
        "Shows the first two ticked results, and the first less the second.",
    ),
}
_DATA = (*SEGY_OR_SU, *NPZ)
_SAME_EVENT_MS = 40


@dataclass(frozen=True, eq=False)
class _Displayed:
    names: list[str]
    compared: Compared
    panels: list[Panel]
    clips: list[float]
    reflectors: list[tuple[tuple[Floats, Floats], ...]]


class ImagePane(RowPane):
    """The workspace places the column ``side`` and the switch ``beside_tabs``."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=5)
        self.drawn: _Displayed | None = None
        self.saved_zoom: list[tuple[Span, Span]] = []  # A project's, until there is a picture
        self._made: dict[Hashable, Image] = {}  # Only this pane's jobs touch it, one at a time
        self._half_tie: dict[str, float] = {}
        self._lay_out_tools()
        self.side = self._lay_out_side()
        self.row.clicked.connect(self._click)
        self.show_controls()

    def _lay_out_tools(self) -> None:
        self.modes = Segments()
        for mode, (caption, tip) in MODES.items():
            self.modes.add(mode, caption, tip)
        self.flip_button = tool_button("Next (F)", "Shows the next ticked result.", self.flip)
        self.flip_button.setShortcut("F")
        self.tying = check_box(
            "Tie events", "Click one event on a P-P and on a P-S section to set the model's Vs."
        )
        self.add_tools(self.tying, self.summary)
        self.beside_tabs = holding(row_of(self.flip_button, self.modes))
        self.modes.chosen.connect(lambda mode: self.document.change(compare_as=mode))
        self.tying.toggled.connect(self._start_tie)

    def _lay_out_side(self) -> QWidget:
        document, button = self.document, partial(action_button, self.shell)
        self.finishing = OptionForm(options_of()[name] for name in ("migrate", "fill"))
        self.finishing.edited.connect(lambda name, value: document.change(**{name: value}))
        axes: dict[str | None, str] = {None: "Own time"} | {d.value: d.label for d in Domain}
        self.domain = ComboBox("The vertical axis of all the sections.", 7, axes)
        self.domain.currentIndexChanged.connect(
            lambda: document.change(domain=self.domain.currentData(), time_range=None)
        )
        self.results = ResultList(document)
        self.results.currentRowChanged.connect(self._show_selection)
        self.keep_button = button("process.compare", "Keep and compare")
        self.p_wave_button = button("image.keep_pp", "Add P-P")
        self.sides_button = button("image.keep_sides", "Both sides")
        self.restore_button = push_button(
            "Make current",
            "Puts the selected result's settings in the controls.",
            self.results.restore,
        )
        self.remove_button = push_button(
            "Remove",
            "Removes the selected result, and the record of its exports.",
            self.results.remove,
        )
        self.traces_button = button("image.export_traces", "SEG-Y…")
        self.figure_button = button("image.export_figure", "Figure…")
        self.difference_button = button("image.export_difference", "Difference as SEG-Y…")
        column = column_of(QLabel("<b>Current result</b>"), self.finishing, spacing=4)
        column.addLayout(row_of(QLabel("Vertical axis"), (self.domain, 1)))
        column.addSpacing(8)
        for part in (QLabel("<b>Results</b>"), self.keep_button):
            column.addWidget(part)
        column.addLayout(row_of(self.p_wave_button, self.sides_button, spacing=4))
        column.addWidget(self.results, 1)
        column.addLayout(row_of(self.restore_button, self.remove_button, spacing=4))
        column.addSpacing(8)
        column.addWidget(QLabel("<b>Export</b>"))
        column.addLayout(row_of(self.traces_button, self.figure_button, spacing=4))
        column.addWidget(self.difference_button)
        side = holding(column)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 26)
        return side

    def reset(self) -> None:
        super().reset()
        self.drawn, self._made, self.saved_zoom = None, {}, []
        self._half_tie.clear()

    def show_controls(self) -> None:
        super().show_controls()
        document, plan, is_several = self.document, self.document.plan, len(self.results.ticked) > 1
        slicing.show_settings(document, self.finishing)
        self.side.setEnabled(bool(plan and plan.study.components))
        self.results.show_results()
        self._show_selection()
        self.domain.show_value(document.settings.finishing.domain)
        is_idle = bool(plan and plan.binner.method.migrates)  # But a tick can always be taken off
        self.finishing.editors["migrate"].setEnabled(
            not is_idle or bool(document.settings.imaging.migrate)
        )
        mode = document.settings.display.compare_as or "side"
        self.modes.show_value(mode)
        self.modes.setVisible(is_several)
        self.flip_button.setVisible(is_several and mode == "flip")
        self.difference_button.setVisible(is_several and mode == "difference")
        self.tying.setVisible(is_several and self._has_both_waves)

    def _show_selection(self) -> None:
        is_kept = self.results.selected != MAIN
        for button in (self.restore_button, self.remove_button):
            button.setEnabled(is_kept)

    @property
    def _has_both_waves(self) -> bool:
        plans = self.drawn.compared.plans if self.drawn else ()
        return len({plan.earth.wave for plan in plans}) > 1

    def refresh_for(self, plan: Plan) -> None:
        results = {
            name: self.document.project.results[name].settings for name in self.results.ticked
        }
        display, cache, made = plan.settings.display, self.document.cache, self._made

        def work(progress: Progress) -> _Displayed:
            compared = compare_results(plan, progress, results, cache, made)
            shown, clips = on_scales(compared.panels(display), display)
            return _Displayed(list(results), compared, shown, clips, compared.reflectors(display))

        images = tuple(
            (name, own.without("display"), own.file_stamps) for name, own in results.items()
        )
        key = plan.study, images, plan.settings.finishing.domain, replace(display, flip_to=1)
        self.request(key, "Imaging", work, self._show)
        if not self.is_stale and not self.document.is_dragging:
            self._draw()

    def _show(self, drawn: _Displayed) -> None:
        self.drawn = drawn
        self._draw()
        self.show_row(drawn.compared.warnings)
        for view, (x, y) in zip(self.row.views, self.saved_zoom, strict=False):
            view.zoom_to(x, y)
        self.saved_zoom = []

    @property
    def first_panel(self) -> Panel | None:
        return self.drawn.panels[0] if self.drawn else None

    def _draw(self) -> None:
        if (drawn := self.drawn) is None:
            return
        display = self.document.settings.display
        chosen, panels = drawn.compared.in_sight(display), list(drawn.panels)
        if drawn.names[0] == MAIN and len(panels) > 1:
            panels[0] = replace(panels[0], title=f"Current: {panels[0].title}")
        clips, held = drawn.clips[chosen], [view.raster.clip for view in self.row.views]
        holds = self.document.is_dragging and len(held) == len(clips)
        self.row.show_panels(panels[chosen], held if holds else clips, display.style)
        for view, curves in zip(self.row.views, drawn.reflectors[chosen], strict=True):
            view.show_overlay(curves)
        if not self._half_tie:
            self.summary.setText(self._summary(drawn.compared))

    def _summary(self, compared: Compared) -> str:
        plans, ties = compared.plans, self.document.settings.velocities.tie_rows
        if len(plans) > 1 and plans[0].image_key == plans[1].image_key:
            return "Kept. Now change Vp/Vs, the bin or the method, and compare."
        text = "" if compared.correlation is None else f"Correlation {compared.correlation:.3f}."
        ratios = ", ".join(f"{tied_ratio(pp, ps):.3f} at {pp:.0f} ms" for pp, ps, *_ in ties)
        return text + (f" Tied Vp/Vs: {ratios} P-P." if ties else "")

    def flip(self) -> None:
        """To the next result, or into flipping."""
        display = self.document.settings.display
        turn = display.flip_to % len(self.results.ticked) + 1
        self.document.change(compare_as="flip", flip_to=turn if display.compare_as == "flip" else 1)

    @property
    def _in_front(self) -> str:
        """The result that a flip shows, or else the selected or the first of those on show."""
        names, display = self.results.ticked, self.document.settings.display
        if display.compare_as == "flip":
            return names[(display.flip_to - 1) % len(names)]
        return self.results.selected if self.results.selected in names else names[0]

    def _plan_of(self, name: str, **options: object) -> Plan:
        """A result, as it is shown."""
        document = self.document
        assert document.study is not None
        display = document.settings.display.updated(dict.fromkeys(COMPARISON_OPTIONS))
        settings = replace(document.project.results[name].settings, display=display)
        options["domain"] = document.settings.finishing.domain
        return resolve(document.study, settings.updated(options))

    def exports(self) -> dict[str, Callable[[], object]]:
        is_several = len(self.results.ticked) > 1
        found: dict[str, Callable[[], object]] = {
            f"{'These sections' if is_several else 'This section'} as a figure": self.export_figure,
            f"{self._label(self._in_front)} as SEG-Y": self.export_traces,
        }
        if is_several and self.document.settings.display.compare_as == "difference":
            found["Their difference as SEG-Y"] = self.export_difference
        return found

    @staticmethod
    def _label(name: str) -> str:
        return "The current result" if name == MAIN else name

    def export_traces(self) -> None:
        name = self._in_front
        product = replace(STACK.only(*_DATA), label=self._label(name))
        self.shell.export(self, product, self._plan_of(name))

    def export_figure(self) -> None:
        names, zoom = self.results.ticked, zoom_of(*self.row.views)
        if len(names) == 1:
            zoom |= slicing.slice_shown(self.first_panel, self.document.settings.display)
            self.shell.export(self, STACK.only(*PICTURES), self._plan_of(names[0], **zoom))
        elif (plan := self.document.plan) is not None:
            self.shell.export(self, COMPARISON, plan.varied(show_results=names, **zoom))

    def export_difference(self) -> None:
        if len(names := self.results.ticked) < 2:
            self.document.refused.emit("A difference needs two results. Keep one, and tick both.")
            return
        self.shell.export(
            self, DIFFERENCE.only(*_DATA), self._plan_of(names[0], compare_with=names[1])
        )

    def _start_tie(self, is_tying: bool) -> None:
        self._half_tie.clear()
        self._draw()
        if is_tying:
            self.summary.setText("Click an event on one section, then the same on the other.")

    def _click(self, place: int, x: float, y: float) -> None:
        if (drawn := self.drawn) is None:
            return
        compared = drawn.compared
        shown = range(len(drawn.panels))[compared.in_sight(self.document.settings.display)][place]
        panel = drawn.panels[shown]
        if self.tying.isHidden() or not self.tying.isChecked():
            slicing.pick_on(self.document, panel, x, y)
        elif panel.is_map:
            self.document.refused.emit(
                "Events are tied on a line. Show an in-line or a cross-line."
            )
        elif shown < len(compared.plans):  # Not the difference
            plan, domain = compared.plans[shown], compared.images[shown].domain
            self._tie(plan.earth.wave, event_time(plan, panel, domain, x, y))

    def _tie(self, wave: str, time: float) -> None:
        self._half_tie[wave] = round(time, 1)
        if len(self._half_tie) < 2:
            self.summary.setText(
                f"Picked {time:.1f} ms. Now click that event on the other wave's section."
            )
            return
        pp, ps = self._half_tie.pop("pp"), self._half_tie.pop("ps")
        ties = self.document.settings.velocities.tie_rows
        others = [tie for tie in ties if abs(tie[0] - pp) > _SAME_EVENT_MS]
        self.document.change(ties=sorted([*others, (pp, ps)]))
