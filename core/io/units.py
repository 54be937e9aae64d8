"""The unit of length that a survey's files share."""

import re
from collections.abc import Mapping

from shearfold.core.base.errors import ShearfoldError

METRES_IN = {"m": 1.0, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "ft": "feet"}
_UNIT_WORDS = {
    r"feet|foot|\bft(us)?\b": 0.3048,
    r"\byards?\b|\byds?\b": 0.9144,
    r"decimet(re|er)": 0.1,
    r"centimet(re|er)": 0.01,
    r"kilomet(re|er)": 1000.0,
    r"met(re|er)": 1.0,
}


def size_of_unit(text: str) -> float | None:
    """In metres, of the unit that a header's text names."""
    return next((size for words, size in _UNIT_WORDS.items() if re.search(words, text, re.I)), None)


def unit_of_size(metres: float) -> str | None:
    """The survey foot and the feet of old national grids are all feet: none is converted."""
    return next((unit for unit, size in METRES_IN.items() if abs(metres / size - 1) < 1e-4), None)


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
