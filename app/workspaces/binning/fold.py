"""The fold view."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer, Signal

from shearfold.app.window.cursor import Spot
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.binning.map_layers import MapLayers
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.base.progress import Progress
from shearfold.core.binning.attributes import without_bays
from shearfold.core.binning.evenness import differential
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.binning.grid import Grid
from shearfold.core.display.contours import box_of, contours, depth_contours, round_step
from shearfold.core.display.panels import Ruler, grid_rulers
from shearfold.core.display.smoothing import load_smoothing
from shearfold.core.exporting.products.fold import FOLD, QUALITY
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.chart import BinPairs, bin_pairs
from shearfold.core.tasks.fold.folds import cmp_fold, fold_by_depth, fold_name, fold_plan, make_fold
from shearfold.core.tasks.fold.levels import AttributeMap, Scale, attribute_map
from shearfold.core.tasks.fold.preview import is_slow_to_trace, preview_fold, wants_preview
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.fold_view import FoldView
from shearfold.widgets.plotting.plot import Plot

Bin = tuple[int, int]
_MOST_CONTOURS = 10
_PAUSE_MS = 250  # In a drag, before rays are traced for every pair


@dataclass(frozen=True, eq=False)
class Counted:
    """``by_depth`` is for a 2-D line: depths, and the fold at each."""

    plan: Plan
    fold: FoldMap
    cmp: Counts
    by_depth: tuple[Floats, Counts] | None
    highest: int


def count(plan: Plan, progress: Progress) -> Counted:
    plan = fold_plan(plan)
    fold = make_fold(plan, progress)
    by_depth = fold_by_depth(plan, progress) if plan.grid.shape[0] == 1 else None
    highest = int(max(fold.fold.max(initial=1), by_depth[1].max() if by_depth else 0))
    load_smoothing()
    return Counted(plan, fold, cmp_fold(plan, progress), by_depth, highest)


class FoldPane(Pane):
    """``counted`` is the fold on show, which the verdict and the geometry use too."""

    recounted = Signal()

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=0)
        self.counted: Counted | None = None
        self.attribute: AttributeMap | None = None
        self.view, self.layers, self.title = FoldView(), MapLayers(self), ElidedLabel()
        self.pages.addWidget(self.view)
        self.add_tools(self.layers.attribute, self.layers.button, self.title)
        self._top = self._profile_top = 1.0
        self._scale: Scale | None = None
        self._axes: object = None
        self._usual_place: tuple[float, float] | None = None  # Of the loupe, before any pick
        self._suited: object = None  # The project that the layers were chosen for
        self._asked: dict[str, object] = {}  # The last key of each job beside the count
        self.previewed: object = None  # The key of the estimate on show, until the count is
        self._awaited: object = None  # The key of the estimate that the count waits for
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._request_count)
        view = self.view
        for plot in (view.plan, view.by_depth, view.profile, view.steps):
            plot.hovered.connect(partial(self._hover, plot))
            plot.clicked.connect(partial(self._pick, plot))
            plot.left.connect(lambda: shell.shared_cursor.move(None))
        view.loupe.hovered.connect(self._hover_loupe)
        view.loupe.clicked.connect(lambda row, column: document.pick(self._row_of(row), column))
        self.layers.changed.connect(self._redraw)
        document.awaits_map = lambda: self.is_stale
        document.awaits_first_map = lambda: self.is_stale and self.counted is None
        document.pick_moved.connect(self._follow_pick)
        document.pick_moved.connect(self._pan_to_pick)
        shell.shared_cursor.moved.connect(self._draw_cursor)
        self.emptied.connect(lambda: self.title.setText(""))

    def reset(self) -> None:
        self.counted = self.attribute = self._axes = self._usual_place = None
        self._asked.clear()
        self._pause.stop()
        self.previewed = self._awaited = None
        self.view.fit()
        for lane in ("fold preview", "map attribute", "map pairs"):
            self.document.jobs.drop(lane)
        self.title.setText("")
        if (plan := self.document.plan) is not None and self._suited is not self.document.as_opened:
            self._suited = self.document.as_opened
            self.layers.suit(plan.grid)
        self.recounted.emit()

    def refresh_soon(self) -> None:
        self.refresh()  # At once, and even when hidden: the verdict hangs on it

    def abandon(self) -> None:
        """The verdict is always in sight, and waits for the count."""

    def refresh(self) -> None:
        plan = self.document.plan
        if plan is None:
            self.say(self.document.obstacle)
            self.reset()
            return
        if self._awaited is not None and plan.fold_key == self._awaited:
            return
        if self.counted is not None and plan.fold_key != self._key:
            if plan.binner.conversions.surface and is_slow_to_trace(fold_plan(plan)):
                self._estimate_first(plan)
                return
            if wants_preview(plan):
                self._request_preview(fold_plan(plan))
        self._request_count()
        if not self.is_stale and not self.document.is_dragging:
            self._redraw()

    def _request_count(self) -> None:
        self._pause.stop()
        self._awaited = None
        if (plan := self.document.plan) is not None:
            self.request(plan.fold_key, "Counting fold", partial(count, plan), self._show)

    def _estimate_first(self, plan: Plan) -> None:
        """The count would take the cores from the estimate, so it starts after it."""
        self._pause.stop()
        self.document.jobs.drop(self)
        self._key, self._awaited = None, plan.fold_key
        self._mark_stale(True)

        def then(*_: object) -> None:
            if self._awaited == plan.fold_key:
                self._pause.start(_PAUSE_MS if self.document.is_dragging else 0)

        self._request_preview(fold_plan(plan), then)

    @property
    def is_settled(self) -> bool:
        return self.view.is_settled and not self._pause.isActive()

    @property
    def row(self) -> int:
        """The in-line of the profile."""
        if self.counted is None:
            return 0
        return self.document.current_row(self.counted.fold.grid)

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"This map": self._export}

    def _export(self) -> None:
        if (plan := self.document.plan) is None:
            return
        plan = plan.varied(**self.view.zoom)
        if (name := self._attribute_name) == "fold":
            self.shell.export(self, FOLD, plan)
        else:
            self.shell.export(self, QUALITY, plan.varied(attribute=name))

    def _request_preview(self, plan: Plan, then: Callable[..., None] = lambda *_: None) -> None:
        def show(estimate: Counts) -> None:
            if plan.grid.shape[0] > 1 and self._attribute_name == "fold":
                shown = without_bays(estimate, plan.study.survey, plan.grid)
                self.view.plan.show_fold(shown, plan.grid, self._top)
                self._draw_target(plan, estimate)
                self.title.setText("Preview, while the traces are counted")
            self.previewed = plan.fold_key
            then()

        work = partial(preview_fold, plan)
        self.document.jobs.submit(
            "fold preview", "Estimating fold", work, show, failed=then, cancelled=then, interim=True
        )

    def _draw_target(self, plan: Plan, fold: Counts) -> None:
        surface = plan.binner.conversions.surface if self.layers["target"] else None
        self.view.plan.show_target(
            depth_contours(surface.relief(plan.target), box_of(plan.grid, fold > 0))
            if surface
            else []
        )

    def _show(self, counted: Counted) -> None:
        if not self.is_stale:
            self.document.jobs.drop("fold preview")
        self.counted, self.previewed = counted, None
        self._redraw()
        self.pages.setCurrentWidget(self.view)
        self.warn(counted.fold.warnings)
        self.recounted.emit()

    @property
    def _attribute_name(self) -> str:
        is_line = self.counted is None or self.counted.by_depth is not None
        return "fold" if is_line else self.layers.attribute.currentData()

    def _redraw(self) -> None:
        if (counted := self.counted) is None:
            return
        grid, depth = counted.fold.grid, counted.plan.binner.depth
        if not self.document.is_dragging or self._axes is None:
            self._top = counted.highest
            self._profile_top = int(max(counted.fold.fold.max(initial=1), counted.cmp.max()))
        at = f" at {depth:,.0f} {grid.units}" if depth else ""
        if counted.plan.binner.illuminator:
            at = " at the true points"
        self.title.setText(f"{fold_name(counted.plan)}{at}, {counted.fold.traces:,} traces")
        self.layers.show_for(is_line=counted.by_depth is not None)
        self.view.arrange(is_line=counted.by_depth is not None, has_loupe=self.layers["loupe"])
        if counted.by_depth is not None:
            self._draw_line(grid, *counted.by_depth)
        elif self._attribute_name == "fold":
            self.attribute = self._scale = self._asked["map attribute"] = None
            self.document.jobs.drop("map attribute")
            self._draw_map(counted, counted.fold.shown)
        else:
            self._draw_attribute(counted)
        self._follow_pick()

    def _draw_line(self, grid: Grid, depths: Floats, folds: Counts) -> None:
        # The range of depths follows the velocities, so an unzoomed view must follow it.
        is_held = (
            self.document.is_dragging or self.view.by_depth.is_zoomed or self.view.profile.is_zoomed
        )
        down = Ruler("Depth", grid.units, depths[0], depths[1] - depths[0])
        refit = self._axes != grid.frame or not is_held
        self.view.show_by_depth(folds, grid_rulers(grid)[0], down, self._top, refit=refit)
        self._axes = grid.frame

    def _draw_attribute(self, counted: Counted) -> None:
        name, versus = self._attribute_name, self.document.settings.appraisal.versus
        if self._asked.get("map attribute") == (key := (counted, name, versus)):
            if self.attribute is not None:
                self._show_attribute(counted, self.attribute)
            return
        self._asked["map attribute"], self.attribute = key, None
        self.title.setText("Measuring the bins…")

        def work(progress: Progress) -> AttributeMap:
            plan = counted.plan.varied(versus=versus)
            return attribute_map(plan, name, counted.fold.fold, progress)

        def show(found: AttributeMap) -> None:
            self.attribute = found
            self._redraw()

        def give_up(text: str = "") -> None:
            self.layers.attribute.setCurrentIndex(0)
            if text:
                self.document.refused.emit(text)

        self.document.jobs.submit(
            "map attribute", "Measuring bins", work, show, failed=give_up, cancelled=give_up
        )

    def _show_attribute(self, counted: Counted, found: AttributeMap) -> None:
        if self._scale is None or not self.document.is_dragging:
            self._scale = found.scale
        self._draw_map(counted, found.levels(counted.fold.shown, self._scale))

    def _draw_map(self, counted: Counted, values: Counts) -> None:
        view, layers, grid, scale = self.view.plan, self.layers, counted.fold.grid, self._scale
        is_held = self.document.is_dragging and self._axes is not None
        if not is_held:
            view.set_frame(grid.frame if layers["grid_up"] else None)
        view.show_fold(values, grid, scale.top if scale else self._top)
        if not is_held:
            axes = view.frame, layers["loupe"]
            view.frame_bins(counted.fold.fold, grid, go=axes != self._axes)
            self._axes = axes
        title, low, high = (scale.title, scale.low, scale.high) if scale else ("Fold", 0, self._top)
        self.view.colour_bar.show_range(title, low, high)
        view.show_layers(
            counted.plan.study.survey if layers["stations"] else None,
            grid=layers["grid"],
            outlines=layers["outlines"],
        )
        self._draw_target(counted.plan, counted.fold.fold)
        view.contours.setVisible(layers["contours"])
        view.marginalia.note = ""
        if layers["contours"]:
            step = round_step((high - low) / _MOST_CONTOURS)
            levels = np.arange(np.floor(low / step) + 1, high / step) * step
            columns, rows = contours(values, scale.levels(levels) if scale else levels)
            view.contours.setData(*view.to_view(*grid.position(rows, columns)))
            view.marginalia.note = f"; contours every {step:g}"

    def _follow_pick(self) -> None:
        if (counted := self.counted) is None:
            return
        fold, grid, picked = counted.fold, counted.fold.grid, self._picked(counted)
        inline = self.row
        profile, along = fold.fold[inline], grid_rulers(grid)[0]
        self.view.show_profile(
            profile,
            counted.cmp[inline],
            differential(profile),
            along,
            self._profile_top,
            hold=self.document.is_dragging,
        )
        self.view.mark(float(along.at(picked[1])) if picked else None, counted.plan.binner.depth)
        row, column = picked or self._usual_bin(counted)
        if counted.by_depth is not None:
            level = int(np.argmin(np.abs(counted.by_depth[0] - counted.plan.target)))
            self.view.aim_loupe(level, column, f"{grid.name(0, column).capitalize()}, by depth")
        elif self.view.plan.grid == grid:
            self.view.plan.show_row(inline)
            numbers = row + grid.first_inline, column + grid.first_crossline
            self.view.aim_loupe(row, column, "IL {}, XL {}".format(*numbers))
            self._draw_pairs(counted, picked)

    def _pan_to_pick(self) -> None:
        if self.counted is not None and (place := self.document.picked_place):
            along = self.counted.fold.grid.frame.to_local(*place)[0]
            self.view.bring_into_sight(place, float(along))

    def _picked(self, counted: Counted) -> Bin | None:
        """On the grid on show, which during a drag may be behind the document's."""
        place = self.document.picked_place
        return counted.fold.grid.locate(*place) if place else None

    def _usual_bin(self, counted: Counted) -> Bin:
        """In the middle of the profile's fold, at a place that stays as the bins change."""
        grid, fold = counted.fold.grid, counted.fold.fold
        if self._usual_place is None or grid.locate(*self._usual_place) is None:
            row = (
                self.row
                if fold[max(self.row - 2, 0) : self.row + 3].any()
                else int(fold.sum(1).argmax())
            )
            running = fold[max(row - 2, 0) : row + 3].sum(axis=0).cumsum()
            x, y = grid.position(row, np.searchsorted(running, running[-1] / 2))
            self._usual_place = float(x), float(y)
        return grid.locate(*self._usual_place) or grid.middle

    def _draw_pairs(self, counted: Counted, picked: Bin | None) -> None:
        view, key = self.view.plan, (counted, picked, self.view.plan.frame, self.layers["pairs"])
        if self._asked.get("map pairs") == key:
            return
        self._asked["map pairs"] = key
        self.document.jobs.drop("map pairs")
        view.show_feeders(picked, None)
        if picked and self.layers["pairs"] and not self.document.is_dragging:

            def show(feeders: BinPairs) -> None:
                view.show_feeders(picked, feeders)

            self.document.jobs.submit(
                "map pairs", "Finding pairs", lambda _: bin_pairs(counted.plan, *picked), show
            )
        elif self.document.is_dragging:
            del self._asked["map pairs"]

    def _row_of(self, row: int) -> int:
        """A line's loupe has depths for rows."""
        return 0 if self.counted is None or self.counted.by_depth else row

    def _bin_at(self, plot: Plot, x: float, y: float) -> Bin | None:
        if self.counted is None:
            return None
        grid = self.counted.fold.grid
        if plot is self.view.plan:
            return grid.locate(*self.view.plan.to_map(x, y))
        column = grid_rulers(grid)[0].index(x)
        return (self.row, column) if 0 <= column < grid.shape[1] else None

    def _pick(self, plot: Plot, x: float, y: float) -> None:
        if found := self._bin_at(plot, x, y):
            self.document.pick(*found)

    def _hover(self, plot: Plot, x: float, y: float) -> None:
        self._describe(self._bin_at(plot, x, y), y if plot is self.view.by_depth else None)

    def _hover_loupe(self, row: int, column: int) -> None:
        if (counted := self.counted) is None:
            return
        shape = counted.by_depth[1].shape if counted.by_depth else counted.fold.grid.shape
        if 0 <= row < shape[0] and 0 <= column < shape[1]:
            depth = float(counted.by_depth[0][row]) if counted.by_depth else None
            self._describe((self._row_of(row), column), depth)

    def _describe(self, found: Bin | None, depth: float | None) -> None:
        if found is None or (counted := self.counted) is None:
            self.readout.emit("")
            self.shell.shared_cursor.move(None)
            return
        grid = counted.fold.grid
        east, north = map(float, grid.position(*found))
        text = f"{grid.name(*found).capitalize()} at {east:.1f}, {north:.1f} {grid.units}: "
        if counted.by_depth is not None and depth is not None:
            depths, folds = counted.by_depth
            level = int(np.argmin(np.abs(depths - depth)))
            text += f"fold {folds[level, found[1]]} at a depth of {depths[level]:,.0f} {grid.units}"
        else:
            text += f"fold {counted.fold.fold[found]}, CMP fold {counted.cmp[found]}"
        if self.attribute is not None and np.isfinite(value := self.attribute.values[found]):
            unit = self.attribute.scale.title.replace("Fold", "")
            text += f"; {self.layers.attribute.currentText()}: {value:,.5g} {unit}"
        self.readout.emit(text)
        self.shell.shared_cursor.move(Spot(east, north))

    def _draw_cursor(self) -> None:
        spot = self.shell.shared_cursor.spot
        place = (spot.x, spot.y) if spot and self.counted else None
        self.view.plan.show_cursor(place)
        along = self.counted.fold.grid.frame.to_local(*place)[0] if place and self.counted else None
        self.view.show_cursor(None if along is None else float(along))
