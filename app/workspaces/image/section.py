"""The section view: a slice of the stack, a gather, or a file's traces."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.image import slicing
from shearfold.app.workspaces.image.slicing import SLICES
from shearfold.core.base.arrays import Floats
from shearfold.core.base.progress import Progress
from shearfold.core.display import panels
from shearfold.core.display.panels import Display
from shearfold.core.exporting.product import WithFacts
from shearfold.core.exporting.products.stacks import STACK, TRACES
from shearfold.core.imaging.image import Image
from shearfold.core.project.plan import Plan
from shearfold.core.project.study import Study
from shearfold.core.tasks.records import pages
from shearfold.core.tasks.records.gathers import GatherChoice, stacked_gather
from shearfold.core.tasks.stacks.images import make_image, output_grid
from shearfold.core.tasks.stacks.overlays import true_reflectors
from shearfold.widgets.controls.buttons import CheckBox, popup_button
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.plotting.plot import zoom_of
from shearfold.widgets.section_view import SectionView


@dataclass(frozen=True, eq=False)
class Shown:
    """``recorded`` is the panel before the display's gain and polarity."""

    recorded: panels.Panel
    panel: panels.Panel
    clip: float
    display: Display
    image: Image | None = None
    image_key: Hashable = None
    overlay: tuple[tuple[Floats, Floats], ...] = ()


def prepared(panel: panels.Panel, display: Display) -> Shown:
    shown = panels.displayed(panel, display)
    return Shown(panel, shown, panels.clip_level(shown, display.clip), display)


class SectionPane(Pane):
    yields_to_map = False

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=5)
        self.shown: Shown | None = None
        self.view = SectionView()
        self.pages.addWidget(self.view)
        self.kind = ComboBox("A slice of the stack, or a gather.", 8)
        self.number = slicing.SliceNumber(
            "The number of the line, shot or page; for a slice, its time in ms or its depth."
        )
        self.moved_out = CheckBox("Moveout on gathers")
        self.moved_out.setToolTip("Shows gathers after moveout and mute, as they are stacked.")
        self.look = slicing.look_form(document)
        extras = holding(column_of(self.look, self.moved_out))
        display = popup_button("Display", "Style, gain, clip, polarity and axes.", extras)
        self.title = ElidedLabel()
        self.add_tools(self.kind, self.number, display, self.title)
        self.velocity_form = slicing.velocity_form(self)
        self._numbers: dict[str, int] = {}
        self._has_traces = False

        self.kind.currentIndexChanged.connect(self._choose_kind)
        self.number.valueChanged.connect(self._choose_number)
        self.moved_out.toggled.connect(self.refresh_soon)
        slicing.CursorLink(self, self.view)
        self.view.stepped.connect(self.number.step)
        document.pick_moved.connect(self._follow_pick)
        self.view.hovered.connect(lambda x, y: self.readout.emit(self.view.describe(x, y)))
        self.view.clicked.connect(self._pick)
        self.emptied.connect(lambda: self.title.setText(""))

    def reset(self) -> None:
        self.shown, self._has_traces = None, False
        self._numbers.clear()
        self.view.forget()
        self.title.setText("")
        study, plan, kinds = self.document.study, self.document.plan, {}
        if study is not None and study.components and study.dataset.survey is not None:
            kinds = {"inline": "Stack"} if plan is None or plan.grid.shape[0] == 1 else dict(SLICES)
            kinds |= {"shot": "Shot gather", "bin": "Bin gather"}
        for number, file in enumerate(study.dataset.files if study else ()):
            kinds[f"file {number}"] = file.path.name
        self.kind.offer(kinds)
        is_one_shot = "shot" in kinds and plan is not None and len(_shots_in_use(plan)) == 1
        self.kind.show_value("shot" if is_one_shot else "inline")

    def show_station(self, kind: str, row: int) -> None:
        """Show a source's gather, if shot gathers are what is on show."""
        plan = self.document.plan
        if plan is not None and kind == "source" and self.kind.currentData() == "shot":
            self._numbers["shot"] = int(np.searchsorted(_shots_in_use(plan), row)) + 1
            self.refresh_soon()

    def refresh(self) -> None:
        study, plan, settings = self.document.study, self.document.plan, self.document.settings
        kind = self.kind.currentData() or ""
        hidden = () if kind in SLICES else ("time_range", "top_axis", "reflectors")
        slicing.show_settings(self.document, self.look, self.velocity_form, hidden=hidden)
        self.moved_out.setVisible(kind in ("shot", "bin"))
        needs_velocities = kind in SLICES or (
            self.moved_out.isChecked() and kind in ("shot", "bin")
        )
        asks = plan is not None and needs_velocities and not plan.has_velocities
        self.velocity_form.setVisible(asks)
        self.kind.setVisible(bool(kind))
        if study is not None and kind.startswith("file"):
            self._request_file(study, int(kind.split()[1]), settings.display)
        elif plan is None or not kind or asks:
            self.number.hide()
            if plan is None:
                self.say(self.document.obstacle)
            elif asks:
                self.say(slicing.NO_VELOCITIES)
            else:
                self.say(slicing.NO_TRACES)
        elif not self._has_traces:  # Apart, so that a drag cannot cancel the modelling
            self.request("traces", "Preparing traces", plan.study.traces, self._traces_ready)
        elif kind in SLICES:
            self._request_stack(plan)
        else:
            self._request_gather(plan, kind)

    def _traces_ready(self, _: object) -> None:
        self._has_traces = True
        self.refresh_soon()

    def _request_file(self, study: Study, index: int, display: Display) -> None:
        file = study.dataset.files[index]
        page = self._offer_numbers(f"file {index}", -(-file.count // pages.FILE_PAGE), "page ")
        self._request_panel((index, page), lambda _: pages.file_page(file, page), display)

    def _request_gather(self, plan: Plan, kind: str) -> None:
        moved_out, display = self.moved_out.isChecked(), plan.settings.display
        if kind == "shot":
            shots = _shots_in_use(plan)
            index, order = int(shots[self._offer_numbers(kind, len(shots), "")]), "station"
        else:
            self.number.hide()
            middle = self.document.current_row(plan.grid), plan.grid.shape[1] // 2
            row, column = self.document.picked or middle
            kind, index, order = "bin", row * plan.grid.shape[1] + column, "offset"
        choice = GatherChoice(kind, index, order, moved_out=moved_out)
        self._request_panel(
            (choice, plan.image_key), partial(stacked_gather, plan, choice), display
        )

    def _request_panel(
        self, key: Hashable, make: Callable[[Progress], panels.Panel], display: Display
    ) -> None:
        self.request(
            (key, display),
            "Reading traces",
            lambda progress: prepared(make(progress), display),
            self._show,
        )

    def _request_stack(self, plan: Plan) -> None:
        display, cache, before = plan.settings.display, self.document.cache, self.shown
        grid = output_grid(plan)
        tile = panels.tile_shown(grid, display, nearest=True)
        self.kind.show_value(self.number.show_slice(grid, display, self.view.panel))

        def work(progress: Progress) -> Shown:
            image = before.image if before and before.image_key == plan.image_key else None
            if image is None or not image.tile.contains(tile):
                image = make_image(plan, progress, tile, cache)
            shown = prepared(panels.panel_of(image, display, nearest=True), display)
            overlay = true_reflectors(image, display)
            return replace(shown, image=image, image_key=plan.image_key, overlay=overlay)

        self.request((plan.image_key, display), "Stacking", work, self._show)
        if self.shown is not None and not self.is_stale and not self.document.is_dragging:
            self._draw(self.shown)

    def _show(self, shown: Shown) -> None:
        self._draw(shown)
        self.title.setText(shown.panel.title)
        self.warn(shown.image.warnings if shown.image else ())
        self.pages.setCurrentWidget(self.view)

    def _draw(self, shown: Shown) -> None:
        holds = self.document.is_dragging and self.shown is not None
        self.shown = shown
        self.view.show_panel(
            shown.panel, self.view.raster.clip if holds else shown.clip, shown.display.style
        )
        self.view.show_overlay(shown.overlay)
        self._mark_pick()

    def _offer_numbers(self, kind: str, count: int, prefix: str) -> int:
        """The chosen one of ``count`` things, from 0."""
        self.number.offer(min(self._numbers.get(kind, 1), count), 1, count, 1, prefix)
        return self.number.value() - 1

    def _choose_kind(self) -> None:
        if (kind := self.kind.currentData()) in SLICES:
            slicing.slice_through_pick(self.document, kind)
        self.refresh_soon()

    def _choose_number(self, number: int) -> None:
        kind = self.kind.currentData()
        if kind in SLICES:
            slicing.slice_at(self.document, kind, number)
        else:
            self._numbers[kind] = number
            self.refresh_soon()

    def _follow_pick(self) -> None:
        if (kind := self.kind.currentData()) in ("inline", "crossline"):
            slicing.slice_through_pick(self.document, kind)
        self._mark_pick()
        self.refresh_soon()

    def _mark_pick(self) -> None:
        plan, picked, shown = self.document.plan, self.document.picked, self.shown
        if plan is None or picked is None or shown is None or shown.image is None:
            self.view.mark(None)
            return
        along, across = float(plan.grid.along(picked[1])), float(plan.grid.across(picked[0]))
        self.view.mark(*shown.panel.from_frame(along, across))

    def _pick(self, x: float, y: float) -> None:
        if self.shown is not None:
            slicing.pick_on(self.document, self.shown.panel, x, y)

    def exports(self) -> dict[str, Callable[[], object]]:
        is_image = self.shown is not None and self.shown.image is not None
        return (
            {"This section" if is_image else "These traces": self._export}
            if self.document.plan
            else {}
        )

    def _export(self) -> None:
        if (plan := self.document.plan) is None or (shown := self.shown) is None:
            return
        plan = plan.varied(**zoom_of(self.view), **slicing.slice_shown(shown.panel, shown.display))
        if shown.image is not None:
            self.shell.export(self, STACK, plan)
        else:
            facts = plan.facts("mute", "conditioning")
            self.shell.export(self, TRACES, result=WithFacts(shown.recorded, facts))


def _shots_in_use(plan: Plan) -> np.ndarray:
    return plan.study.remember("shots", lambda: np.flatnonzero(plan.study.survey.sources_in_use))
