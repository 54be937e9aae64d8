"""A workspace: the panes of one step of the job."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.widgets.controls.layouts import Pages, column_of, holding, row_of
from shearfold.widgets.controls.segments import Segments


class Workspace(QWidget):
    """Subclasses lay out their panes, and give ``show_tool``."""

    wants_controls = False  # Whether the binning controls stand on its left

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__()
        self.document, self.shell = document, shell

    def offer(self, action_id: str, title: str, tip: str) -> None:
        """Hear of a tool that the table of actions puts here. ``shell.pane`` makes it."""

    def show_tool(self, action_id: str) -> None:
        raise NotImplementedError

    def enter(self) -> None:
        """Called whenever the workspace comes to the front."""

    def view_state(self) -> dict[str, Any]:
        """What a saved project should remember: strings, numbers, booleans, lists and dicts."""
        return {}

    def restore_view(self, state: Mapping[str, Any]) -> None:
        """``state`` comes from a file, so any key may be missing or hold something else."""


class PagedWorkspace(Workspace):
    """One tool at a time, under a row of tabs."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.tabs, self.stack = Segments(underlined=True), Pages()
        self.header = row_of(self.tabs)
        self.header.addStretch()
        self.current: str | None = None  # The id of the tool on show
        self._pages: dict[str, QWidget] = {}
        self.setLayout(layout := column_of((self.stack, 1), spacing=4))
        layout.insertLayout(0, self.header)
        layout.setContentsMargins(6, 0, 6, 2)
        self.tabs.chosen.connect(self.show_tool)

    def offer(self, action_id: str, title: str, tip: str) -> None:
        self.tabs.add(action_id, title, tip)

    def show_tool(self, action_id: str) -> None:
        if action_id not in self._pages:
            self._pages[action_id] = self.page_for(self.shell.pane(action_id))
            self.stack.addWidget(self._pages[action_id])
        self.current = action_id
        self.tabs.show_value(action_id)
        self.stack.setCurrentWidget(self._pages[action_id])

    def page_for(self, pane: Pane) -> QWidget:
        """The pane under its row of tools."""
        layout = column_of((pane, 1), spacing=4)
        layout.insertLayout(0, pane.tools)
        return holding(layout)

    def enter(self) -> None:
        self.show_tool(self.current or next(iter(self.tabs.buttons)))

    def view_state(self) -> dict[str, Any]:
        return {"page": self.current} if self.current else {}

    def restore_view(self, state: Mapping[str, Any]) -> None:
        if (page := str(state.get("page"))) in self.tabs.buttons:
            self.current = page
