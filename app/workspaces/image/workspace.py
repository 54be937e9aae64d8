"""The Image workspace."""

from PySide6.QtWidgets import QWidget

from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.common.workspace import PagedWorkspace
from shearfold.widgets.controls.layouts import holding, row_of


class ImageWorkspace(PagedWorkspace):
    """Large sections, alone or compared."""

    wants_controls = True

    def page_for(self, pane: Pane) -> QWidget:
        page, side = super().page_for(pane), getattr(pane, "side", None)
        return holding(row_of((page, 1), side, spacing=10)) if side else page
