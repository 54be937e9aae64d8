"""The Bin workspace, whose layout follows the data."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QLabel, QSplitter, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell, action_button
from shearfold.app.workspaces.binning.fold import FoldPane
from shearfold.app.workspaces.binning.geometry import GeometryPane
from shearfold.app.workspaces.binning.rays import RaysPane
from shearfold.app.workspaces.binning.this_bin import ThisBinPane
from shearfold.app.workspaces.common.view_frame import ViewFrame
from shearfold.app.workspaces.common.workspace import Workspace
from shearfold.app.workspaces.design.what_if import WhatIf
from shearfold.app.workspaces.image.section import SectionPane
from shearfold.widgets.controls.layouts import column_of, holding, row_of, splitter_of
from shearfold.widgets.controls.plain import ElidedLabel

VIEWS = {
    "geometry": "Geometry",
    "fold": "Fold",
    "rays": "Conversion points",
    "section": "Section",
    "bin": "This bin",
}
_IN_COLUMN = ("survey.evenness", "survey.recommendations")  # Other tools take the whole room
# Each view's share of its column's height.
_LINE_SHARES = {"geometry": 24, "fold": 42, "section": 34, "rays": 62, "bin": 38}
_AREA_SHARES = {"geometry": 30, "rays": 39, "bin": 31}
_FOLD_SHARES = 52, 79  # Beside a section: for a long, narrow survey, and for a square one


class BinWorkspace(Workspace):
    """``frames`` holds the views by name, and the tools that have been shown by action id."""

    wants_controls = True

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.fold = FoldPane(document, shell)
        self.geometry_pane = GeometryPane(self.fold)
        self.rays, self.section = RaysPane(document, shell), SectionPane(document, shell)
        self.this_bin = ThisBinPane(document, shell)
        self.what_if = WhatIf(document, shell, (self.fold.view.plan, self.geometry_pane.map))
        self.fold.add_tools(self.what_if.button)
        self.frames: dict[str, ViewFrame] = {}
        self.hidden: set[str] = set()
        self.tool: str | None = None
        self._enlarged: str | None = None
        self._titles: dict[str, str] = {}
        self._arranged: object = None
        self._is_line, self._squareness = False, 0.0
        panes = self.geometry_pane, self.fold, self.rays, self.section, self.this_bin
        self._middle, self._right = (QSplitter(Qt.Orientation.Vertical) for _ in range(2))
        for (name, title), pane in zip(VIEWS.items(), panes, strict=True):
            self.frames[name] = ViewFrame(title, pane, enlarge=partial(self.enlarge, name))
            column = self._middle if name in ("fold", "section") else self._right
            column.addWidget(self.frames[name])
            column.setChildrenCollapsible(False)
            shell.watch(pane)
        self.no_traces = _one_line(
            "Section",
            "Only positions are open, not recordings.",
            action_button(shell, "survey.model", "Model some"),
            action_button(shell, "file.add", "Add files…"),
        )
        self.no_pick = _one_line("This bin", "Click a bin to see why it is empty or full.")
        self._holders = {
            column: holding(column_of((column, 1), line, spacing=0))
            for column, line in ((self._middle, self.no_traces), (self._right, self.no_pick))
        }
        self._columns = splitter_of(*((holder, 1) for holder in self._holders.values()))
        self._columns.setChildrenCollapsible(False)
        self.setLayout(row_of(self._columns))

        axis = self.fold.view.axis
        axis.add(self.geometry_pane.line_chart, self.geometry_pane.line_chart.isVisible)
        axis.add(self.section.view, self._section_is_in_line)
        axis.aligned.connect(lambda: self.fold.view.show_axis(not self._section_is_in_line()))
        self.section.emptied.connect(axis.align_soon)
        self.section.pages.currentChanged.connect(axis.align_soon)
        self.geometry_pane.pages.currentChanged.connect(axis.align_soon)
        self.what_if.began.connect(self._show_a_map)
        for signal in (self.fold.recounted, document.pick_moved, document.opened):
            signal.connect(self._arrange)
        self._arrange()

    def offer(self, action_id: str, title: str, tip: str) -> None:
        self._titles[action_id] = title

    def show_tool(self, action_id: str) -> None:
        if action_id not in self.frames:
            pane = self.shell.pane(action_id)
            frame = ViewFrame(self._titles[action_id], pane, close=self.close_tool)
            self.frames[action_id] = frame
            (self._right if action_id in _IN_COLUMN else self._middle).addWidget(frame)
        self.tool, self._enlarged = action_id, None
        self._arrange()

    def close_tool(self) -> None:
        self.tool = None
        self._arrange()

    def enlarge(self, view: str) -> None:
        """Give one view the room of all, or give it back."""
        self._enlarged = None if view == self._enlarged else view
        self._arrange()

    def toggle(self, view: str) -> None:
        self.hidden ^= {view}
        self._enlarged = None
        self._arrange()

    def reset_layout(self) -> None:
        self.hidden.clear()
        self.tool = self._enlarged = self._arranged = None
        self._arrange()
        self._share_width()

    def view_state(self) -> dict[str, Any]:
        state = self.fold.layers.state() | {"geometry": self.geometry_pane.kind.currentData()}
        optional = {"picked": self.document.picked_place, "tool": self.tool}
        return state | {name: value for name, value in optional.items() if value}

    def restore_view(self, state: Mapping[str, Any]) -> None:
        self.fold.layers.restore(state)
        kind = self.geometry_pane.kind
        if (index := kind.findData(str(state.get("geometry")))) >= 0:
            kind.setCurrentIndex(index)
        match state.get("picked"):
            case [int() | float() as x, int() | float() as y] if max(abs(x), abs(y)) < math.inf:
                if (plan := self.document.plan) and (found := plan.grid.locate(x, y)):
                    self.document.pick(*found)
        if (tool := str(state.get("tool"))) in self._titles:
            self.show_tool(tool)
        else:
            self.close_tool()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.fold.view.axis.align_soon()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if not event.oldSize().isValid():
            self._share_width()

    def _share_width(self) -> None:
        self._columns.setSizes([6300, 3700])

    def _section_is_in_line(self) -> bool:
        shown = self.section.shown
        if shown is None or shown.image is None or not self.section.view.isVisible():
            return False
        return not (shown.panel.is_map or shown.panel.is_crossline)

    def _show_a_map(self) -> None:
        self.shell.show_workspace("binning")
        view = "geometry" if self._is_line else "fold"
        if self._is_line:
            kind = self.geometry_pane.kind
            kind.setCurrentIndex(kind.findData("map"))
        self.hidden.discard(view)
        if view not in self._wanted():
            self.tool = self._enlarged = None
        self._arrange()
        (self.geometry_pane.map if self._is_line else self.fold.view.plan).setFocus()

    def _in_middle(self, name: str) -> bool:
        if name == "geometry":
            return self._is_line
        return name not in ("rays", "bin", *_IN_COLUMN)

    def _wanted(self) -> set[str]:
        views = VIEWS.keys() - self.hidden
        if self._enlarged is not None:
            return {self._enlarged}
        if self.tool is None:
            return views
        return {self.tool, *(filter(self._in_middle, views) if self.tool in _IN_COLUMN else ())}

    def _arrange(self) -> None:
        """Sizes are set only when what is shown changes, so that the user's own are kept."""
        document, study = self.document, self.document.study
        if document.is_dragging:
            return
        if (plan := document.plan) is not None:
            self._is_line = plan.grid.shape[0] == 1
            sides = np.multiply(plan.grid.shape[::-1], plan.grid.size)
            is_turned = 45 <= (plan.grid.azimuth - 90) % 180 <= 135
            wide, high = sides[::-1] if is_turned else sides
            self._squareness = float(np.clip((high / wide - 0.4) / 0.3, 0, 1))
        wanted, short = self._wanted(), set()
        if self._enlarged is None:
            if study is not None and not (study.components or study.dataset.files):
                short.add("section")
            if document.picked_place is None:
                short.add("bin")
        if (arranged := (study, wanted, short, self._is_line)) == self._arranged:
            return
        self._arranged, shown = arranged, wanted - short
        column = self._middle if self._is_line else self._right
        self.frames["fold"].heading.setText("<b>Fold</b>" if self._is_line else "<b>Map</b>")
        if self.frames["geometry"].parent() is not column:
            column.insertWidget(0, self.frames["geometry"])
        for name in sorted(self.frames, key=shown.__contains__):  # Make room first
            self.frames[name].setVisible(name in shown)
        self.no_traces.setVisible("section" in wanted & short)
        self.no_pick.setVisible("bin" in wanted & short)
        fold = float(np.interp(self._squareness, (0, 1), _FOLD_SHARES))
        shares = (
            _LINE_SHARES if self._is_line else _AREA_SHARES | {"fold": fold, "section": 100 - fold}
        )
        by_frame: dict[object, float] = {self.frames[name]: share for name, share in shares.items()}
        for column, holder in self._holders.items():
            column.refresh()  # Or for a moment a hidden tool's width would stretch the window
            holder.updateGeometry()
            holder.setVisible(
                any(self._in_middle(name) == (column is self._middle) for name in wanted)
            )
            column.setSizes(
                [round(100 * by_frame.get(column.widget(k), 100)) for k in range(column.count())]
            )
        self.fold.view.axis.align_soon()


def _one_line(title: str, text: str, *buttons: QWidget) -> QWidget:
    """In place of a view that has nothing to show yet."""
    label = ElidedLabel()
    label.setText(text)
    row = row_of(QLabel(f"<b>{title}</b>"), (label, 1), *buttons)
    row.setContentsMargins(4, 4, 2, 2)
    return holding(row)
