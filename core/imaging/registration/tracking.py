"""Follows picked events from place to place, on both sections at once."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.imaging.events import summit_near
from shearfold.core.imaging.registration.pilots import PERIOD, PilotPairs, Pilots, TiePlaces

_WINDOW = np.arange(-PERIOD, PERIOD + 1)
_THROW = 1.25  # Periods; the largest jump between two places, in P-P time
_JUMP_COST = 0.2  # In likeness, for the largest jump
_SLIP = 0.8  # Periods by which one section may move against the other, at a cost of 1
_ALIKE = 0.6
_COHERENT = 0.45
_MEMORY = 0.8  # The share of the wavelet sought that is handed on to the next place
_LATEST_PEAK = 1.3  # Periods from the onset of a causal wavelet to its envelope's peak
_LEAST_DELAY = 0.3  # Periods; less is the error of a pick


@dataclass(frozen=True, eq=False)
class Tracked:
    """An event's P-P and P-S time at every place, in samples, and where both were followed.

    ``start`` is the place of its most central pick, since a section is poorest at its ends.
    """

    pp: Floats
    ps: Floats
    is_followed: Bools
    is_picked: Bools
    start: int


def tracked_ties(pairs: PilotPairs, ties: Floats) -> tuple[list[Tracked], float]:
    """Horizons through rows of P-P ms, P-S ms, x and y, from the top down; and the picks' lead.

    A tie whose x is NaN is put where the sections bear it out best. One that lies on the horizon
    of an earlier tie steers that horizon. The lead is how many samples the first event's energy
    comes after its pick, as it does if the onset of a causal wavelet was picked. The horizons
    follow the energy, and so are that much later than the picks.
    """
    picks = []
    for pp, ps, x, y in ties[np.argsort(ties[:, 0], kind="stable")].tolist():
        times = pp / pairs.interval, ps / pairs.interval
        if np.isnan(x):
            picks.append((_likeliest_place(pairs, *times), *times))
        else:
            picks.append((int(np.argmin(pairs.places.distances(np.array([x, y])))), *times))
    lead = _lead(pairs, *picks[0])
    horizons = []
    while picks:
        own = {picks[0][0]: picks.pop(0)[1:]}
        while True:
            horizon = _tracked(pairs, own, lead)
            misses = {pick: abs(horizon.pp[pick[0]] - lead - pick[1]) for pick in picks}
            # One pick a place, and the nearest to the horizon if there are several
            near = sorted((pick for pick in picks if misses[pick] < PERIOD), key=misses.__getitem__)
            if not (joining := {pick[0]: pick for pick in near[::-1] if pick[0] not in own}):
                break
            own |= {place: pick[1:] for place, pick in joining.items()}
            picks = [pick for pick in picks if pick not in joining.values()]
        horizons.append(horizon)
    return sorted(horizons, key=lambda horizon: float(np.median(horizon.pp))), lead


def _strength(pilots: Pilots, time: float, lags: Floats) -> Floats:
    """[place, lag]: the envelope after a time."""
    at = np.clip(np.rint(time + lags).astype(int), 0, pilots.traces.shape[1] - 1)
    return np.asarray(np.abs(pilots.traces[:, at]))


def _likeliest_place(pairs: PilotPairs, pp: float, ps: float) -> int:
    lags = np.arange(_LATEST_PEAK * PERIOD)
    both = _strength(pairs.pp, pp, lags) + _strength(pairs.ps, ps, lags)
    # Energy at the pick itself counts for more than energy that follows it.
    strength = (both * (1 - 0.5 * lags / len(lags))).max(axis=1)
    places = pairs.places
    around = np.array([strength[[k, *near]].min() for k, near in enumerate(places.neighbours)])
    away = places.distances(places.points.mean(axis=0))
    return int(np.argmax(around * (1 - 0.4 * away / (away.max() or 1))))


def _lead(pairs: PilotPairs, place: int, pp: float, ps: float) -> float:
    lags = np.arange(-PERIOD // 2, _LATEST_PEAK * PERIOD)
    near = [place, *pairs.places.neighbours[place]]
    both = _strength(pairs.pp, pp, lags) ** 4 + _strength(pairs.ps, ps, lags) ** 4
    peak = int(np.argmax(both[near].sum(axis=0)))  # The clearer section has the most say
    is_clear = peak < len(lags) - 1 and lags[peak] >= _LEAST_DELAY * PERIOD
    return float(lags[peak]) if is_clear else 0.0


def _tracked(pairs: PilotPairs, picks: dict[int, tuple[float, float]], lead: float) -> Tracked:
    places = pairs.places
    away = places.distances(places.points.mean(axis=0))
    start = min(picks, key=lambda place: float(away[place]))
    slope = picks[start][1] / picks[start][0]
    pp, ps = both = [
        _Follower(pilots, {place: times[wave] + lead for place, times in picks.items()}, throw)
        for wave, (pilots, throw) in enumerate(((pairs.pp, _THROW), (pairs.ps, _THROW * slope)))
    ]
    _follow(places, pp, ps, slope)
    # Noise looks like the event here and there, and must not steer it.
    lost = [one for one in both if not _is_continuous(places, one.is_followed)]
    for follower in lost:
        follower.give_up()
    if lost:
        _follow(places, pp, ps, slope)
    is_picked = np.isin(np.arange(len(places)), list(picks))
    return Tracked(pp.times, ps.times, pp.is_followed & ps.is_followed, is_picked, start)


class _Follower:
    """Seeks a wavelet on one section. It is handed on from the picks, and slowly renewed."""

    def __init__(self, pilots: Pilots, picks: dict[int, float], throw: float) -> None:
        self._pilots, self.picks, self._is_seeking = pilots, picks, True
        self.lags = np.arange(-round(throw * PERIOD), round(throw * PERIOD) + 1)
        count = len(pilots.traces)
        self.times, self.is_followed = np.zeros(count), np.zeros(count, bool)
        self._sought = np.zeros((count, len(_WINDOW)))
        for place, time in picks.items():
            self.times[place], self._sought[place] = time, self._wavelets(place, np.array(time))
            self.is_followed[place] = self._is_coherent(place, self.times[place])

    def give_up(self) -> None:
        self._is_seeking, self.is_followed[:] = False, False

    def likeness(self, place: int, near: Ints) -> Floats:
        """At each lag from the time at the places ``near``. Noise gets ``_ALIKE``."""
        near = near[self.is_followed[near]] if self.is_followed[near].any() else near
        self.times[place] = np.median(self.times[near])
        wavelet = self._sought[place] = self._sought[near].mean(axis=0)
        times = self.times[place] + self.lags
        trials, size = self._wavelets(place, times), np.linalg.norm(wavelet)
        # A faint wiggle of the right shape is not the event.
        sizes = np.maximum(np.linalg.norm(trials, axis=1), size / 2)
        found = trials @ wavelet / (size * sizes + 1e-30) * self._is_coherent(place, times)
        return np.asarray(np.maximum(found * self._is_seeking, _ALIKE))

    def move(self, place: int, likeness: Floats, best: int) -> None:
        self.is_followed[place] = likeness[best] > _ALIKE
        if self.is_followed[place]:
            near = slice(max(best - 2, 0), best + 3)
            best = near.start + int(np.argmax(likeness[near]))
            self.times[place] += self.lags[0] + summit_near(likeness, best, 1)
            found = self._wavelets(place, self.times[place])
            self._sought[place] += (1 - _MEMORY) * (found - self._sought[place])
        else:  # It takes the shape of the other section
            self.times[place] += self.lags[best]

    def _wavelets(self, place: int, times: Floats) -> Floats:
        trace = self._pilots.traces[place].real
        found = np.interp(times[..., None] + _WINDOW, np.arange(len(trace)), trace, 0, 0)
        return np.asarray(found * np.cos(np.pi / 2 * _WINDOW / (PERIOD + 1)))

    def _is_coherent(self, place: int, times: Floats) -> Bools:
        coherence = self._pilots.coherence[place]
        return np.asarray(np.interp(times, np.arange(len(coherence)), coherence) >= _COHERENT)


def _follow(places: TiePlaces, pp: _Follower, ps: _Follower, slope: float) -> None:
    """A dip or a fault moves the event on both sections, in the ratio ``slope``."""
    slip = (ps.lags - slope * pp.lags[:, None]) / (_SLIP * PERIOD)
    jump = np.abs(pp.lags[:, None]) / pp.lags[-1] + np.abs(ps.lags) / ps.lags[-1]
    costs = slip**2 + _JUMP_COST * jump
    for place, near in places.outward(list(pp.picks)):
        on_pp, on_ps = pp.likeness(place, near), ps.likeness(place, near)
        best = np.unravel_index(np.argmax(on_pp[:, None] + on_ps - costs), costs.shape)
        pp.move(place, on_pp, int(best[0]))
        ps.move(place, on_ps, int(best[1]))


def _is_continuous(places: TiePlaces, is_followed: Bools) -> bool:
    """Whether most of the places that have the event have it all around them."""
    inside = [np.mean(is_followed[near]) > 0.7 if len(near) else True for near in places.neighbours]
    return bool(is_followed.any() and np.mean(np.array(inside), where=is_followed) > 0.7)
