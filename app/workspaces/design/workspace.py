"""The Design workspace."""

from shearfold.app.workspaces.common.workspace import PagedWorkspace


class DesignWorkspace(PagedWorkspace):
    """The survey's layout, its line and its synthetic earth."""
