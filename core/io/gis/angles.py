"""Latitude and longitude as people and headers write them."""

import math
import re

import numpy as np

from shearfold.core.base.arrays import Floats

_PART = r"[0-9]{1,3}(?:[.,][0-9]*)?"
_MARKS = "\\s°º˚:'\"\u2032\u2033\u2019\u201d"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([-+−]?)({_PART})(?:[{_MARKS}D-]+({_PART})(?:[{_MARKS}M-]+({_PART}))?)?"
    rf"[{_MARKS}]*([NSEW]?)"
)
_HEMISPHERES = {"latitude": ("NS", 90), "longitude": ("EW", 360)}


def degrees_in(text: str, axis: str) -> float:
    """Of such as -113.5, 113.5 W or 113°30'00"W. NaN unless it is a latitude, or a longitude."""
    match = _ANGLE.fullmatch(text.strip().upper()[:60])
    if not match:
        return math.nan
    before, sign, *parts, after = match.groups()
    values = [float(part.replace(",", ".")) for part in parts if part]
    (letters, limit), letter = _HEMISPHERES[axis], before + after
    angle = sum(value / 60**place for place, value in enumerate(values))
    is_negative = sign in ("-", "−")
    if (
        letter not in ("", *letters)
        or (is_negative and letter == letters[0])
        or any(value > 60 for value in values[1:])
        or not all(value.is_integer() for value in values[:-1])
        or angle > limit
    ):
        return math.nan
    return -angle if is_negative or letter == letters[1] else angle


def from_packed(packed: Floats) -> Floats:
    """Degrees from ±DDDMMSS.ss; NaN where the minutes or seconds are impossible."""
    degrees, rest = np.divmod(np.abs(packed), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    angle = np.sign(packed) * (degrees + minutes / 60 + seconds / 3600)
    return np.where((minutes <= 60) & (seconds <= 60), angle, np.nan)
