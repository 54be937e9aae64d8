"""The fold view."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.base.progress import Progress
from shearfold.core.binning.evenness import differential
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.binning.grid import Grid
from shearfold.core.display.panels import Ruler, grid_rulers
from shearfold.core.display.shading import load_shading
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.folds import cmp_fold, fold_by_depth, fold_plan, make_fold
from shearfold.core.tasks.fold.preview import preview_fold, wants_preview
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.fold_view import FoldView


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
    highest = max(fold.evenness.fold_max, int(by_depth[1].max()) if by_depth else 0, 1)
    load_shading()
    return Counted(plan, fold, cmp_fold(plan, progress), by_depth, highest)


def _map_rulers(grid: Grid) -> tuple[Ruler, Ruler]:
    along, across = grid_rulers(grid)
    return along, replace(across, label="Cross-line")  # The map is too low for a longer one


class FoldPane(Pane):
    """``counted`` is the fold on show, which the verdict and the geometry use too."""

    recounted = Signal()

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, delay_ms=0)
        self.counted: Counted | None = None
        self.view = FoldView()
        self.pages.addWidget(self.view)
        self.title = ElidedLabel()
        self.tools.addWidget(self.title, 1)
        self._top = self._profile_top = 1.0
        self._axes: object = None
        for plot in self.view.plots:
            on_map = plot is self.view.map
            plot.hovered.connect(
                lambda x, y, on_map=on_map: self._describe(x, y if on_map else None)
            )
            plot.clicked.connect(lambda x, y, on_map=on_map: self._pick(x, y if on_map else None))
        document.awaits_first_map = lambda: self.is_stale and self.counted is None
        document.pick_moved.connect(self._draw_profile)
        self.emptied.connect(lambda: self.title.setText(""))

    def reset(self) -> None:
        self.counted = self._axes = None
        self.document.jobs.drop("fold preview")
        self.title.setText("")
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
        if self.counted is not None and plan.fold_key != self._key and wants_preview(plan):
            self._request_preview(fold_plan(plan))
        self.request(plan.fold_key, "Counting fold", partial(count, plan), self._show)
        if self.counted is not None and not self.is_stale and not self.document.is_dragging:
            self._draw(self.counted)

    @property
    def row(self) -> int:
        """The in-line of the profile."""
        if self.counted is None:
            return 0
        return self.document.current_row(self.counted.fold.grid)

    def _request_preview(self, plan: Plan) -> None:
        def show(estimate: Counts) -> None:
            self.view.show_map(estimate, *_map_rulers(plan.grid), self._top, refit=False)
            self.title.setText("Preview, from a share of the traces")

        self.document.jobs.submit(
            "fold preview", "Estimating fold", partial(preview_fold, plan), show, interim=True
        )

    def _show(self, counted: Counted) -> None:
        if not self.is_stale:
            self.document.jobs.drop("fold preview")
        self.counted = counted
        self._draw(counted)
        self.pages.setCurrentWidget(self.view)
        self.warn(counted.fold.warnings)
        self.recounted.emit()

    def _draw(self, counted: Counted) -> None:
        grid, depth = counted.fold.grid, counted.plan.binner.depth
        along, up = _map_rulers(grid)
        values = counted.fold.fold
        if counted.by_depth is not None:
            depths, values = counted.by_depth
            up = Ruler("Depth", grid.units, depths[0], depths[1] - depths[0])
        if not self.document.is_dragging or self._axes is None:
            self._top = counted.highest
            self._profile_top = max(counted.fold.evenness.fold_max, int(counted.cmp.max()), 1)
        is_depth = counted.by_depth is not None
        axes = grid.frame, is_depth
        # The range of depths follows the velocities, so an unzoomed view must follow it.
        is_held = self.document.is_dragging or any(plot.is_zoomed for plot in self.view.plots)
        refit = axes != self._axes or (is_depth and not is_held)
        self.view.show_map(values, along, up, self._top, refit=refit, y_down=is_depth)
        self._axes = axes
        at = f" at {depth:,.0f} {grid.units}" if depth else ""
        self.title.setText(f"{counted.plan.method_name}{at}, {counted.fold.traces:,} traces")
        self._draw_profile()

    def _draw_profile(self) -> None:
        if self.counted is None:
            return
        fold, picked = self.counted.fold, self.document.picked
        profile = fold.fold[self.row]
        along, across = grid_rulers(fold.grid)
        self.view.show_profile(
            profile, self.counted.cmp[self.row], differential(profile), along, self._profile_top
        )
        level = (
            self.counted.plan.binner.depth if self.counted.by_depth else float(across.at(self.row))
        )
        self.view.mark(float(along.at(picked[1])) if picked else None, level)

    def _bin_at(self, x: float, y: float | None) -> tuple[int, int] | None:
        if self.counted is None:
            return None
        grid = self.counted.fold.grid
        along, across = grid_rulers(grid)
        row = self.row if y is None or self.counted.by_depth else across.index(y)
        column = along.index(x)
        return (row, column) if 0 <= row < grid.shape[0] and 0 <= column < grid.shape[1] else None

    def _pick(self, x: float, y: float | None) -> None:
        if found := self._bin_at(x, y):
            self.document.pick(*found)

    def _describe(self, x: float, y: float | None) -> None:
        found, counted = self._bin_at(x, y), self.counted
        if found is None or counted is None:
            self.readout.emit("")
            return
        grid = counted.fold.grid
        east, north = grid.position(*found)
        text = f"{grid.name(*found).capitalize()} at {east:.1f}, {north:.1f} {grid.units}: "
        if counted.by_depth is not None and y is not None:
            depths, folds = counted.by_depth
            level = int(np.argmin(np.abs(depths - y)))
            text += f"fold {folds[level, found[1]]} at a depth of {depths[level]:,.0f} {grid.units}"
        else:
            text += f"fold {counted.fold.fold[found]}, CMP fold {counted.cmp[found]}"
        self.readout.emit(text)
