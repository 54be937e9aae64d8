"""Finds new places for blocked stations.

After Cordsen, Galbraith and Peirce (2000): a move of under half a station interval leaves
midpoints in their bins, and an offset at right angles to the line by whole intervals of the other
kind of station puts them at the centres of other bins.
"""

import math
from collections import defaultdict

import numpy as np

from shearfold.core.base.arrays import Bools
from shearfold.core.survey.land import Land
from shearfold.core.survey.spacing import Points

_PAST_THE_EDGE = 0.002
_MOST_STEPS = 12
_RINGS, _SPOKES = 6, 16
_CLOSEST = 0.4  # Of the station interval. Two stations nearer than this do the work of one


def new_places(
    land: Land,
    kind: str,
    blocked: Points,
    others: Points,
    reach: float,
    interval: float,
    side_step: complex,
) -> Points:
    """Where each goes, or NaN. ``side_step`` is one whole offset; ``others`` already stand.

    In order of preference: the nearest allowed place if midpoints keep their bins; the fewest
    whole offsets; the nearest place of any kind that does not crowd another station.
    """
    places = np.full(len(blocked), complex(math.nan))
    if not reach or not len(blocked):
        return places
    x, y = land.nearest_allowed(kind, blocked.real, blocked.imag)
    nearest = x + 1j * y - blocked
    nearest += _PAST_THE_EDGE * np.exp(1j * np.angle(nearest))
    rows = np.flatnonzero(np.abs(nearest) <= reach)
    rows = rows[np.argsort(np.abs(nearest[rows]).round(6), kind="stable")]
    nearest = nearest[rows, None]
    is_small = np.abs(nearest) < min(interval, abs(side_step)) / 2
    steps = np.arange(1, min(int(reach / abs(side_step) + 1e-9), _MOST_STEPS) + 1)
    offsets = np.outer(steps, [side_step, -side_step]).ravel()
    preferred = np.hstack(
        (np.where(is_small, nearest, math.nan), np.tile(offsets, (len(rows), 1)), nearest)
    )
    spokes = np.exp(2j * np.pi * np.arange(_SPOKES) / _SPOKES) * side_step / abs(side_step)
    rings = np.outer(np.arange(1, _RINGS + 1) * reach / _RINGS * (1 - 1e-9), spokes).ravel()

    crowd = _Crowd(others, blocked[rows], reach, _CLOSEST * interval)
    for moves in (preferred, rings):
        choices = blocked[rows, None] + moves
        is_free = land.allows(kind, choices.real, choices.imag)
        for row, own, free in zip(rows, choices, is_free, strict=True):
            places[row] = crowd.admit(own[free])
        rows = rows[np.isnan(places[rows])]
    return places


class _Crowd:
    """The stations that stand within ``reach`` of these movers, in square cells."""

    def __init__(self, stations: Points, movers: Points, reach: float, gap: float) -> None:
        self._gap = gap
        self._cells: dict[tuple[int, int], list[complex]] = defaultdict(list)
        for place in stations[_near(stations, movers, reach + gap)].tolist():
            self._cells[self._cell(place)].append(place)

    def _cell(self, place: complex) -> tuple[int, int]:
        return int(place.real // self._gap), int(place.imag // self._gap)

    def admit(self, choices: Points) -> complex:
        """Take the first of these places that has room; NaN if none has."""
        for place in map(complex, choices):
            i, j = self._cell(place)
            around = (self._cells.get((i + a, j + b), ()) for a in (-1, 0, 1) for b in (-1, 0, 1))
            if all(abs(other - place) >= self._gap for cell in around for other in cell):
                self._cells[i, j].append(place)
                return place
        return complex(math.nan)


def _near(places: Points, centres: Points, distance: float) -> Bools:
    """At least those within this distance of a centre."""

    def cells(points: Points) -> Points:
        return np.asarray(points.real // distance + 1j * (points.imag // distance))

    around = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()
    return np.isin(cells(places), np.add.outer(np.unique(cells(centres)), around))
