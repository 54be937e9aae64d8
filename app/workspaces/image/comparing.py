"""Pinned results side by side, flipped or subtracted; and ties between P-P and P-S."""

from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import size_text
from shearfold.core.display import panels
from shearfold.core.earth.picks import tied_ratio
from shearfold.core.earth.waves import Domain
from shearfold.core.exporting.products.stacks import DIFFERENCE
from shearfold.core.imaging.comparison import correlation, difference
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import MAIN, Result
from shearfold.core.project.settings import Settings
from shearfold.core.tasks.stacks.comparing import (
    aligned,
    comparable_images,
    event_time,
    p_wave_settings,
    panels_at,
)
from shearfold.widgets.controls.buttons import check_box, push_button
from shearfold.widgets.controls.layouts import column_of, holding, splitter_of
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.panel_row import PanelRow

_MODES = {"side": "Side by side", "flip": "Flip", "difference": "Difference"}
_NAME = Qt.ItemDataRole.UserRole
_SAME_EVENT_MS = 40


@dataclass(frozen=True, eq=False)
class _Ticked:
    plans: list[Plan]
    panels: list[panels.Panel]
    domains: list[Domain]
    clips: list[float]
    summary: str


def _label(name: str) -> str:
    return "Current" if name == MAIN else name


class ComparePane(Pane):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.compared: _Ticked | None = None
        self.results = QListWidget()
        self.results.setToolTip("Tick the results to show. They are saved with the project.")
        self.pin_button = push_button(
            "Pin current", "Keeps the present settings as a result.", self._pin_current
        )
        self.p_wave_button = push_button(
            "Pin P-P", "Stacks the vertical component as P-P.", self._pin_p_wave
        )
        self.sides_button = push_button(
            "Pin both sides", "Stacks positive and negative offsets apart.", self._pin_sides
        )
        restore = push_button(
            "Make current", "Puts the selected result's settings in the controls.", self._restore
        )
        remove = push_button(
            "Remove", "Removes the selected result, and the record of its exports.", self._remove
        )
        self.export_button = push_button(
            "Export difference…", "Writes the first ticked result less the second.", self._export
        )
        pins = self.pin_button, self.p_wave_button, self.sides_button
        side = holding(column_of(self.results, *pins, restore, remove, self.export_button))
        self.row = PanelRow()
        self.body = splitter_of((side, 190), (self.row, 990))
        self.body.setStretchFactor(1, 1)
        self.pages.addWidget(self.body)

        self.mode = ComboBox("How the ticked results are shown.", 9, _MODES)
        self.flip_button = push_button(
            "Next", "Shows the next ticked result in the same place (F).", self._flip
        )
        self.flip_button.setShortcut("F")
        self.domain = ComboBox("The vertical axis of all the sections.", 9)
        self.domain.offer({None: "Own axes"} | {each.value: each.label for each in Domain})
        self.same_gain = check_box(
            "Same gain", "Draws all with the first one's clip.", checked=True
        )
        self.tying = check_box(
            "Tie events", "Click one event on a P-P and on a P-S section to set the model's Vs."
        )
        self.summary = ElidedLabel()
        self.add_tools(
            self.mode, self.flip_button, self.domain, self.same_gain, self.tying, self.summary
        )
        self._ticks: dict[str, bool] = {}
        self._turn = 0
        self._half_tie: dict[str, float] = {}

        self.results.itemChanged.connect(self._tick)
        for combo in (self.mode, self.domain):
            combo.currentIndexChanged.connect(self.refresh_soon)
        self.same_gain.toggled.connect(self._draw)
        self.tying.toggled.connect(self._half_tie.clear)
        self.row.described.connect(self.readout)
        self.row.clicked.connect(self._click)

    @property
    def ticked(self) -> list[str]:
        """Results that an export left behind are not shown until they are asked for."""
        results = self.document.project.results
        return [
            name
            for name in results
            if self._ticks.get(name, name == MAIN or not results[name].exports)
        ]

    def reset(self) -> None:
        self._ticks.clear()
        self._clear()

    def _clear(self) -> None:
        self.compared = None
        self._half_tie.clear()
        self.row.forget()

    def refresh(self) -> None:
        plan, results = self.document.plan, self.document.project.results
        if plan is None or not plan.study.components:
            self.say(self.document.obstacle or "There are no traces to stack.")
            return
        self._list_results()
        mode, domain, names = self.mode.currentData(), self.domain.currentData(), self.ticked
        self.flip_button.setVisible(mode == "flip")
        self.pages.setCurrentWidget(self.body)
        subtracts = mode == "difference"
        if len(names) < (2 if subtracts else 1):
            self._explain("Tick two results." if subtracts else "Tick a result.")
            return
        study, display, cache = plan.study, plan.settings.display, self.document.cache
        changes = {"domain": domain} if domain else {}
        chosen = tuple(results[name].settings.updated(changes) for name in names)

        def work(progress: Progress) -> _Ticked:
            plans = [resolve(study, settings) for settings in (chosen[:2] if subtracts else chosen)]
            images = comparable_images(plans, progress, display, cache)
            summary = ""
            if len(images) > 1 and (subtracts or images[0].domain == images[1].domain):
                second = aligned(images[1], images[0], plans[0].earth)
                summary = f"The first two correlate at {correlation(images[0], second):.3f}."
                if subtracts:
                    images = [images[0], second, difference(images[0], second)]
            shown = [panels.displayed(panel, display) for panel in panels_at(images, display)]
            titles = [f"{_label(name)}: {p.title}" for name, p in zip(names, shown, strict=False)]
            if subtracts:
                titles[2:] = ["Difference"]
            shown = [replace(p, title=title) for p, title in zip(shown, titles, strict=True)]
            clips = [panels.clip_level(panel, display.clip) for panel in shown]
            return _Ticked(plans, shown, [image.domain for image in images], clips, summary)

        key = study, tuple(names), chosen, display, subtracts
        self.request(key, "Stacking", work, self._show)
        self._draw()

    def _fail(self, text: str) -> None:
        self._explain(text)  # The list must stay in reach, to untick what failed

    def _explain(self, text: str) -> None:
        self.say("")
        self._clear()
        self.summary.setText(text)
        self.pages.setCurrentWidget(self.body)

    def _show(self, compared: _Ticked) -> None:
        self.compared = compared
        ties = self.document.settings.velocities.ties
        ratios = ", ".join(f"{tied_ratio(pp, ps):.3f} at {pp:.0f} ms" for pp, ps in ties)
        self.summary.setText(compared.summary + (f" Tied Vp/Vs: {ratios} P-P." if ties else ""))
        self._draw()

    @property
    def _on_show(self) -> list[int]:
        count = len(self.compared.panels) if self.compared else 0
        flips = count and self.mode.currentData() == "flip"
        return [self._turn % count] if flips else list(range(count))

    def _draw(self) -> None:
        if (compared := self.compared) is not None:
            self.row.show_panels(
                [compared.panels[k] for k in self._on_show],
                [compared.clips[0 if self.same_gain.isChecked() else k] for k in self._on_show],
                self.document.settings.display.style,
            )

    def _flip(self) -> None:
        self._turn += 1
        self._draw()

    def _list_results(self) -> None:
        names = list(self.document.project.results)
        with QSignalBlocker(self.results):
            if names != [self.results.item(row).data(_NAME) for row in range(self.results.count())]:
                self.results.clear()
                for name in names:
                    QListWidgetItem(_label(name), self.results).setData(_NAME, name)
            for row, name in enumerate(names):
                state = Qt.CheckState.Checked if name in self.ticked else Qt.CheckState.Unchecked
                self.results.item(row).setCheckState(state)

    def _tick(self, item: QListWidgetItem) -> None:
        self._ticks[item.data(_NAME)] = item.checkState() == Qt.CheckState.Checked
        self.refresh_soon()

    def pin(self, wanted: str, settings: Settings) -> str:
        project = self.document.project
        name = project.free_name(wanted)
        self._ticks[name] = True
        self.document.edit_results(project.with_result(name, Result(settings)))
        return name

    def _pin_current(self) -> None:
        if (plan := self.document.plan) is not None:
            name = f"{plan.method_name}, {size_text(plan.grid, 3)}, {plan.binner.vpvs:.3g}"
            self.pin(name, plan.settings)

    def _pin_p_wave(self) -> None:
        if (plan := self.document.plan) is not None:
            try:
                self.pin("P-P", p_wave_settings(plan))
            except ShearfoldError as error:
                self.document.refused.emit(str(error))
                return
            self.domain.setCurrentIndex(self.domain.findData("pp"))

    def _pin_sides(self) -> None:
        self._ticks[MAIN] = False
        for side in ("positive", "negative"):
            self.pin(f"{side.capitalize()} offsets", self.document.settings.updated({"side": side}))

    def _selected(self) -> str | None:
        item = self.results.currentItem()
        return None if item is None or item.data(_NAME) == MAIN else str(item.data(_NAME))

    def _restore(self) -> None:
        if name := self._selected():
            project = self.document.project
            self.document.change_source(project.source, project.results[name].settings)

    def _remove(self) -> None:
        if name := self._selected():
            self.document.edit_results(self.document.project.without_result(name))

    def _export(self) -> None:
        plan, names, results = self.document.plan, self.ticked, self.document.project.results
        if plan is None or len(names) < 2:
            self.document.refused.emit("A difference needs two results. Pin one, and tick both.")
            return

        def plan_for(path: Path) -> Plan:
            # The current settings will change, so a record of the export needs a copy of them.
            second = self.pin(path.stem, plan.settings) if names[1] == MAIN else names[1]
            shown = vars(plan.settings.display) | {"compare_with": second}
            if self.domain.currentData():
                shown["domain"] = self.domain.currentData()
            return resolve(plan.study, results[names[0]].settings.updated(shown))

        self.shell.export(self, DIFFERENCE, plan_for)

    def _click(self, place: int, x: float, y: float) -> None:
        compared = self.compared
        if compared is None or not self.tying.isChecked():
            return
        shown = self._on_show[place]
        if shown >= len(compared.plans):  # The difference
            return
        plan = compared.plans[shown]
        time = event_time(plan, compared.panels[shown], compared.domains[shown], x, y)
        self._half_tie[plan.earth.wave] = round(time, 1)
        if len(self._half_tie) < 2:
            self.summary.setText(
                f"Picked {time:.1f} ms. Now click that event on the other wave's section."
            )
            return
        pp, ps = self._half_tie.pop("pp"), self._half_tie.pop("ps")
        ties = self.document.settings.velocities.ties
        others = [tie for tie in ties if abs(tie[0] - pp) > _SAME_EVENT_MS]
        self.document.change(ties=sorted([*others, (pp, ps)]))
