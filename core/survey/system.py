"""What a survey's coordinates are measured in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CoordinateSystem:
    """``epsg`` is the code of a projection, if one is known.

    ``headers`` are the SPS header records that described the survey, kept for its export.
    ``grid_unit`` is the size of their unit in the survey's own: 3 for yards, held as feet.
    """

    epsg: int | None = None
    headers: tuple[str, ...] = ()
    grid_unit: float = 1.0
