"""The unit of length that a survey's files share."""

from collections.abc import Mapping

from shearfold.core.base.errors import ShearfoldError

METRES_IN = {"m": 1.0, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "ft": "feet"}


def one_unit(files: Mapping[str, str], stated_in: str, default: str) -> str:
    """``files`` names a file for each unit that a header or a label, ``stated_in``, gives."""
    if len(files) > 1:
        raise ShearfoldError(
            f"{files['m']} is in metres but {files['ft']} is in feet. Convert one, or give "
            f"--units if a {stated_in} is wrong."
        )
    return next(iter(files), default)


def assumed_unit(label: str, units: str) -> str:
    return (
        f"{label}: no unit of length is given, so {UNIT_NAMES[units]} were assumed (--units "
        "overrides this)."
    )
