"""The sources or the receivers of SPS files and tables, with the line that each came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_STATIONS
from shearfold.core.io.grouping import group
from shearfold.core.io.notes import Notes, listed
from shearfold.core.io.sps.records import KIND_NAMES, SpsRecords
from shearfold.core.survey.stations import Stations


@dataclass(frozen=True, eq=False)
class MergedRecords:
    """The records of several files as one set of columns."""

    parts: Sequence[SpsRecords]

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        names = self.parts[0].columns
        if len(self.parts) == 1:
            return dict(names)
        return {name: np.concatenate([p.columns[name] for p in self.parts]) for name in names}

    @property
    def label(self) -> str:
        return listed(part.path.name for part in self.parts)

    def where(self, row: int) -> str:
        for part in self.parts:
            if row < len(part.lines):
                break
            row -= len(part.lines)
        return f"{part.path.name} line {part.lines[row]}"


@dataclass(frozen=True, eq=False)
class StationList:
    """Distinct stations in order of line, index and point. ``rows`` are theirs in ``records``."""

    stations: Stations
    records: MergedRecords
    rows: Ints

    def origin(self, station: int) -> str:
        return self.records.where(int(self.rows[station]))


def hundredths(points: np.ndarray) -> Ints:
    """Point numbers have two decimals at most; as whole numbers they compare exactly."""
    return np.asarray(np.rint(np.clip(points, -1e15, 1e15) * 100), np.int64)


def list_stations(parts: Sequence[SpsRecords], notes: Notes, *, by_name: bool) -> StationList:
    """With ``by_name``, as relations need, one name cannot stand for two positions."""
    records, role = MergedRecords(parts), KIND_NAMES[parts[0].kind]
    columns = dict(records.columns)
    x, y = columns.pop("x"), columns.pop("y")
    if len(x) > MAX_STATIONS:
        raise ShearfoldError(
            f"{records.label} lists {len(x):,} {role}s; the limit is {MAX_STATIONS:,}. Open part "
            "of the survey."
        )
    rows = _distinct_rows(records, notes, by_name=by_name)
    stations = Stations.at(x, y, **columns)
    is_as_listed = np.array_equal(rows, np.arange(len(x)))
    return StationList(stations if is_as_listed else stations.take(rows), records, rows)


def _distinct_rows(records: MergedRecords, notes: Notes, *, by_name: bool) -> Ints:
    columns, role = dict(records.columns), KIND_NAMES[records.parts[0].kind]
    x, y = columns.pop("x"), columns.pop("y")
    starts = np.flatnonzero(np.append(True, columns["line"][1:] != columns["line"][:-1]))
    names, line = np.unique(columns["line"][starts], return_inverse=True)
    in_order = sorted(range(len(names)), key=lambda row: _natural(str(names[row])))
    line = np.repeat(np.argsort(in_order)[line], np.diff(starts, append=len(x)))
    keys = line, columns["index"], hundredths(columns["point"])
    named, first_named = group(*keys)
    again = np.flatnonzero(first_named[named] != np.arange(len(x)))
    if len(again):
        every, first = Stations.at(x, y, **columns), first_named[named[again]]
        moved = (x[again] != x[first]) | (y[again] != y[first])
        cases = (
            f"{every.name(row)} ({records.where(row)} repeats {records.where(earlier)}"
            f"{', at another position' if differs else ''})"
            for row, earlier, differs in zip(again.tolist(), first.tolist(), moved, strict=True)
        )
        kept = "The first of each was used" if by_name else "Each position was used once"
        notes.warn(f"Duplicate {role} stations: {listed(cases, '; ')}. {kept}.")
    if by_name or not len(again):
        return first_named
    rows = np.sort(group(*keys, x, y)[1])
    return rows[np.argsort(named[rows], kind="stable")]


def _natural(name: str) -> tuple[float, str, int, str]:
    """Sorts line 9 before line 10, and L9 before L10."""
    if name.replace(".", "", 1).removeprefix("-").isdecimal():
        return float(name), "", 0, name
    return np.inf, name.rstrip("0123456789"), len(name), name
