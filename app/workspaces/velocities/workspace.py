"""The Velocities workspace."""

from shearfold.app.workspaces.common.workspace import PagedWorkspace


class VelocitiesWorkspace(PagedWorkspace):
    """The velocity model, and the ways to find it."""
