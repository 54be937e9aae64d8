"""Chooses, among the reflections at one place, the primaries that make one sensible model."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.tasks.velocities.reflections import FittedEvent

_INTERVAL = (0.6, 2.2)  # What is possible, over the RMS velocity above
_USUAL = (0.95, 1.5)  # And what costs nothing
_PICK_ERROR = 0.015  # Of velocity; it matters to Dix's formula between close picks
_LEAST_STRENGTH = 0.06  # Of the strongest primary's
_SLOWER = 0.88  # An interval this much slower than the one above may be a multiple's
_WEAK = 0.55  # Of the strength of the pick at that interval's other end
_SAME_VELOCITY = 0.06
_TOLL = 0.15  # What each pick must be worth, where a perfect one is worth 1
_APART = 1.1  # Periods


class Bounce(NamedTuple):
    """What a P-P trip from the surface to a reflector and back adds to a multiple."""

    time_ms: float
    velocity: float


def primaries(
    found: Sequence[FittedEvent],
    period_ms: float,
    bounces: Callable[[Sequence[VelocityPick]], Sequence[Bounce]],
    trend: Callable[[float], float] = lambda _: math.nan,
) -> list[FittedEvent]:
    """The series, in order of time, with the most evidence and the likeliest interval velocities.

    ``bounces`` gives those of the reflectors that some picks are of, and of any sea bed.
    ``trend`` is the velocity that the neighbours expect at a time in ms, or NaN.
    """
    left = sorted(found, key=lambda reflection: reflection.pick.time_ms)
    while chain := _best_series(left, period_ms, trend):
        strongest = max(each.strength for each in chain)
        faint = [each for each in chain if each.strength < _LEAST_STRENGTH * strongest]
        if not (unwanted := faint or _first_multiple(chain, period_ms, bounces)):
            break
        left = [each for each in left if each not in unwanted]
    return chain


def can_follow(upper: VelocityPick, lower: VelocityPick) -> bool:
    """Whether the rock between two picks would be nothing unusual."""
    return _cost(upper, lower) == 0


def _interval(upper: VelocityPick, lower: VelocityPick, error: float = 0.0) -> float:
    """Dix's velocity, 0 if there is none. For P-S it is the root of Vp Vs."""
    moment = (lower.velocity * (1 + error)) ** 2 * lower.time_ms - upper.velocity**2 * upper.time_ms
    return math.sqrt(max(moment, 0) / (lower.time_ms - upper.time_ms))


def _cost(upper: VelocityPick, lower: VelocityPick) -> float:
    """0 for usual rock between two picks, rising to 1 at what is just possible."""
    slowest, fastest = (
        _interval(upper, lower, error) / upper.velocity for error in (-_PICK_ERROR, _PICK_ERROR)
    )
    if fastest < _INTERVAL[0] or slowest > _INTERVAL[1]:
        return math.inf
    slow = (_USUAL[0] - fastest) / (_USUAL[0] - _INTERVAL[0])
    return max(slow, (slowest - _USUAL[1]) / (_INTERVAL[1] - _USUAL[1]), 0.0)


def _best_series(
    found: Sequence[FittedEvent], period_ms: float, trend: Callable[[float], float]
) -> list[FittedEvent]:
    """By dynamic programming: the best series that ends at each reflection."""
    strongest = max((each.strength for each in found), default=0.0) or 1.0
    best: list[tuple[float, list[FittedEvent]]] = []
    for reflection in found:
        pick = reflection.pick
        worth = pick.confidence * (reflection.strength / strongest) ** 0.5
        if (expected := trend(pick.time_ms)) > 0:
            worth *= 1.5 / (1 + (math.log(pick.velocity / expected) / _SAME_VELOCITY) ** 2) - 0.3
        worth -= _TOLL
        ways = [
            (total - 0.7 * _cost(series[-1].pick, pick), series)
            for total, series in best
            if pick.time_ms - series[-1].pick.time_ms >= _APART * period_ms
        ]
        total, series = max([(0.0, []), *ways], key=lambda way: way[0])
        best.append((total + worth, [*series, reflection]))
    return max([(0.0, []), *best], key=lambda way: way[0])[1]


def _first_multiple(
    chain: Sequence[FittedEvent],
    period_ms: float,
    bounces: Callable[[Sequence[VelocityPick]], Sequence[Bounce]],
) -> list[FittedEvent]:
    """Where the rock would slow down, the pick that comes when a multiple would, or is far weaker.

    A multiple has the sum of its parts' times, and of their V² t. So on P-P it is too slow, and
    on P-S, with its extra P legs, often too fast. One that fits the trend does no harm.
    """
    picks = [each.pick for each in chain]

    def is_due(k: int) -> bool:
        return any(
            abs(first.time_ms + trip.time_ms - picks[k].time_ms) <= period_ms
            and abs(_joined(first, trip) / picks[k].velocity - 1) <= _SAME_VELOCITY
            for trip in bounces(picks[:k])
            for first in picks[:k]
        )

    for k in range(1, len(chain)):
        above = _interval(picks[k - 2], picks[k - 1]) if k > 1 else picks[0].velocity
        if _interval(picks[k - 1], picks[k], _PICK_ERROR / 2) >= _SLOWER * above:
            continue
        weaker, stronger = sorted((k - 1, k), key=lambda number: chain[number].strength)
        if due := [chain[number] for number in (weaker, stronger) if is_due(number)]:
            return due[:1]
        if chain[weaker].strength < _WEAK * chain[stronger].strength:
            return [chain[weaker]]
    return []


def _joined(first: VelocityPick, trip: Bounce) -> float:
    moment = first.velocity**2 * first.time_ms + trip.velocity**2 * trip.time_ms
    return math.sqrt(moment / (first.time_ms + trip.time_ms))
