"""Chooses, among the reflections at one place, the primaries that make one sensible model."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.tasks.velocities.reflections import Reflection

_INTERVAL = (0.6, 2.2)  # What is possible, over the RMS velocity above
_USUAL = (0.95, 1.5)  # And what costs nothing
_PICK_ERROR = 0.015  # Of velocity; it matters to Dix's formula between close picks
_LEAST_STRENGTH = 0.06  # Of the strongest primary's
_SLOWER = 0.88  # An interval this much slower than the one above may be a multiple's
_WEAK = 0.3  # Of the typical primary's strength
_SAME_VELOCITY = 0.06
_TOLL = 0.15  # What each pick must be worth, where a perfect one is worth 1
_APART = 1.1  # Periods


class Bounce(NamedTuple):
    """What a P-P trip from the surface to a reflector and back adds to a multiple."""

    time_ms: float
    velocity: float


def primaries(
    found: Sequence[Reflection],
    period_ms: float,
    bounces: Sequence[Bounce] = (),
    *,
    is_pp: bool,
    trend: Callable[[float], float] = lambda _: math.nan,
) -> list[Reflection]:
    """The series, in order of time, with the most evidence and the likeliest interval velocities.

    ``bounces`` are those known beforehand, such as the sea bed's; P-P events add their own.
    ``trend`` is the velocity that the neighbours expect at a time in ms, or NaN.
    """
    left = sorted(found, key=lambda reflection: reflection.pick.time_ms)
    while chain := _best_series(left, period_ms, trend):
        strongest = max(each.strength for each in chain)
        doubtful = [each for each in chain if each.strength < _LEAST_STRENGTH * strongest]
        doubtful = doubtful or _multiples(chain, period_ms, bounces, is_pp)[:1]
        if not doubtful:
            break
        left = [each for each in left if each not in doubtful]
    return chain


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
    found: Sequence[Reflection], period_ms: float, trend: Callable[[float], float]
) -> list[Reflection]:
    """By dynamic programming: the best series that ends at each reflection."""
    strongest = max((each.strength for each in found), default=0.0) or 1.0
    best: list[tuple[float, list[Reflection]]] = []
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


def _multiples(
    chain: Sequence[Reflection], period_ms: float, bounces: Sequence[Bounce], is_pp: bool
) -> list[Reflection]:
    """Those that make the rock slower, and are weak or come when a multiple would.

    A multiple has the sum of its parts' times, and of their V² t. One that does not slow the
    rock does no harm, and may well be a primary.
    """
    found = []
    for k in range(1, len(chain)):
        pick, above = chain[k].pick, [each.pick for each in chain[:k]]
        before = max(map(_interval, above, above[1:]), default=above[0].velocity)
        before = min(before, _interval(*above[-2:], _PICK_ERROR)) if k > 1 else before
        if _interval(above[-1], pick, _PICK_ERROR) >= _SLOWER * before:
            continue
        trips = [*bounces, *(Bounce(*each[:2]) for each in above if is_pp)]
        is_due = any(
            abs(first.time_ms + trip.time_ms - pick.time_ms) <= period_ms
            and abs(_joined(first, trip) / pick.velocity - 1) <= _SAME_VELOCITY
            for first in above
            for trip in trips
        )
        typical = sorted(each.strength for each in chain[:k])[k // 2]
        if is_due or chain[k].strength < _WEAK * typical:
            found.append(chain[k])
    return found


def _joined(first: VelocityPick, trip: Bounce) -> float:
    moment = first.velocity**2 * first.time_ms + trip.velocity**2 * trip.time_ms
    return math.sqrt(moment / (first.time_ms + trip.time_ms))
