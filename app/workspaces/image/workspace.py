"""The Image workspace."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtWidgets import QWidget

from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.common.workspace import PagedWorkspace
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.display.figure_options import FigureOptions
from shearfold.widgets.controls.layouts import holding, row_of
from shearfold.widgets.plotting.plot import zoom_of

if TYPE_CHECKING:
    from shearfold.app.workspaces.image.comparing import ImagePane

_SECTIONS = "process.section"


class ImageWorkspace(PagedWorkspace):
    """Large sections, alone or compared."""

    wants_controls = True

    def page_for(self, pane: Pane) -> QWidget:
        page = super().page_for(pane)
        if self.current != _SECTIONS:
            return page
        self.header.addWidget(self._sections.beside_tabs)
        return holding(row_of((page, 1), self._sections.side, spacing=10))

    def show_tool(self, action_id: str) -> None:
        self.current = action_id
        super().show_tool(action_id)
        if _SECTIONS in self._pages:
            self._sections.beside_tabs.setVisible(action_id == _SECTIONS)

    @property
    def _sections(self) -> "ImagePane":
        return cast("ImagePane", self.shell.pane(_SECTIONS))

    def view_state(self) -> dict[str, Any]:
        """What is compared, and how it is drawn, are options. That leaves the zoom."""
        zoom = zoom_of(*self._sections.row.views) if _SECTIONS in self._pages else {}
        return super().view_state() | zoom

    def restore_view(self, state: Mapping[str, Any]) -> None:
        super().restore_view(state)
        with suppress(ShearfoldError):
            zoom = FigureOptions(x_range=state.get("x_range", ()), y_range=state.get("y_range", ()))
            if ranges := list(zip(zoom.x_range, zoom.y_range, strict=False)):
                self._sections.saved_zoom = ranges
