"""How a result names the velocities that made it."""

from collections.abc import Iterator

from shearfold.core.base.facts import Fact
from shearfold.core.earth.model import Earth
from shearfold.core.earth.velocities import Velocities

_MOST_LISTED = 24


def velocity_sources(earth: Earth, asked: Velocities, of_migration: bool = False) -> Iterator[Fact]:
    """The file, and for text headers the layers, if they are few and the same everywhere."""
    name, words = ("migration_", "Migration velocities") if of_migration else ("", "Velocities")
    if asked.velocity:
        yield Fact(f"{name}velocity_file", asked.velocity.name, words + " from {0}")
    rows = earth.central.rows
    if not earth.is_constant and len(earth.locations) == 1 and len(rows) <= _MOST_LISTED:
        yield Fact(f"{name}layers_listed", rows, "")
