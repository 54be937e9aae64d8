"""Writes a survey as SPS rev 2.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Bools, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.grouping import group, rank_within
from shearfold.core.io.notes import counted
from shearfold.core.io.sps.headers import header_records
from shearfold.core.io.sps.numbering import MOST_CHANNELS, NumberedInOrder, Numbering
from shearfold.core.io.sps.records import NO_RECORD
from shearfold.core.io.station_list import hundredths
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.system import CoordinateSystem

_SUFFIXES = (".sps", ".rps", ".xps")
_LARGEST_INCREMENT = 9
_ROUNDING = 0.0501  # That of the standard's one decimal
_MOST_REMEMBERED = 5000
_LARGEST_NAME = 1e6
_FEWEST_WIDE_STEPS = 4  # In a row, to be a line's own numbering and not missing stations


def sps_paths(stem: Path) -> tuple[Path, Path, Path]:
    """The source, receiver and relation files. ``stem`` may already end as one of them does."""
    name = stem.stem if stem.suffix.lower() in _SUFFIXES else stem.name
    sources, receivers, relations = (stem.parent / (name + suffix) for suffix in _SUFFIXES)
    return sources, receivers, relations


@dataclass(frozen=True, eq=False)
class SpsSurvey:
    """A survey, the numbers that it was recorded with, and the sources and receivers left out.

    ``codes`` are the point codes of the sources and the receivers.
    """

    survey: Survey
    numbering: Numbering | None = None
    off: tuple[Bools, Bools] | None = None
    codes: tuple[str, str] = ("", "")

    @cached_property
    def is_on(self) -> tuple[Bools, Bools]:
        if self.off is None:
            return np.ones(len(self.survey.sources), bool), np.ones(
                len(self.survey.receivers), bool
            )
        return ~self.off[0], ~self.off[1]

    @cached_property
    def usable_numbering(self) -> Numbering:
        return self.numbering if self.numbering and self.numbering.fits_sps else NumberedInOrder()

    def cautions(self) -> Iterator[str]:
        """How the files will differ from the survey as it was opened."""
        survey = self.survey
        sources, receivers = (int((~on).sum()) for on in self.is_on)
        if sources or receivers:
            yield (
                f"The SPS leaves out {counted(sources, 'source')} and "
                f"{counted(receivers, 'receiver')} that are switched off."
            )
        if self.numbering and self.numbering is not self.usable_numbering:
            yield (
                "The records and channels do not tell the traces apart, or do not fit SPS, so it "
                "numbers them from 1 and will not join these traces. Check --record and --channel."
            )
        eastings = np.append(survey.sources.x, survey.receivers.x) / survey.system.grid_unit
        wide = eastings[(eastings >= 1e7) | (eastings <= -1e6)]
        if (lost := np.abs(wide - wide.round()).max(initial=0)) > _ROUNDING:
            yield (
                f"Eastings such as {wide[0]:.12g} leave no room in SPS for decimals, and were "
                f"rounded by up to {lost:.2f}."
            )


def write_sps(
    paths: Sequence[Path], geometry: SpsSurvey, system: CoordinateSystem, progress: Progress
) -> None:
    """To the source, receiver and relation files."""
    survey, (sources_on, receivers_on) = geometry.survey, geometry.is_on
    sources, source_notes = _with_sps_names(survey.sources)
    receivers, receiver_notes = _with_sps_names(survey.receivers)
    relations = _relation_records(geometry, sources, receivers, progress)
    if (first_relation := next(relations, None)) is None:
        raise ShearfoldError(
            "No trace is left to describe. Switch some stations on (--sources-off, "
            "--receivers-off)."
        )
    unit = system.grid_unit
    contents = (
        chain(source_notes, _point_records("S", sources, sources_on, unit, geometry.codes[0])),
        chain(
            receiver_notes, _point_records("R", receivers, receivers_on, unit, geometry.codes[1])
        ),
        chain([first_relation], relations),
    )
    headers = header_records(system, survey.units)
    for path, records in zip(paths, contents, strict=True):
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(f"{text:<80.80}\n" for text in chain(headers, records))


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
    """Blank for NaN. Further decimals, where they fit, keep a position such as 6.25 exact.

    A field with ``decimals`` always has its point: Fortran would read 1234 as 123.4.
    """
    if math.isnan(value):
        return " " * width
    needed = (n for n in range(decimals, most_decimals) if abs(round(value, n) - value) < 1e-7)
    for places in range(next(needed, max(decimals, most_decimals)), -1, -1):
        text = f"{value:{'#' if decimals else ''}{width}.{places}f}"
        if len(text) == width:
            return text
    raise ShearfoldError(
        f"The {what} {value:.12g} does not fit the {width} columns that SPS has for it. Use a "
        "nearer origin, or correct the value."
    )


def _point_records(
    kind: str, stations: Stations, on: Bools, unit: float, code: str
) -> Iterator[str]:
    names = "line", "point", "index", "static", "depth", "water_depth", "x", "y", "elevation"
    columns = [getattr(stations, name)[on] for name in names]
    columns[4:] = (lengths / unit for lengths in columns[4:])
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for line, point, index, static, depth, water_depth, x, y, elevation in rows:
        yield (
            f"{kind}{line}{point:10.2f}  {index}{code:2}{_field(static, 4, 0, 'static')}"
            f"{_field(depth, 4, 1, 'depth')}{'':6}{_field(water_depth, 6, 1, 'water depth')}"
            f"{_field(x, 9, 1, 'easting', 3)}{_field(y, 10, 1, 'northing', 3)}"
            f"{_field(elevation, 6, 1, 'elevation')}"
        )


def _relation_records(
    geometry: SpsSurvey, sources: Stations, receivers: Stations, progress: Progress
) -> Iterator[str]:
    sources_on, receivers_on = geometry.is_on
    numbering = geometry.usable_numbering
    per_station = numbering.per_station if isinstance(numbering, NumberedInOrder) else 1
    known: dict[tuple[bytes, bytes], list[str]] = {}  # Shots share their spreads
    for source, record, channels, rows in numbering.ranges(geometry.survey):
        progress.report("Writing", source / len(sources))
        if not sources_on[source]:
            continue
        if channels.max() + per_station - 1 > MOST_CHANNELS:
            raise ShearfoldError(
                f"A shot has more than the {MOST_CHANNELS:,} channels that SPS can number. Use a "
                "smaller patch."
            )
        name = f"{sources.line[source]}{sources.point[source]:10.2f}{sources.index[source]}"
        shot = f"X{1:6}{'' if record == NO_RECORD else record:>8}11{name}"
        key = channels.tobytes(), rows.tobytes()
        if key not in known:
            known = {} if len(known) > _MOST_REMEMBERED else known
            on = receivers_on[rows]
            known[key] = list(_even_ranges(receivers, rows, channels, on, per_station))
        yield from (shot + spread for spread in known[key])


def _even_ranges(
    receivers: Stations, rows: Ints, channels: Ints, on: Bools, per_station: int
) -> Iterator[str]:
    """The columns of each range that has one line, index, point step and channel increment."""
    # The increment is that of the whole spread: a wider one would claim the channels left out.
    increment = int(np.abs(np.diff(channels)).min()) if len(channels) > 1 else per_station
    increment = increment if 1 <= increment <= _LARGEST_INCREMENT else 1
    order = np.flatnonzero(on)[np.argsort(channels[on], kind="stable")]
    rows, channels = rows[order], channels[order]
    line, index, point = receivers.line[rows], receivers.index[rows], receivers.point[rows]
    follows = (line[1:] == line[:-1]) & (np.diff(index) == 0) & (np.diff(channels) == increment)
    steps = np.where(follows, np.diff(hundredths(point)), 0)
    changes = np.append(np.flatnonzero(np.diff(steps)) + 1, len(steps))
    usual = np.abs(steps[steps != 0]).min(initial=np.iinfo(np.int64).max)
    first = 0
    while first < len(rows):
        last = first
        if first < len(steps) and steps[first]:
            last = int(changes[np.searchsorted(changes, first, side="right")])
            if abs(steps[first]) > usual and last - first < _FEWEST_WIDE_STEPS:
                last = first  # The standard starts a new record after a gap in the numbers
        yield (
            f"{channels[first]:5}{channels[last]:5}{increment}"
            f"{line[first]}{point[first]:10.2f}{point[last]:10.2f}{index[first]}"
        )
        first = last + 1
