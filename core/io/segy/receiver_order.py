"""Puts receivers that have no station numbers in order along their lines."""

import heapq
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.io.grouping import group

_LONGEST_LINK = 3  # In receiver intervals; a longer step is a gap, or a jump to the next line


def order_receivers(x: Floats, y: Floats, neighbours: Iterable[tuple[Ints, Ints]]) -> Ints:
    """The receivers' rows in order, given batches of ``neighbours`` on rising channels.

    Neighbours are linked into chains, which follow crooked lines. Chains are then put in channel
    order as far as shots agree on one, and otherwise in order across and along the lines.
    """
    count = len(x)
    links, votes = _voted(before * count + after for before, after in neighbours)
    before, after = np.divmod(links, count)
    position = x + 1j * y
    steps = position[after] - position[before]
    if len(steps):
        by_length = np.argsort(np.abs(steps))
        middle = np.searchsorted(np.cumsum(votes[by_length]), votes.sum() / 2)
        interval = float(np.abs(steps[by_length[middle]]))
        short = np.flatnonzero(np.abs(steps) <= _LONGEST_LINK * interval)
        direction = _main_direction(steps[short])
        if (votes[short] * (steps[short] / direction).real).sum() < 0:
            direction = -direction
        short = short[np.lexsort((np.abs(steps[short]), -votes[short]))]
    else:
        direction, interval = _nearest_neighbours(x, y)
        short = np.zeros(0, np.int64)
    chain, place = _chains(count, before[short], after[short])
    turned = (position - position[0]) / direction
    sizes = np.bincount(chain)
    along, across = (np.bincount(chain, part) / sizes for part in (turned.real, turned.imag))
    by_across = np.argsort(across)
    line = np.empty(len(sizes), np.int64)
    line[by_across] = np.cumsum(np.diff(across[by_across], prepend=-np.inf) > 0.75 * interval)
    on_map, _ = group(line, along, np.arange(len(sizes)))
    chain = on_map[chain]
    return np.lexsort((place, _in_sequence(len(sizes), chain[before], chain[after])[chain]))


def _voted(batches: Iterable[Ints]) -> tuple[Ints, Ints]:
    """The distinct links, and how often each occurs."""

    def merged() -> tuple[Ints, Ints]:
        links, votes = map(np.concatenate, zip(*parts, strict=True))
        links, place = np.unique(links, return_inverse=True)
        return links, np.bincount(place, votes).astype(np.int64)

    parts: list[tuple[Ints, Ints]] = []
    for batch in batches:
        parts.append(np.unique(batch, return_counts=True))
        if sum(len(links) for links, _ in parts) > 2 * len(parts[0][0]):
            parts = [merged()]
    return merged()


def _main_direction(steps: np.ndarray) -> complex:
    """A unit vector along the steps, whichever way each goes, toward +X or else +Y."""
    angle = np.angle(np.exp(2j * np.angle(steps)).sum()) / 2
    return complex(np.exp(1j * (angle + np.pi * (angle < -np.pi / 2 + 1e-6))))


def _nearest_neighbours(x: Floats, y: Floats) -> tuple[complex, float]:
    """The direction and the distance in which receivers are closest."""
    if len(x) < 2:
        return 1, 1.0
    from scipy.spatial import KDTree  # Slow to import

    points = np.column_stack((x, y))
    distance, nearest = KDTree(points).query(points, k=[2])
    steps = (points[nearest[:, 0]] - points) @ np.array([1, 1j])
    return _main_direction(steps), float(np.median(distance))


def _chains(count: int, before: Ints, after: Ints) -> tuple[Ints, Ints]:
    """Each receiver's chain and its place in it. Earlier links win, and none may close a loop."""
    following = [-1] * count
    is_head = [True] * count
    other_end = list(range(count))
    for tail, head in zip(before.tolist(), after.tolist(), strict=True):
        if following[tail] < 0 and is_head[head] and other_end[tail] != head:
            following[tail], is_head[head] = head, False
            first, last = other_end[tail], other_end[head]
            other_end[first], other_end[last] = last, first
    walk = []
    for receiver in np.flatnonzero(is_head).tolist():
        while receiver >= 0:
            walk.append(receiver)
            receiver = following[receiver]
    place = np.argsort(walk)
    return (np.cumsum(np.array(is_head)[walk]) - 1)[place], place


def _in_sequence(count: int, before: Ints, after: Ints) -> Ints:
    """Each chain's turn: after those that precede it, the lowest first, and so out of any loop."""
    before, after = np.divmod(np.unique((before * count + after)[before != after]), count)
    if (before < after).all():
        return np.arange(count)
    cuts = np.searchsorted(before, np.arange(count + 1)).tolist()
    followers = [after[start:stop].tolist() for start, stop in pairwise(cuts)]
    waiting = np.bincount(after, minlength=count).tolist()
    ready = [chain for chain in range(count) if not waiting[chain]]
    turn = [-1] * count
    unplaced = (chain for chain in range(count) if turn[chain] < 0)
    for now in range(count):
        chain = heapq.heappop(ready) if ready else next(unplaced)
        turn[chain] = now
        for follower in followers[chain]:
            waiting[follower] -= 1
            if not waiting[follower] and turn[follower] < 0:
                heapq.heappush(ready, follower)
    return np.array(turn)
