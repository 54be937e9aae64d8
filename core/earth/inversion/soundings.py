"""The picks and ties that speak for each location: its own, or else its neighbours'."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.earth.model import blend_weights
from shearfold.core.earth.moveout_laws import Law
from shearfold.core.earth.pick_record import Location, VelocityPick, location_of
from shearfold.core.earth.picks import PICK_KINDS
from shearfold.core.earth.waves import Wave

KindAndPick = tuple[str, VelocityPick]
TiedTimes = tuple[float, float]  # P-P and P-S, in ms
Item = TypeVar("Item")
Shares = list[tuple[float, list[Item]]]  # Weights of neighbours' lists, the greatest first


@dataclass(frozen=True, eq=False)
class Sounding:
    """Each list is in order of time. A pick made elsewhere keeps its own ``place``."""

    place: Location
    pp: list[KindAndPick]
    ps: list[KindAndPick]
    ties: list[TiedTimes]

    def owns(self, picks: list[KindAndPick]) -> bool:
        return bool(picks) and picks[0][1].place == self.place


def is_curve(entry: KindAndPick) -> bool:
    return entry[1].law != Law.RMS


def soundings_of(
    picks: Mapping[str, Iterable[VelocityPick]], tie_rows: Iterable[Sequence[float]]
) -> list[Sounding]:
    """One for each place that has picks or ties, or one for ``()`` if none has a place.

    A picked place borrows the nearest picks of a wave that it lacks. Ties are interpolated, and
    so are picks at places that have only ties, since those are often much the closer together.
    """
    pp: dict[Location, list[KindAndPick]] = {}
    ps: dict[Location, list[KindAndPick]] = {}
    ties: dict[Location, list[TiedTimes]] = {}
    for kind in PICK_KINDS:
        for pick in picks[kind]:
            (pp if kind == "vp_rms" else ps).setdefault(pick.place, []).append((kind, pick))
    for row in tie_rows:
        ties.setdefault(location_of(tuple(row)), []).append((row[0], row[1]))
    for entries in (*pp.values(), *ps.values()):
        entries.sort(key=lambda entry: entry[1][:2])
    for times in ties.values():
        times.sort()
    places = sorted({*pp, *ps, *ties} - {()}) or [()]
    found = []
    for place, p_shares, s_shares, tie_shares in zip(
        places, _shares(pp, places), _shares(ps, places), _shares(ties, places), strict=True
    ):
        count = 1 if place in pp or place in ps else None
        p_picks, s_picks = _blended(p_shares[:count], Wave.PP), _blended(s_shares[:count], Wave.PS)
        found.append(Sounding(place, p_picks, s_picks, _blended_ties(tie_shares)))
    return found


def _shares(lists: dict[Location, list[Item]], places: list[Location]) -> list[Shares[Item]]:
    shares = {place: [(1.0, lists.get(place) or lists.get(()) or [])] for place in places}
    if lists and () not in lists and (lacking := [p for p in places if p not in lists]):
        known = list(lists.values())
        nearest, weights = blend_weights(np.array(list(lists)), *np.array(lacking).T)
        for place, rows, own in zip(lacking, nearest.tolist(), weights.tolist(), strict=True):
            ranked = sorted(zip(own, rows, strict=True), key=lambda pair: -pair[0])
            shares[place] = [(weight, known[row]) for weight, row in ranked if weight > 1e-9]
    return list(shares.values())


def _blended(shares: Shares[KindAndPick], wave: Wave) -> list[KindAndPick]:
    """The nearest picks, with their velocities scaled to the neighbours' mean."""
    nearest = shares[0][1]
    if len(shares) == 1 or len({kind for _, entries in shares for kind, _ in entries}) > 1:
        return nearest
    curves = [_apparent(entries, wave) for _, entries in shares]
    times, own = curves[0]
    mean = sum(w * np.interp(times, *curve) for (w, _), curve in zip(shares, curves, strict=True))
    return [
        (kind, pick._replace(velocity=pick.velocity * scale))
        for (kind, pick), scale in zip(nearest, (mean / own).tolist(), strict=True)
    ]


def _apparent(entries: list[KindAndPick], wave: Wave) -> Floats:
    """[time or velocity, pick] of the hyperbolas that meet the curves amid their offsets."""
    rows = []
    for _, pick in entries:
        offset, velocity = 0.7 * pick.far, pick.velocity
        if offset and pick.law == Law.FOUR:  # Velocity alone trades off against the long term
            moveout = float(pick.times(wave, offset)) ** 2 - (pick.time_ms / 1000) ** 2
            velocity = offset / moveout**0.5 if moveout > 0 else velocity
        rows.append((pick.time_ms, velocity))
    return np.array(rows).T


def _blended_ties(shares: Shares[TiedTimes]) -> list[TiedTimes]:
    """At the nearest ties' P-P times, with the neighbours' mean ratio of the two times."""
    if len(shares) == 1:
        return shares[0][1]
    times = np.array(shares[0][1])[:, 0]
    ratios = np.zeros(len(times))
    for weight, ties in shares:
        pp, ps = np.array(ties).T
        ratios += weight * np.interp(times, pp, ps / np.maximum(pp, 1e-9))
    return list(zip(times.tolist(), (times * ratios).tolist(), strict=True))
