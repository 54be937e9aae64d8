"""Writes a survey as SPS rev 2.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.grouping import group, rank_within
from shearfold.core.io.station_list import hundredths
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey

_SUFFIXES = (".sps", ".rps", ".xps")
_MOST_CHANNELS = 99_999
_LARGEST_NAME = 1e6


def sps_paths(stem: Path) -> tuple[Path, Path, Path]:
    """The source, receiver and relation files. ``stem`` may already end as one of them does."""
    name = stem.stem if stem.suffix.lower() in _SUFFIXES else stem.name
    sources, receivers, relations = (stem.parent / (name + suffix) for suffix in _SUFFIXES)
    return sources, receivers, relations


def write_sps(paths: Sequence[Path], survey: Survey) -> None:
    """To the source, receiver and relation files. Each source is one field record."""
    sources, source_notes = _with_sps_names(survey.sources)
    receivers, receiver_notes = _with_sps_names(survey.receivers)
    contents = (
        chain(source_notes, _point_records("S", sources)),
        chain(receiver_notes, _point_records("R", receivers)),
        _relation_records(survey.runs, sources, receivers),
    )
    for path, records in zip(paths, contents, strict=True):
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(f"{text:<80.80}\n" for text in chain(_headers(survey.units), records))


def _headers(units: str) -> list[str]:
    name, factor = ("Feet", 0.3048) if units == "ft" else ("Metres", 1.0)
    return [
        f"{'H00 SPS format version number':<32}SPS 2.1",
        f"{'H20 Description of grid units':<32}{name}",
        f"{'H201Factor to metre':<32}{factor:.8f}",
    ]


def _with_sps_names(stations: Stations) -> tuple[Stations, list[str]]:
    """Rev 2.1 has numbers for lines, and one digit for the index. Comments say what changed."""
    names, line = np.unique(stations.line, return_inverse=True)
    comments = []
    try:
        numbers = names.astype(np.float64)
    except ValueError:
        numbers = np.full(len(names), np.nan)
    if not (np.abs(numbers) < _LARGEST_NAME).all() or len(set(numbers.round(2))) < len(names):
        numbers[:] = np.arange(1, len(names) + 1)
        comments = [f"H26 Line {n} is {name!a}" for n, name in enumerate(names.tolist(), 1) if name]
    point, index = stations.point, stations.index
    fits = (np.abs(point) < _LARGEST_NAME).all() and ((index >= 1) & (index <= 9)).all()
    if not fits or len(group(line, hundredths(point), index)[1]) < len(stations):
        point = (1 + rank_within(line, np.arange(len(line)))).astype(np.float64)
        index = np.ones_like(index)
        comments.append("H26 Points were renumbered along each line")
    written = np.array([f"{number:10.2f}" for number in numbers])[line]
    return replace(stations, line=written, point=hundredths(point) / 100, index=index), comments


def _field(value: float, width: int, decimals: int, what: str, most_decimals: int = 0) -> str:
    """Blank for NaN. Further decimals, where they fit, keep a position such as 6.25 exact."""
    if math.isnan(value):
        return " " * width
    needed = (n for n in range(decimals, most_decimals) if abs(round(value, n) - value) < 1e-7)
    for places in range(next(needed, max(decimals, most_decimals)), -1, -1):
        text = f"{value:{width}.{places}f}"
        if len(text) == width:
            return text
    raise ShearfoldError(
        f"The {what} {value:.12g} does not fit the {width} columns that SPS has for it. Use a "
        "nearer origin, or correct the value."
    )


def _point_records(kind: str, stations: Stations) -> Iterator[str]:
    names = "line", "point", "index", "static", "depth", "water_depth", "x", "y", "elevation"
    rows = zip(*(getattr(stations, name).tolist() for name in names), strict=True)
    for line, point, index, static, depth, water_depth, x, y, elevation in rows:
        yield (
            f"{kind}{line}{point:10.2f}  {index}  {_field(static, 4, 0, 'static')}"
            f"{_field(depth, 4, 1, 'depth')}{'':6}{_field(water_depth, 6, 1, 'water depth')}"
            f"{_field(x, 9, 1, 'easting', 3)}{_field(y, 10, 1, 'northing', 3)}"
            f"{_field(elevation, 6, 1, 'elevation')}"
        )


def _relation_records(runs: Ints, sources: Stations, receivers: Stations) -> Iterator[str]:
    ranges: dict[tuple[int, ...], list[tuple[int, str]]] = {}
    current, channel, shot = -1, 1, ""
    for source, *spread in runs.tolist():
        if source != current:
            current, channel = source, 1
            name = f"{sources.line[source]}{sources.point[source]:10.2f}{sources.index[source]}"
            shot = f"X{1:6}{source + 1:8}11{name}"
        if (key := tuple(spread)) not in ranges:
            first, step, count = key
            ranges[key] = list(_even_ranges(receivers, first + step * np.arange(count)))
        for count, stations in ranges[key]:
            if channel + count - 1 > _MOST_CHANNELS:
                raise ShearfoldError(
                    f"A shot has more than the {_MOST_CHANNELS:,} channels that SPS can number. "
                    "Use a smaller patch."
                )
            yield f"{shot}{channel:5}{channel + count - 1:5}1{stations}"
            channel += count


def _even_ranges(receivers: Stations, rows: Ints) -> Iterator[tuple[int, str]]:
    """Cut rows into ranges of one line, index and point step: each one's size and its columns."""
    line, index, point = receivers.line[rows], receivers.index[rows], receivers.point[rows]
    steps = np.where((line[1:] == line[:-1]) & (np.diff(index) == 0), np.diff(hundredths(point)), 0)
    changes = np.append(np.flatnonzero(np.diff(steps)) + 1, len(steps))
    first = 0
    while first < len(rows):
        last = first
        if first < len(steps) and steps[first]:
            last = int(changes[np.searchsorted(changes, first, side="right")])
        yield (
            last - first + 1,
            f"{line[first]}{point[first]:10.2f}{point[last]:10.2f}{index[first]}",
        )
        first = last + 1
