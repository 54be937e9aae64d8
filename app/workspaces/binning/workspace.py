"""The Bin workspace."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.binning.fold import FoldPane
from shearfold.app.workspaces.binning.geometry import GeometryPane
from shearfold.app.workspaces.binning.rays import RaysPane
from shearfold.app.workspaces.common.view_frame import ViewFrame
from shearfold.app.workspaces.common.workspace import Workspace
from shearfold.app.workspaces.image.section import SectionPane
from shearfold.widgets.controls.layouts import row_of, splitter_of

VIEWS = {"geometry": "Geometry", "fold": "Fold", "rays": "Conversion points", "section": "Section"}
_IN_COLUMN = ("survey.evenness", "survey.recommendations")  # Other tools take the whole room


class BinWorkspace(Workspace):
    """``frames`` holds the views by name, and the tools that have been shown by action id."""

    wants_controls = True

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.fold = FoldPane(document, shell)
        self.geometry_pane = GeometryPane(self.fold)
        self.rays, self.section = RaysPane(document, shell), SectionPane(document, shell)
        self.frames: dict[str, ViewFrame] = {}
        self.hidden: set[str] = set()
        self.tool: str | None = None
        self._enlarged: str | None = None
        self._titles: dict[str, str] = {}
        panes = self.geometry_pane, self.fold, self.rays, self.section
        for (name, title), pane in zip(VIEWS.items(), panes, strict=True):
            self.frames[name] = ViewFrame(title, pane, enlarge=partial(self.enlarge, name))
            shell.watch(pane)
        self._middle, self._right = (QSplitter(Qt.Orientation.Vertical) for _ in range(2))
        for name in VIEWS:
            column = self._middle if name in ("fold", "section") else self._right
            column.addWidget(self.frames[name])
            column.setSizes([300, 300])
        self._columns = splitter_of((self._middle, 680), (self._right, 420))
        self.setLayout(row_of(self._columns))

    def offer(self, action_id: str, title: str, tip: str) -> None:
        self._titles[action_id] = title

    def show_tool(self, action_id: str) -> None:
        if action_id not in self.frames:
            pane = self.shell.pane(action_id)
            frame = ViewFrame(self._titles[action_id], pane, close=self.close_tool)
            self.frames[action_id] = frame
            (self._right if action_id in _IN_COLUMN else self._middle).addWidget(frame)
        self.tool, self._enlarged = action_id, None
        self._show_frames()

    def close_tool(self) -> None:
        self.tool = None
        self._show_frames()

    def enlarge(self, view: str) -> None:
        """Give one view the room of all, or give it back."""
        self._enlarged = None if view == self._enlarged else view
        self._show_frames()

    def toggle(self, view: str) -> None:
        self.hidden ^= {view}
        self._enlarged = None
        self._show_frames()

    def reset_layout(self) -> None:
        self.hidden.clear()
        self.tool = self._enlarged = None
        self._show_frames()

    def _shown(self) -> set[str]:
        views = VIEWS.keys() - self.hidden
        if self._enlarged is not None:
            return {self._enlarged}
        if self.tool is None:
            return views
        beside = {name for name in views if self.frames[name].parent() is self._middle}
        return {self.tool, *(beside if self.tool in _IN_COLUMN else ())}

    def _show_frames(self) -> None:
        shown = self._shown()
        for name in sorted(self.frames, key=shown.__contains__):  # Make room first
            self.frames[name].setVisible(name in shown)
        for column in (self._middle, self._right):
            column.setVisible(any(self.frames[name].parent() is column for name in shown))
