"""What a user may say about exported files."""

from dataclasses import dataclass

from shearfold.core.base.options import Choice, Stage, option
from shearfold.core.io.reading import EPSG_CODE


@dataclass(frozen=True)
class Writing(Stage):
    epsg: int | None = option(
        None,
        EPSG_CODE,
        "EPSG of exports",
        "The map projection that exports name, for a survey that was opened without one. It "
        "projects nothing.",
    )
    su_byte_order: str | None = option(
        None,
        Choice(("big", "little")),
        "SU byte order",
        "Of .su exports. Seismic Unix's usual build reads only big. Default: this computer's.",
    )
