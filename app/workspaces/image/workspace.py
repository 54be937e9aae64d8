"""The Image workspace."""

from shearfold.app.workspaces.common.workspace import PagedWorkspace


class ImageWorkspace(PagedWorkspace):
    """Large sections, alone or compared."""

    wants_controls = True
