"""The Records workspace."""

from shearfold.app.workspaces.common.workspace import PagedWorkspace


class RecordsWorkspace(PagedWorkspace):
    """Its pages stand in the order of the job, which is that of the table of actions."""
