"""A horizon as its file lists it."""

from dataclasses import dataclass

from shearfold.core.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class HorizonListing:
    """``points`` is [x, y or value; point], with a NaN value for a null.

    The rest is what the file itself says, if anything. ``kind`` is "depth", "elevation" or
    "subsea" (depth below sea level). ``unit`` is the values', and ``epsg`` the places' system.
    Places that are ``in_degrees`` without a code are on WGS 84.
    """

    points: Floats
    kind: str = ""
    unit: str = ""
    epsg: int | None = None
    in_degrees: bool = False
    warnings: tuple[str, ...] = ()
