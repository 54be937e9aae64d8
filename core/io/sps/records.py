"""Reads the records of SPS files, rev 0 and rev 2.1, whatever the files are called."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.notes import Notes, counted, listed, numbered, quoted
from shearfold.core.io.sps.headers import read_system
from shearfold.core.io.text_file import decode_lines, file_head, is_text, read_lines
from shearfold.core.survey.system import CoordinateSystem

KIND_NAMES = {"S": "source", "R": "receiver", "X": "relation"}
_POSITION = {"x": (47, 55), "y": (56, 65), "elevation": (66, 71)}
# First and last column of each field, by revision.
POINT_COLUMNS = {
    "2.1": {
        "line": (2, 11), "point": (12, 21), "index": (24, 24), "static": (27, 30),
        "depth": (31, 34), "water_depth": (41, 46), **_POSITION,
    },
    "0": {
        "line": (2, 17), "point": (18, 25), "index": (26, 26), "static": (29, 32),
        "depth": (33, 36), "water_depth": (43, 46), **_POSITION,
    },
}  # fmt: skip
RELATION_COLUMNS = {
    "2.1": {
        "record": (8, 15), "source_line": (18, 27), "source_point": (28, 37),
        "source_index": (38, 38), "first_channel": (39, 43), "last_channel": (44, 48),
        "increment": (49, 49), "line": (50, 59), "first_point": (60, 69), "last_point": (70, 79),
        "index": (80, 80),
    },
    "0": {
        "record": (8, 11), "source_line": (14, 29), "source_point": (30, 37),
        "source_index": (38, 38), "first_channel": (39, 42), "last_channel": (43, 46),
        "increment": (47, 47), "line": (48, 63), "first_point": (64, 71), "last_point": (72, 79),
        "index": (80, 80),
    },
}  # fmt: skip
HEIGHTS = ("elevation", "depth", "water_depth")
NO_RECORD = -1
_NUMBER = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)\s*")
_DIGITS = re.compile(r"[0-9]+")
_SIBLING_MARKS = (
    ("s", "r", "x"),
    ("source", "receiver", "relation"),
    ("shot", "receiver", "relation"),
    ("src", "rcv", "rel"),
    ("src", "rec", "rel"),
)


@dataclass(frozen=True, eq=False)
class SpsRecords:
    """One file's records of one kind: a column for each field, and ``lines`` of the file.

    With ``in_degrees``, x and y are longitude and latitude, and ``units`` are those of the heights.
    """

    path: Path
    kind: str
    columns: dict[str, np.ndarray]
    lines: np.ndarray
    units: str | None = None
    system: CoordinateSystem = CoordinateSystem()  # noqa: RUF009 (immutable)
    in_degrees: bool = False


@lru_cache(maxsize=4096)
def line_name(text: str) -> str:
    """One spelling for a numeric name, so that 100 and 100.00 are the same line."""
    return f"{float(text):.15g}" if _NUMBER.fullmatch(text) else text.strip()


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise ValueError
    return float(text)


def _optional(text: str) -> float:
    return _number(text) if text.strip(" *") else math.nan  # Fortran fills an overflow with stars


def _ordinal(text: str) -> int:
    return int(text.strip() or 1) or 1


def _record(text: str) -> int:
    return int(text) if text.strip() else NO_RECORD


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("line", "source_line"), line_name),
    **dict.fromkeys(("point", "source_point", "first_point", "last_point", "x", "y"), _number),
    **dict.fromkeys(("index", "source_index", "increment"), _ordinal),
    **dict.fromkeys(("static", "depth", "water_depth", "elevation"), _optional),
    **dict.fromkeys(("first_channel", "last_channel"), int),
    "record": _record,
}


def _columns(kind: str, revision: str) -> dict[str, tuple[int, int]]:
    return (RELATION_COLUMNS if kind == "X" else POINT_COLUMNS)[revision]


def _fault(text: str, kind: str, revision: str) -> str:
    """Why a record does not fit a revision; empty if it does."""
    if text[0] != kind:
        return f"the record starts with {text[0]!r} in column 1, not with {kind!r}"
    for name, (first, last) in _columns(kind, revision).items():
        try:
            _PARSERS[name](text[first - 1 : last])
        except ValueError:
            return (
                f"columns {first}–{last} should hold the {name.replace('_', ' ')} (rev "
                f"{revision}), but hold {quoted(text[first - 1 : last])}"
            )
    return ""


def _kind_of(text: str) -> str:
    """S, R or X for what is meant as a record, even if damaged; else empty."""
    kind = text.lstrip()[:1]
    if kind not in KIND_NAMES or len(text) < 48 or "," in text or ";" in text:
        return ""
    return kind if len(_DIGITS.findall(text)) >= 3 else ""


def sps_kinds(path: Path) -> set[str]:
    """The kinds of record near the start of a file; none if it is not SPS."""
    head = file_head(path)
    if not is_text(head):
        return set()
    lines = [text for text in decode_lines(head) if text.strip()]
    records = [text for text in lines if _kind_of(text)]
    fitting = any(
        not _fault(text, _kind_of(text), revision)
        for text in records[:50]
        for revision in POINT_COLUMNS
    )
    cut_short = not _kind_of(lines[-1]) if lines else False
    has_header = re.search(rb"^H[0-9]{2}.{20}", head, re.MULTILINE)
    # A table has a heading, so a file of nothing but damaged records is not one.
    if fitting or (records and has_header) or len(records) >= max(len(lines) - cut_short, 1):
        return {_kind_of(text) for text in records}
    return set()


def read_sps(path: Path, notes: Notes, progress: Progress) -> list[SpsRecords]:
    texts = read_lines(path)
    found: dict[str, list[int]] = {}
    junk, headers = [], []
    for number, text in enumerate(texts, 1):
        if kind := _kind_of(text):
            found.setdefault(kind, []).append(number)
        elif text.startswith("H"):
            headers.append(text)
        elif text.strip() and not text.startswith(("C", "#", "EOF")):
            junk.append(number)
    if junk:
        notes.warn(f"{path.name}: {numbered('line', junk)} skipped, not being SPS records.")
    result = []
    units, system = read_system(headers, notes)
    for kind, lines in found.items():
        records = [texts[number - 1] for number in lines]
        revision = _revision(records, kind, headers)
        columns, good = _parse(path, records, kind, revision, progress)
        bad = np.flatnonzero(~good).tolist()
        if bad:
            cause = f"{path.name}, line {lines[bad[0]]}: {_fault(records[bad[0]], kind, revision)}."
            if len(bad) > max(len(lines) / 10, 1) or len(bad) == len(lines):
                raise ShearfoldError(
                    f"{cause} The fields of {counted(len(bad), 'record')} have slipped out of the "
                    "columns of SPS rev 0 and rev 2.1. Export the file again with fixed columns."
                )
            notes.warn(f"{cause} Left out: {numbered('line', (lines[row] for row in bad))}.")
        for name in columns.keys() & {"x", "y", *HEIGHTS}:
            columns[name] = columns[name] * system.grid_unit
        result.append(SpsRecords(path, kind, columns, np.array(lines)[good], units, system))
    return result


def _revision(records: list[str], kind: str, headers: list[str]) -> str:
    """The revision that more records fit. The H00 header, often wrong, only breaks a tie."""
    sample = records[:: max(len(records) // 100, 1)]
    stated = [text[32:] for text in headers if text.startswith("H00")]

    def merit(revision: str) -> tuple[int, int, bool]:
        fitting = [text for text in sample if not _fault(text, kind, revision)]
        # Read by the wrong revision, a line name takes in part of the field beside it.
        first, last = _columns(kind, revision)["source_line" if kind == "X" else "line"]
        names = (text[first - 1 : last].strip() for text in fitting)
        torn = sum(bool(re.fullmatch(r"[0-9.]+ +[0-9.]+", name)) for name in names)
        if revision == "2.1" and kind != "X":
            torn += sum(bool(text[21:23].strip(" 0")) for text in fitting)
        says_new = not stated or bool(re.search(r"2\.1|SPS ?0*2", stated[0]))
        return len(fitting), -torn, says_new == (revision == "2.1")

    return max(POINT_COLUMNS, key=merit)


def _parse(
    path: Path, records: list[str], kind: str, revision: str, progress: Progress
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The columns of the good records, and which are good."""
    good = np.array([text[0] == kind for text in records])
    columns = _columns(kind, revision)
    parsed = {}
    for done, (name, (first, last)) in enumerate(columns.items()):
        progress.report(f"Reading {path.name}", done / len(columns))
        cells = [text[first - 1 : last] for text in records]
        values = {}
        for cell in set(cells):  # Most fields repeat, so each spelling is parsed once
            try:
                values[cell] = _PARSERS[name](cell)
            except ValueError:
                values[cell] = None
        parsed[name] = [values[cell] for cell in cells]
        if None in values.values():
            good &= np.array([value is not None for value in parsed[name]])
    if not good.all():
        parsed = {name: np.array(cells, object)[good].tolist() for name, cells in parsed.items()}
    return {name: np.array(cells) for name, cells in parsed.items()}, good


def find_sibling(known: dict[Path, set[str]], kind: str) -> Path | None:
    """The file of this kind whose name differs from a known one as S, R and X files do."""
    wanted = "SRX".index(kind)
    for path, kinds in known.items():
        name, names = path.name.lower(), set()
        for marks in _SIBLING_MARKS:
            for mark in (marks["SRX".index(own)] for own in kinds):
                for match in re.finditer(mark, name):
                    names.add(name[: match.start()] + marks[wanted] + name[match.end() :])
        try:
            beside = sorted(each for each in path.parent.iterdir() if each not in known)
        except OSError:
            continue
        same_stem = [each for each in beside if each.stem.lower() == path.stem.lower()]
        by_mark = [each for each in beside if each.name.lower() in names]
        for candidates in ([each for each in by_mark if each in same_stem], same_stem, by_mark):
            found = [each for each in candidates if _holds(each, kind)]
            if len(found) > 1:
                raise ShearfoldError(
                    f"Any of {listed(each.name for each in found)} could be the "
                    f"{KIND_NAMES[kind]} file of {path.name}. Give the right one with it."
                )
            if found:
                return found[0]
    return None


def _holds(path: Path, kind: str) -> bool:
    try:
        return kind in sps_kinds(path)
    except ShearfoldError:
        return False
