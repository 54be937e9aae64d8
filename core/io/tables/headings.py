"""What the heading of a column says: a name, and perhaps a unit."""

import re
from collections.abc import Iterator

UNIT = (
    r"(?:km|kft|m|ft|feet)[/_]s(?:ec)?|km|kft|m|met(?:re|er)s?|ft|feet|ms|msec|s|sec|"
    r"(?:milli)?seconds?|secs|mps|fps|kms|kmps|us_?ft|ft_?us|deg|degrees?|°|rad|radians"
)
_UNIT_NAMES = {
    "metre": "m", "metres": "m", "meter": "m", "meters": "m", "feet": "ft", "foot": "ft",
    "msec": "ms", "millisecond": "ms", "milliseconds": "ms", "sec": "s", "secs": "s",
    "second": "s", "seconds": "s", "degree": "deg", "degrees": "deg", "°": "deg",
    "radians": "rad", "mps": "m/s", "fps": "ft/s", "masl": "m", "mbsl": "m", "mamsl": "m",
    "kms": "km/s", "kmps": "km/s",
}  # fmt: skip
# In brackets, these tell what a value is measured from and are no part of its unit.
_REFERENCE = re.compile(
    r"\b(a?msl|[ab]\.?s\.?l\b\.?|(above |below )?(mean )?sea level|twt|utm\w*|zone ?\w+|"
    r"(nad|wgs|etrs|gda|ed|navd) ?\d+|epsg\W*\d+|grid|local)(?!\w)|\bin (?=\w)"
)
_SURVEY_FOOT = re.compile(r"\b(us[ _]?(survey )?(ft|feet|foot)|(ft|feet|foot)[ _]?us)\b")
_COMPASS = r"(north|east|n|e)(?:ing)?"
# Surveyors' X is north in many countries, so the compass word decides.
_AXIS_AND_COMPASS = re.compile(
    rf"^(?:[xy][\s_/(\[-]+{_COMPASS}|{_COMPASS}[\s_/(\[-]+[xy])(?![a-z])\s*(?:[)\]]|(?=,))?"
)


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def words(name: str) -> set[str]:
    """In lower case. A capital starts a word, as in finalX."""
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def unit_in(text: str) -> str:
    """One spelling for each unit that we know; any other as it stands, in lower case."""
    text = _SURVEY_FOOT.sub("ft", _REFERENCE.sub("", text.lower()))
    text = re.sub(r"[\s.·*]*s(ec)?(\^?-1|⁻¹)", "/s", text)
    parts = re.split(r"[/_]", re.sub(r"[\s()\[\],;]", "", text).strip("/-"))
    return "/".join(_UNIT_NAMES.get(part, part) for part in parts)


def meanings(cell: str) -> Iterator[tuple[str, str]]:
    """The name and the unit that a heading may stand for, the likeliest first."""
    cell = cell.lower()[:200]
    if axis := _AXIS_AND_COMPASS.match(cell):
        rest = cell[axis.end() :]
        cell = (axis[1] or axis[2]) + (f"({rest[1:]}" if re.fullmatch(r",.*\)", rest) else rest)
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]\W*", cell):
        if not re.fullmatch(UNIT, unit := unit_in(bracketed[2])):
            yield cell, ""  # Such as "Depth (water)"
        yield bracketed[1], unit
        yield cell, unit
        return
    yield cell, ""
    if suffixed := re.fullmatch(rf"(.*?)[\s_/,]+(?:in )?({UNIT})", cell):
        yield suffixed[1], unit_in(suffixed[2])
