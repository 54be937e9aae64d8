"""What the picks of nearby locations say of each other."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.picks import PICK_KINDS
from shearfold.core.earth.velocities import Velocities
from shearfold.core.earth.waves import Wave
from shearfold.core.tasks.velocities.picking import Place, picks_by_place

PicksByPlace = Mapping[Place, Sequence[VelocityPick]]

_BEYOND = 0.1  # A location speaks for this share of time above its first pick and below its last
_SAME_EVENT = 0.08  # Of its time, from one location to the next


def nearest(places: Sequence[Place], place: Place, count: int) -> list[Place]:
    """The place itself is among them, if it is one."""
    return sorted(places, key=lambda other: math.dist(other, place))[:count]


def trend_at(functions: Sequence[Sequence[VelocityPick]], time_ms: float) -> float:
    """The median velocity of the locations whose picks span this time; NaN with under three."""
    values = [
        np.interp(time_ms, [pick.time_ms for pick in picks], [pick.velocity for pick in picks])
        for picks in functions
        if picks
        and (1 - _BEYOND) * picks[0].time_ms <= time_ms <= (1 + _BEYOND) * picks[-1].time_ms
    ]
    return float(np.median(values)) if len(values) >= 3 else math.nan


def same_event(pick: VelocityPick, others: Sequence[VelocityPick]) -> VelocityPick | None:
    """The pick of another location that is nearest in time, if it is near enough."""
    other = min(others, key=lambda other: abs(other.time_ms - pick.time_ms), default=None)
    return other if other and abs(other.time_ms / pick.time_ms - 1) <= _SAME_EVENT else None


def smoothed(picks: PicksByPlace, length: float, wave: Wave) -> dict[Place, list[VelocityPick]]:
    """Each velocity as the mean of its event's, over about ``length``.

    The weights are the picks' confidences, under a raised cosine of that width at half height.
    What is averaged is the moveout at the pick's own far offset, since curves with different
    long-offset terms can have the same moveout at very different velocities. Times stay.
    """
    result: dict[Place, list[VelocityPick]] = {}
    for place, own in picks.items():
        reach = {other: math.dist(place, other) / length for other in picks}
        near = {other: math.cos(math.pi / 2 * r) ** 2 for other, r in reach.items() if r < 1}
        result[place] = []
        for pick in own:
            found = [(same_event(pick, picks[other]), weight) for other, weight in near.items()]
            rows = [
                (_velocity_like(pick, other, wave), weight * max(other.confidence, 0.01))
                for other, weight in found
                if other
            ]
            velocities, weights = np.array(rows).T
            result[place].append(
                pick._replace(velocity=float(velocities @ weights / weights.sum()))
            )
    return result


def with_smooth_picks(velocities: Velocities, length: float) -> Velocities:
    """With the located picks of every kind ``smoothed``."""
    values = {}
    for kind in PICK_KINDS:
        wave = Wave.PP if kind == "vp_rms" else Wave.PS
        located = smoothed(picks_by_place(velocities, kind), length, wave).values()
        values[kind] = [pick for pick in velocities.picks(kind) if not pick.place]
        values[kind] += [p._replace(velocity=round(p.velocity, 1)) for own in located for p in own]
    return velocities.updated(values)


def _velocity_like(pick: VelocityPick, other: VelocityPick, wave: Wave) -> float:
    """The velocity at which ``pick``'s kind of curve would follow the other's event."""
    pivot = 0.7 * min(pick.far, other.far)
    if not pivot:
        return other.velocity
    trial = pick._replace(time_ms=other.time_ms, velocity=other.velocity)
    return with_moveout(trial, wave, pivot, moveout_of(other, wave, pivot)).velocity


def moveout_of(pick: VelocityPick, wave: Wave, offset: float) -> float:
    """In seconds."""
    return float(pick.times(wave, offset)) - pick.time_ms / 1000


def with_moveout(pick: VelocityPick, wave: Wave, offset: float, moveout: float) -> VelocityPick:
    """With the velocity that gives this moveout, which goes nearly as its power of -1.7."""
    for _ in range(4):
        now = max(moveout_of(pick, wave, offset), 1e-9)
        pick = pick._replace(velocity=pick.velocity * (now / moveout) ** 0.6)
    return pick
