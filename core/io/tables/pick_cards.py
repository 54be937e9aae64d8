"""Picks that are not kept in columns: VFUNC and HANDVEL cards, and Seismic Unix parameters."""

import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import listed, quoted
from shearfold.core.io.tables.numbers import values_by_mark
from shearfold.core.io.tables.table import Table

_CARD = re.compile(r"\s*(VFUNC|HANDVEL)(?=[\s,]*(?:[-\d]|$))(.*)", re.IGNORECASE)
_PARAMETER = re.compile(r"""(?<!\w)(\w{1,20}) ?= ?["']?((?:[^\s,"'\\]+|,\s*)*)""")
_REMARK = re.compile(r"[#*!].*|^\s*END\s*$")

_Pick = tuple[float, ...]  # The file's line, time, velocity, and the numbers of the location


def table_of_cards(path: Path, lines: list[str]) -> Table | None:
    """None unless the file is in one of these forms."""
    if any(map(_CARD.match, lines)):
        title = " ".join(takewhile(lambda line: not _CARD.match(line), lines))
        return replace(_table(path, _cards(path, lines), {}, []), title=title)
    if any(re.search(r"(?<!\w)[tv]nmo ?=", line.partition("#")[0]) for line in lines):
        warnings: list[str] = []
        return _table(path, _parameters(path, lines, warnings), {"time": "s"}, warnings)
    return None


def _cards(path: Path, lines: list[str]) -> list[_Pick]:
    """A card has a CDP, or an in-line and a cross-line. Pairs of time and velocity follow it."""
    functions: list[tuple[int, list[float], list[tuple[int, float]]]] = []
    for line, text in enumerate(lines, 1):
        text = _REMARK.sub("", text)
        if card := _CARD.match(text):
            functions.append((line, _numbers(path, line, card[2]), []))
        elif functions:
            functions[-1][2].extend((line, value) for value in _numbers(path, line, text))
    picks = []
    for line, place, values in functions:
        if len(place) not in (1, 2) or len(place) != len(functions[0][1]):
            raise ShearfoldError(
                f"{path.name}, line {line}: give every card a CDP, or every card an in-line and a "
                "cross-line, and start the picks on the next line."
            )
        if len(values) % 2 or not values:
            raise ShearfoldError(
                f"{path.name}, line {line}: the function has {len(values)} numbers. Give pairs of "
                "time and velocity."
            )
        pairs = zip(values[::2], values[1::2], strict=True)
        picks += [(at, time, speed, *place) for (at, time), (_, speed) in pairs]
    return picks


def _parameters(path: Path, lines: list[str], warnings: list[str]) -> list[_Pick]:
    """As sunmo takes them: cdp= lists the locations, and each has its tnmo= and vnmo= in turn."""
    given: dict[str, list[tuple[int, list[float]]]] = {"cdp": [], "tnmo": [], "vnmo": []}
    others = []
    text = "\n".join(line.partition("#")[0].rstrip().removesuffix("\\") for line in lines)
    line, seen = 1, 0
    for found in _PARAMETER.finditer(text):
        line, seen = line + text.count("\n", seen, found.start()), found.start()
        if found[1] in given:
            given[found[1]].append((line, _numbers(path, line, found[2])))
        else:
            others.append(found[1])
    if others:
        warnings.append(
            f"{path.name}: only cdp, tnmo and vnmo were used, not {listed(dict.fromkeys(others))}."
        )
    places: list[tuple[float, ...]] = [(cdp,) for _, numbers in given["cdp"] for cdp in numbers]
    places = places or [()]
    if not len(places) == len(given["tnmo"]) == len(given["vnmo"]):
        raise ShearfoldError(
            f"{path.name} has {len(given['tnmo'])} tnmo= and {len(given['vnmo'])} vnmo= for "
            f"{len(places)} location(s). Give one of each for every number in cdp=."
        )
    picks: list[_Pick] = []
    for place, (line, times), (_, speeds) in zip(places, given["tnmo"], given["vnmo"], strict=True):
        if len(times) != len(speeds) or not times:
            raise ShearfoldError(
                f"{path.name}, line {line}: there are {len(times)} times for {len(speeds)} "
                "velocities. Give as many of each."
            )
        picks += [(line, *pair, *place) for pair in zip(times, speeds, strict=True)]
    return picks


def _numbers(path: Path, line: int, text: str) -> list[float]:
    numbers = []
    for word in text.replace(",", " ").split():
        if "." not in (ways := values_by_mark(word)):
            raise ShearfoldError(
                f"{path.name}, line {line}: {quoted(word)} is not a number. Correct it."
            )
        numbers.append(ways["."])
    return numbers


def _table(path: Path, picks: list[_Pick], units: dict[str, str], warnings: list[str]) -> Table:
    lines, *columns = np.array(picks).T
    names = ("time", "stacking", *((), ("cdp",), ("inline", "crossline"))[len(columns) - 2])
    numbers = dict(zip(names, columns, strict=True))
    headings = {name: name for name in names} | {"stacking": "velocity"}
    return Table(
        path, numbers, {}, lines.astype(np.int64), units, tuple(warnings), ".", headings, {}
    )
