"""Pairs the stations of a survey as built with those that were planned."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.survey.spacing import Points, means
from shearfold.core.survey.stations import Stations

# In station intervals
_SAME_STATION = 0.4
_LONGEST_MOVE = 3.0


class Fate(StrEnum):
    AS_PLANNED = "as planned"
    MOVED = "moved"
    SKIPPED = "skipped"
    ADDED = "added"


@dataclass(frozen=True, eq=False)
class StationChanges:
    """One entry for each planned station, and then one for each added one.

    ``planned`` is NaN for an added station, and ``built`` for a skipped one.
    """

    line: NDArray[np.str_]
    point: Floats
    planned: Points
    built: Points
    tolerance: float
    by_name: bool

    @property
    def moves(self) -> Floats:
        return np.abs(self.built - self.planned)

    @property
    def fates(self) -> NDArray[np.str_]:
        cases = [np.isnan(self.built), np.isnan(self.planned), self.moves > self.tolerance]
        return np.select(cases, [Fate.SKIPPED, Fate.ADDED, Fate.MOVED], Fate.AS_PLANNED)

    @property
    def counts(self) -> dict[Fate, int]:
        fates = self.fates
        return {fate: int((fates == fate).sum()) for fate in Fate}


def match_stations(
    planned: Stations, built: Stations, interval: float, tolerance: float
) -> StationChanges:
    """By line and point where the two share their names, and otherwise by position.

    A station that was occupied more than once stands at its mean position.
    """
    planned = planned.take(np.sort(np.unique(_places(planned), return_index=True)[1]))
    plan, found = _places(planned), _places(built)
    owners = _by_name(planned, built, interval)
    by_name = owners is not None
    if owners is None:
        owners = _nearest(plan, found, _SAME_STATION * interval)
    (others,) = (owners < 0).nonzero()
    groups, firsts = _gathered(found[others], _SAME_STATION * interval)
    added = means(found[others], groups, np.ones(len(groups)))
    if not by_name:
        vacant = np.setdiff1d(np.arange(len(plan)), owners)
        taken = _closest_first(plan[vacant], added, _LONGEST_MOVE * interval)
        owners[others] = np.append(vacant, -1)[taken][groups]
        added, firsts = added[taken < 0], firsts[taken < 0]
    at = np.full(len(plan), np.nan, np.complex128)
    kept, rows = np.unique(owners[owners >= 0], return_inverse=True)
    at[kept] = means(found[owners >= 0], rows, np.ones(len(rows)))
    return StationChanges(
        np.append(planned.line, built.line[others[firsts]]),
        np.append(planned.point, built.point[others[firsts]]),
        np.append(plan, np.full(len(added), np.nan)),
        np.append(at, added),
        tolerance,
        by_name,
    )


def _places(stations: Stations) -> Points:
    return np.asarray(stations.x + 1j * stations.y)


def _by_name(planned: Stations, built: Stations, interval: float) -> Ints | None:
    """Each built station's planned row, or -1. None if the names are not the plan's."""

    def names(stations: Stations) -> list[tuple[str, float]]:
        return list(zip(stations.line.tolist(), stations.point.tolist(), strict=True))

    if (planned.line == "").any() or (built.line == "").any():
        return None
    rows = {name: row for row, name in enumerate(names(planned))}
    owners = np.array([rows.get(name, -1) for name in names(built)], np.int64)
    moves = np.abs(_places(planned)[owners] - _places(built))[owners >= 0]
    # Numbers that merely restart, or count the stations that were laid, drift from their places.
    agree = (moves < _SAME_STATION * interval).sum()
    in_place = (_nearest(_places(planned), _places(built), _SAME_STATION * interval) >= 0).sum()
    is_unique = len(rows) == len(planned)
    return owners if is_unique and len(moves) and agree >= 0.95 * in_place else None


def _neighbours(among: Points, of: Points, count: int, reach: float) -> tuple[Floats, Ints]:
    """Distances and rows, [point, neighbour]. A missing neighbour is infinitely far."""
    from scipy.spatial import KDTree  # Slow to import

    tree, asked = (np.column_stack((at.real, at.imag)) for at in (among, of))
    distances, rows = KDTree(tree).query(asked, range(1, count + 1), distance_upper_bound=reach)
    return distances, rows


def _nearest(among: Points, of: Points, reach: float) -> Ints:
    distances, rows = _neighbours(among, of, 1, reach)
    return np.where(np.isfinite(distances), rows, -1)[:, 0]


def _gathered(at: Points, reach: float) -> tuple[Ints, Ints]:
    """Each position's station, and each station's first position."""
    from scipy.spatial import KDTree

    tree, leaders = KDTree(np.column_stack((at.real, at.imag))), np.full(len(at), -1)
    for row in range(len(at)):
        if leaders[row] < 0:
            near = np.array(tree.query_ball_point(tree.data[row], reach))
            leaders[near[leaders[near] < 0]] = row
    firsts, groups = np.unique(leaders, return_inverse=True)
    return groups, firsts


def _closest_first(vacant: Points, spare: Points, reach: float) -> Ints:
    """The vacant place that each spare station was moved from, or -1."""
    taken, filled = np.full(len(spare), -1), set()
    if len(vacant) and len(spare):
        distances, places = _neighbours(vacant, spare, 8, reach)
        for flat in np.argsort(distances, axis=None)[: np.isfinite(distances).sum()].tolist():
            station, place = flat // 8, int(places.flat[flat])
            if taken[station] < 0 and place not in filled:
                taken[station] = place
                filled.add(place)
    return taken
