"""The Records workspace."""

from shearfold.app.workspaces.common.workspace import PagedWorkspace


class RecordsWorkspace(PagedWorkspace):
    """Gathers, sensor azimuths and statics."""
