"""What if: on the map, switch stations off, move or turn the grid, or draw the statistics area."""

import cmath
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QToolButton

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.selection import switched_off
from shearfold.core.display.diagram import joined
from shearfold.core.survey.polygons import Outline, check_outline
from shearfold.core.tasks.fold.quality import loss_in_words
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import tool_button
from shearfold.widgets.map_view import MapView
from shearfold.widgets.plotting.drag_catcher import DragCatcher
from shearfold.widgets.plotting.rasters import PointCloud

MODES = {
    "sources": ("Switch off &sources", "Draw round the sources to switch off."),
    "receivers": ("Switch off &receivers", "Draw round the receivers to switch off."),
    "stations": ("Switch off &both", "Draw round the sources and receivers to switch off."),
    "move": ("&Move the grid", "Drag on the map to move the bins."),
    "rotate": ("R&otate the grid", "Drag on the map to turn the bins about the grid's middle."),
    "area": ("Draw the statistics &area", "Draw round the bins that statistics should cover."),
}
_OFF = {
    "sources": ["sources_off"],
    "receivers": ["receivers_off"],
    "stations": ["sources_off", "receivers_off"],
}
_LASSO_PIXELS = 5  # Between corners


class _Sketch:
    """What is drawn on one map."""

    def __init__(self, on_map: MapView) -> None:
        self.map = on_map
        self.off = on_map.add(PointCloud(theme.MUTED, 2.9))
        self.outlines = on_map.add_curve(theme.MUTED, 1.5, dashed=True)
        self.area = on_map.add_curve(theme.PICKED, 1.5, dashed=True)
        self.lasso = on_map.add_curve(theme.PICKED, 1.5)
        self.drag = DragCatcher(on_map)

    def show(self, off: Floats, outlines: Floats, area: Floats) -> None:
        """Each is [x or y, point] on the map."""
        self.off.show_points(*self.map.to_view(*off))
        for curve, points in ((self.outlines, outlines), (self.area, area)):
            curve.setData(*self.map.to_view(*points), connect="finite")
        for item, points in ((self.off, off), (self.outlines, outlines), (self.area, area)):
            item.setVisible(self.map.shows_outlines and points.size > 0)


class WhatIf(QObject):
    """A mode lends the map's left button to one tool, until Escape or until it is chosen again."""

    began = Signal()  # The map must now be in sight

    def __init__(self, document: Document, shell: Shell, maps: Sequence[MapView]) -> None:
        super().__init__(maps[0])
        self._document, self._shell = document, shell
        self.mode: str | None = None
        self._path: list[complex] = []
        self._grid: Grid | None = None  # As it was when the drag began
        self._overlays = [_Sketch(on_map) for on_map in maps]
        for overlay in self._overlays:
            overlay.drag.pressed.connect(partial(self._begin, overlay))
            overlay.drag.moved.connect(partial(self._extend, overlay))
            overlay.drag.released.connect(partial(self._end, overlay))
            overlay.drag.escaped.connect(lambda: self.choose(None))
            overlay.map.changed_look.connect(self._show)

        menu = shell.menu("what_if")
        menu.setToolTipsVisible(True)
        self.button = tool_button("What if ", "Tools that work by drawing on the map.")
        self.button.setMenu(menu)
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._document.opened.connect(lambda: self.choose(None))
        self._shown: object = None
        self._document.changed.connect(self._show)
        self._show()

    def choose(self, mode: str | None) -> None:
        self.mode = mode = None if mode == self.mode else mode
        self.button.setAutoRaise(mode is None)
        for overlay in self._overlays:
            overlay.drag.set_active(mode is not None)
            overlay.lasso.setData([], [])
        if self._grid is not None:
            self._grid = None
            self._document.set_dragging(False)
        if mode is not None:
            self.began.emit()
            self._shell.tell(f"{MODES[mode][1]} Escape ends this.")

    def _begin(self, overlay: _Sketch, x: float, y: float) -> None:
        self._path = [complex(*overlay.map.to_map(x, y))]
        if self.mode in ("move", "rotate") and (plan := self._document.plan) is not None:
            self._grid = plan.grid
            self._document.set_dragging(True)

    def _extend(self, overlay: _Sketch, x: float, y: float) -> None:
        at, pixel = complex(*overlay.map.to_map(x, y)), overlay.map.box.viewPixelSize()[0]
        if self._grid is not None:
            self._document.change(**self._placed(self._grid, self._path[0], at))
        elif abs(at - self._path[-1]) >= _LASSO_PIXELS * pixel:
            self._path.append(at)
            closed = np.array([*self._path, self._path[0]])
            overlay.lasso.setData(*overlay.map.to_view(closed.real, closed.imag))

    def _placed(self, grid: Grid, start: complex, end: complex) -> dict[str, Any]:
        """The options that move or turn this grid as the mouse has moved."""
        middle = complex(*map(float, grid.position(grid.shape[0] // 2, grid.shape[1] // 2)))
        gridding = self._document.settings.gridding
        options: dict[str, Any] = {}
        if gridding.grid_corners:  # They would hold the grid in place
            options = {"grid_corners": None, "bin": grid.size, "azimuth": grid.azimuth}
        if self.mode == "move":
            middle += end - start
        else:
            turn = math.degrees(cmath.phase(end - middle) - cmath.phase(start - middle))
            options["azimuth"] = round((grid.azimuth - turn) % 360, 1)
        # Every step of a drag sets the same options, so that one undo takes it all back.
        names = ("grid_corners", "bin", "azimuth")
        same = {name: getattr(gridding, name) for name in names}
        return same | options | {"origin": (round(middle.real, 2), round(middle.imag, 2))}

    def _end(self, overlay: _Sketch) -> None:
        document = self._document
        overlay.lasso.setData([], [])
        if self._grid is not None:
            self._grid = None
            document.set_dragging(False)
            return
        outline = tuple(round(part, 2) for at in self._path for part in (at.real, at.imag))
        try:
            check_outline(outline, "The lasso")
        except ShearfoldError:  # A click, or a straight stroke
            return
        if self.mode == "area":
            document.change(area=outline)
        elif self.mode in _OFF and document.plan is not None:
            self._switch_off(
                {name: (*document.settings[name], outline) for name in _OFF[self.mode]}
            )

    def _switch_off(self, options: dict[str, tuple[Outline, ...]]) -> None:
        document = self._document
        assert document.plan is not None
        survey, selecting = document.plan.study.survey, document.settings.selecting
        before, after = (switched_off(survey, s) for s in (selecting, selecting.updated(options)))
        if all(map(np.array_equal, before, after)):
            self._shell.tell("No further station lies in there.")
            return
        document.apply(document.settings.updated(options))  # Each lasso is its own step to undo
        document.jobs.submit(
            self,
            "Counting the fold lost",
            partial(loss_in_words, document.plan),
            self._shell.tell,
        )

    def _show(self) -> None:
        plan, settings = self._document.plan, self._document.settings
        selecting, area = settings.selecting, settings.appraisal.area
        looks = [(overlay.map.frame, overlay.map.shows_outlines) for overlay in self._overlays]
        if (shown := (looks, plan and plan.study.survey, selecting, area)) == self._shown:
            return
        self._shown = shown
        outlines = selecting.sources_off + selecting.receivers_off
        places = [np.empty((2, 0))]
        if plan is not None and outlines:
            survey = plan.study.survey
            every = zip(
                (survey.sources, survey.receivers), switched_off(survey, selecting), strict=True
            )
            places += [np.array([stations.x[off], stations.y[off]]) for stations, off in every]
        rings = (
            _closed(tuple(dict.fromkeys(outlines))),
            _closed(() if isinstance(area, str) else (area,)),
        )
        for overlay in self._overlays:
            overlay.show(np.hstack(places), *rings)


def _closed(outlines: tuple[Outline, ...]) -> Floats:
    """The x and the y of one curve round them all."""
    return joined(np.reshape((*outline, *outline[:2]), (-1, 2)).T for outline in outlines)
