"""Which component each trace is: as the user says, by its code, or by its file's name."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import counted
from shearfold.core.io.reading import EAST, NORTH, Reading, channel_blocks
from shearfold.core.survey.traces import HORIZONTALS, Component

# While files are read a trace's kind is its place in here; north and east then become sensors.
NAMES: tuple[str, ...] = (*Component, NORTH, EAST)
UNKNOWN = NAMES.index(Component.UNKNOWN)
UNLISTED = -2
# By trace identification code, at byte 29.
CODES: dict[int, str] = {
    11: Component.PRESSURE, 12: Component.VERTICAL, 13: Component.CROSSLINE, 14: Component.INLINE,
    15: Component.VERTICAL, 16: Component.TRANSVERSE, 17: Component.RADIAL,
}  # fmt: skip
_ZNE_CODES = CODES | {16: NORTH, 17: EAST}
_WORDS: dict[str, str] = {
    "radial": Component.RADIAL, "transverse": Component.TRANSVERSE,
    "inline": Component.INLINE, "h1": Component.INLINE,
    "crossline": Component.CROSSLINE, "xline": Component.CROSSLINE, "h2": Component.CROSSLINE,
    "vertical": Component.VERTICAL, "vert": Component.VERTICAL,
    "pressure": Component.PRESSURE, "hydrophone": Component.PRESSURE, "hyd": Component.PRESSURE,
    "hydro": Component.PRESSURE,
}  # fmt: skip
# Modelling programs name displacement or velocity along each axis.
_AXES: dict[str, str] = {
    motion + axis: name
    for motion in "uv"
    for axis, name in (("x", EAST), ("y", NORTH), ("z", Component.VERTICAL))
}
_LETTERS: dict[str, str] = {
    "r": Component.RADIAL, "t": Component.TRANSVERSE, "x": Component.INLINE,
    "y": Component.CROSSLINE, "z": Component.VERTICAL, "p": Component.PRESSURE,
}  # fmt: skip
# These may as well name parts or versions of a survey, unless they complete a set.
_IN_A_SET: dict[str, str] = {
    "n": NORTH, "north": NORTH, "ns": NORTH, "e": EAST, "east": EAST, "ew": EAST,
    "v": Component.VERTICAL, "ver": Component.VERTICAL, "ud": Component.VERTICAL,
    "rad": Component.RADIAL, "trans": Component.TRANSVERSE,
}  # fmt: skip
_LINE_WORDS = {"inline", "crossline", "xline"}
# A SEED channel code is a band, an instrument and an orientation.
_SEED_ENDINGS: dict[str, str] = {
    "z": Component.VERTICAL, "n": NORTH, "e": EAST, "1": Component.INLINE,
    "2": Component.CROSSLINE, "r": Component.RADIAL, "t": Component.TRANSVERSE,
}  # fmt: skip
_SEED = {
    band + ending: name
    for band in "bcdefghs"
    for ending, name in (
        ("dh", Component.PRESSURE),
        *((sensor + last, name) for sensor in "hlnp" for last, name in _SEED_ENDINGS.items()),
    )
}
_UNMISTAKABLE = re.compile(r"(dp|hh|eh)[zne12]|(bh|dh|ep|gp|hn)[zne]|[bdeh]dh")


def given_components(paths: Sequence[Path], reading: Reading) -> list[str | None]:
    names = (reading.file_components or "auto").split(",")
    if len(names) not in (1, len(paths)):
        raise ShearfoldError(
            f"--file-components names {len(names)} components for "
            f"{counted(len(paths), 'trace file')}. Give one for each file, or one for all."
        )
    return [None if name == "auto" else name for name in names] * (len(paths) // len(names))


def kinds_by_code(codes: Ints, reading: Reading) -> NDArray[np.int8]:
    kinds = np.full(len(codes), UNKNOWN, np.int8)
    for code, name in (_ZNE_CODES if reading.component_codes == "zne" else CODES).items():
        kinds[codes == code] = NAMES.index(name)
    return kinds


def kinds_by_channel(channels: Ints, text: str) -> tuple[NDArray[np.int8], Ints]:
    """Each channel's kind, or ``UNLISTED``, and its number among the channels of that kind."""
    blocks = channel_blocks(text)
    if not blocks:
        cycle = np.array([NAMES.index(name) for name in text.split(",")], np.int8)
        station, place = np.divmod(channels - 1, len(cycle))
        return cycle[place], station + 1
    kinds, stations = np.full(len(channels), UNLISTED, np.int8), np.zeros_like(channels)
    before = dict.fromkeys(NAMES, 0)
    for first, last, name in blocks:
        inside = (channels >= first) & (channels <= last)
        kinds[inside] = NAMES.index(name)
        stations[inside] = channels[inside] - first + 1 + before[name]
        before[name] += last - first + 1
    return kinds, stations


def components_in_names(paths: Sequence[Path]) -> list[str | None]:
    """A lone letter counts only as the whole name, or where it tells the files apart."""
    words = [_words(path.stem) for path in paths]
    in_all = set.intersection(*words)
    telling = [(own - in_all) | {path.stem.lower()} for path, own in zip(paths, words, strict=True)]
    codes = _seed_codes(set().union(*words))
    guesses = []
    for own, letters in zip(words, telling, strict=True):
        clues = (
            (_WORDS, own - _LINE_WORDS),
            (_WORDS, letters),
            (_AXES, own),
            (_LETTERS, letters),
            (_SEED, own & codes),
            (_WORDS, own),  # Last, since in-line 12 is a line's name too
        )
        guesses.append(next(filter(None, (_meaning(*clue) for clue in clues)), None))
    whole = [guess or _meaning(_IN_A_SET, own) for guess, own in zip(guesses, telling, strict=True)]
    pairs = {NORTH, EAST}, {Component.RADIAL, Component.TRANSVERSE}
    has_vertical = Component.VERTICAL in whole and len(set(whole)) > 1
    if all(whole) and (has_vertical or any(pair <= set(whole) for pair in pairs)):
        return whole
    horizontal = [row for row, own in enumerate(words) if "horizontal" in own and not guesses[row]]
    if len(horizontal) == 1 and not set(guesses) & {*HORIZONTALS, NORTH, EAST}:
        guesses[horizontal[0]] = Component.INLINE
    return guesses


def _words(stem: str) -> set[str]:
    """A capital starts a word too, as in lineZ; in-line and cross-line are one word each."""
    stem = re.sub(r"(?<![a-z])(in|cross|x)-(?=line)", r"\1", stem, flags=re.IGNORECASE)
    stem = re.sub(r"(In|Cross|X)Line", r"\1line", stem)
    parted = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", stem)
    return set(re.split(r"[^a-z0-9]+", parted.lower()))


def _seed_codes(words: set[str]) -> set[str]:
    """Many are abbreviations too, as SP1 or FLT are, so most count only as one of a set."""
    found = words & _SEED.keys()
    return {
        code
        for code in found
        if _UNMISTAKABLE.fullmatch(code)
        or any(
            other != code and other[:2] == code[:2] and not (code[2] + other[2]).isdecimal()
            for other in found
        )
    }


def _meaning(meanings: dict[str, str], words: set[str]) -> str | None:
    found = {meanings[word] for word in words if word in meanings}
    return found.pop() if len(found) == 1 else None


def as_sensors(kinds: Sequence[NDArray[np.int8]], label: str) -> float | None:
    """Make north in-line and east cross-line, in place. Returns the in-line sensor's azimuth."""
    north, east = NAMES.index(NORTH), NAMES.index(EAST)
    inline, crossline = (NAMES.index(name) for name in HORIZONTALS)

    def has(kind: int) -> bool:
        return any((each == kind).any() for each in kinds)

    has_north = has(north)
    if not has_north and not has(east):
        return None
    if has(inline) or has(crossline):
        raise ShearfoldError(
            f"{label}: some horizontals are north or east, and others in-line or cross-line. Open "
            "one kind at a time, or name them all with --file-components."
        )
    for each in kinds:
        each[each == north] = inline
        each[each == east] = crossline if has_north else inline
    return 0.0 if has_north else 90.0
