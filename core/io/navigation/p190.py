"""Reads UKOOA P1/90: sources, and receivers either as stations or as each shot's groups."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.gis.projection import code_in
from shearfold.core.io.navigation.fixed_columns import (
    Point,
    angle,
    as_records,
    field,
    grid_unit,
    placed,
    report_faults,
)
from shearfold.core.io.notes import Notes, counted, numbered
from shearfold.core.io.sps.headers import record, unit_size
from shearfold.core.io.sps.records import RELATION_COLUMNS, SpsRecords, line_name
from shearfold.core.io.text_file import read_lines
from shearfold.core.survey.system import CoordinateSystem

# Antenna, bin centre, tailbuoy, midpoint, vessel, echo sounder and others place no trace.
_NO_STATIONS = "AQTCVEZ"
_POINT = re.compile(rf"[SG{_NO_STATIONS}].{{24}}[0-9 .]{{9}}[NS][0-9 .]{{10}}[EW]")
_GRID_ONLY = re.compile(r"[SG].{18}[ 0-9]{5}[0-9] {21}([ 0-9-]{7}\.[0-9]){2}")
_GROUP_WIDTH = 26
_SPS_HEADERS = {
    "H1500": "H12 Geodetic datum,-spheroid",
    "H1800": "H18 Projection type",
    "H1900": "H19 Projection zone",
}
_ON_THE_SEA_BED = 0.8  # Of the water depth at the source


class _Shot(NamedTuple):
    """``cables`` holds the receiver groups that follow a source's record, by streamer."""

    source: Point
    cables: dict[str, list[Point]]


def is_p190(lines: list[str]) -> bool:
    """Without its angles a record might be SPS, whose header codes are shorter."""
    has_headers = any(re.match(r"H[0-2][0-9]00", text) for text in lines)
    return any(_POINT.match(text) or (has_headers and _GRID_ONLY.match(text)) for text in lines)


def read_p190(path: Path, notes: Notes, progress: Progress) -> list[SpsRecords]:
    shots, stations, headers = _parse(path, notes, progress)
    sources = [shot.source for shot in shots]
    if not sources and not stations:
        raise ShearfoldError(
            f"{path.name} is P1/90, but has no source (S) or receiver (G, R) records. Export it "
            "again with those."
        )
    stated = unit_size([text[32:] for text in headers if text.startswith("H2000")])
    size = grid_unit(path, sources + stations, stated, notes)
    has_spreads = any(shot.cables for shot in shots)
    height = "water_depth" if has_spreads else _height(path, sources + stations, headers, notes)
    parts = [as_records(path, "S", sources, size, height)] if sources else []
    if has_spreads:
        parts[0].columns["index"] = _occupations(sources)
        parts += _spreads(parts[0], shots, size, notes)
    elif stations:
        parts.append(as_records(path, "R", _distinct(stations), size, height))
    kept = [record(_SPS_HEADERS[t[:5]], t[32:80]) for t in headers if t[:5] in _SPS_HEADERS]
    system = CoordinateSystem(code_in("\n".join(headers), parts[0].units), tuple(kept))
    return [replace(part, system=system) for part in parts]


def _parse(
    path: Path, notes: Notes, progress: Progress
) -> tuple[list[_Shot], list[Point], list[str]]:
    shots: list[_Shot] = []
    stations, headers, faults, good = [], [], {}, 0
    texts, current = read_lines(path), None
    for row, text in enumerate(texts, 1):
        if row % 10_000 == 0:
            progress.report(f"Reading {path.name}", row / len(texts))
        kind = text[:1]
        try:
            if kind == "H":
                headers.append(text)
            elif kind == "G":
                stations.append(_point(row, text))
            elif kind == "R" and current:
                groups = _groups(row, text)
                current.cables.setdefault(text[79:80].strip() or "1", []).extend(groups)
            elif kind == "R":
                raise ValueError("these receivers follow no source")
            elif text.strip() and kind not in _NO_STATIONS + "#":
                current = None  # If this source is damaged, its receivers are not the last one's
                if kind != "S":
                    raise ValueError(f"no record starts with {kind!r}")
                shots.append(current := _Shot(_point(row, text), {}))
            good += kind in ("S", "G", "R")
        except ValueError as fault:
            faults[row] = str(fault)
    report_faults(path, "P1/90", faults, good, notes)
    return shots, stations, headers


def _point(row: int, text: str) -> Point:
    if 46 < len(text.rstrip()) < 64:
        raise ValueError("the record is cut short")
    point = Point(
        row,
        line_name(text[1:13]),
        field(text, (20, 25), "point number", needed=True),
        field(text, (47, 55), "easting"),
        field(text, (56, 64), "northing"),
        field(text, (65, 70), "water depth or elevation"),
        angle(text.ljust(46), (36, 46), "EW"),
        angle(text.ljust(46), (26, 35), "NS"),
    )
    return placed(point)


def _groups(row: int, text: str) -> list[Point]:
    """Up to three to a record, each with its number, position and depth."""
    groups = []
    for at in range(2, 80, _GROUP_WIDTH):
        if text[at - 1 : at - 1 + _GROUP_WIDTH].strip():
            if len(text) < at + 21:
                raise ValueError("the record is cut short")
            number = field(text, (at, at + 3), "group number", needed=True)
            x = field(text, (at + 4, at + 12), "easting", needed=True)
            y = field(text, (at + 13, at + 21), "northing", needed=True)
            if number < 0 or not number.is_integer():
                raise ValueError(f"{number:g} is no group number")
            if x or y:
                groups.append(
                    Point(row, "", number, x, y, field(text, (at + 22, at + 25), "depth"))
                )
    if not groups:
        raise ValueError("the record has no position")
    return groups


def _height(path: Path, points: list[Point], headers: list[str], notes: Notes) -> str:
    """The format has one field for both."""
    text = "\n".join(header[32:] for header in headers)
    at_sea = re.search(r"(?i)depth|echo|streamer|sea.?(bed|floor)|ocean|air.?gun|\bOB[CNS]\b", text)
    ashore = re.search(r"(?i)elevation|\bland\b|vibr|dynamite", text)
    height = "elevation" if ashore and not at_sea else "water_depth"
    if bool(at_sea) == bool(ashore) and np.nan_to_num([point.height for point in points]).any():
        notes.warn(
            f"{path.name}: columns 65–70 were taken as water depths. For elevations, add a header "
            "such as 'H2600 Heights are elevations'."
        )
    return height


def _distinct(points: list[Point]) -> list[Point]:
    """A receiver may be listed again with each shot."""
    return list({(p.line, p.point, str((p.x, p.y, p.latitude))): p for p in points}.values())


def _occupations(sources: list[Point]) -> np.ndarray:
    """1 for the first shot at a point, 2 for the next."""
    seen: Counter[tuple[str, float]] = Counter()
    index = []
    for source in sources:
        seen[source.line, source.point] += 1
        index.append(seen[source.line, source.point])
    return np.array(index)


def _spreads(
    sources: SpsRecords, shots: list[_Shot], size: float | None, notes: Notes
) -> list[SpsRecords]:
    """Receivers and relations. The shot point serves as the field record, the group as channel."""
    cables = [(name, groups) for shot in shots for name, groups in shot.cables.items()]
    places = {(name, group.point, group.x, group.y) for name, groups in cables for group in groups}
    stays = len({place[:2] for place in places}) == len(places)
    layouts: dict[object, int] = {}  # A cable that moves has an index for each of its layouts
    receivers: dict[tuple[str, int, float], Point] = {}
    relations = []
    for shot, source_index in zip(shots, sources.columns["index"].tolist(), strict=True):
        numbers = [group.point for groups in shot.cables.values() for group in groups]
        restarts, before = len(set(numbers)) < len(numbers), 0
        source = shot.source
        for name, groups in shot.cables.items():
            layout = None if stays else (name, *((g.point, g.x, g.y) for g in groups))
            index = layouts.setdefault(layout, len(layouts) + 1)
            for group in groups:
                receivers.setdefault((name, index, group.point), group._replace(line=name))
            points = np.unique([int(group.point) for group in groups])
            for run in np.split(points, np.flatnonzero(np.diff(points) != 1) + 1):
                shot_name = int(source.point), source.line, source.point, source_index
                channels = before + run[0], before + run[-1], 1
                ends = float(run[0]), float(run[-1])
                relations.append((groups[0].row, *shot_name, *channels, name, *ends, index))
            before += int(points[-1]) * restarts
    if lonely := [shot.source.row for shot in shots if not shot.cables]:
        notes.warn(
            Alert(
                f"{sources.path.name}: no receivers follow {counted(len(lonely), 'source')} "
                f"({numbered('line', lonely)}), which add nothing to the fold."
            )
        )
    stations = as_records(sources.path, "R", list(receivers.values()), size, "depth")
    stations.columns["index"] = np.array([index for _, index, _ in receivers])
    water = np.nan_to_num(sources.columns["water_depth"]).max()
    if stays or np.median(stations.columns["depth"]) >= _ON_THE_SEA_BED * (water or math.inf):
        columns = stations.columns
        columns["water_depth"], columns["depth"] = columns["depth"], columns["water_depth"]
    rows, *columns_in_order = map(np.array, zip(*relations, strict=True))
    named = dict(zip(RELATION_COLUMNS["2.1"], columns_in_order, strict=True))
    return [stations, SpsRecords(sources.path, "X", named, rows, sources.units)]
