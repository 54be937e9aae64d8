"""The Design workspace."""

from PySide6.QtWidgets import QWidget

from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.common.workspace import PagedWorkspace
from shearfold.widgets.controls.layouts import holding, row_of


class DesignWorkspace(PagedWorkspace):
    """The survey's layout, its line and its synthetic earth."""

    def page_for(self, pane: Pane) -> QWidget:
        """A pane's ``side``, if it has one, runs the whole height."""
        page, side = super().page_for(pane), getattr(pane, "side", None)
        return page if side is None else holding(row_of(side, (page, 1)))
