"""Finds the moveout curve along which a gather stacks best (Nelder and Mead 1965).

It is compiled, since a line needs a thousand searches, and SciPy's would run them on one core.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import kernel, large_step_kernel

_SETTLED_MOVE, _SETTLED_STACK = 0.02, 1e-4
_TRIALS = 80  # For each unknown


class Curves(NamedTuple):
    """A family of curves on a gather, with a member for each three moves m.

    All the laws of ``moveout_laws`` are t = t0 + (t0 / S) [sqrt(1 + S u - a u² / (1 + b u)) - 1],
    with u = (X / (V t0))² and the ``shift`` S. Here t0 = time + time_rate m0, in seconds, and
    V = velocity exp(rates · m). ``terms`` lists (a, b), and is read at row + row_rate m2.
    """

    traces: NDArray[np.complex64]
    delay: float
    interval: float
    offsets: Floats
    weights: Floats
    time: float
    time_rate: float
    velocity: float
    rates: Floats
    shift: float
    terms: Floats
    row: float
    row_rate: float


def best_moves(curves: Curves, count: int) -> Floats:
    """Of the first ``count`` unknowns. The search starts from no move, with steps of one."""
    points = np.zeros((count + 3, 3))
    points[1 : count + 1, :count] = np.eye(count)
    _climb(curves, points, np.zeros(count + 3))
    return np.asarray(points[0])


@large_step_kernel
def _stack(curves: Curves, moves: Floats) -> float:
    """The size of the weighted sum of the traces along one curve."""
    traces, terms, rates, shift = curves.traces, curves.terms, curves.rates, curves.shift
    t0 = max(curves.time + curves.time_rate * moves[0], 0.001)
    growth = rates[0] * moves[0] + rates[1] * moves[1] + rates[2] * moves[2]
    reach = t0 * curves.velocity * math.exp(growth)
    place = min(max(curves.row + curves.row_rate * moves[2], 0.0), len(terms) - 1.000001)
    row = int(place)
    a = terms[row, 0] + (place - row) * (terms[row + 1, 0] - terms[row, 0])
    b = terms[row, 1] + (place - row) * (terms[row + 1, 1] - terms[row, 1])
    total = 0j
    for k in range(len(curves.offsets)):
        u = (curves.offsets[k] / reach) ** 2
        square = 1 + shift * u - a * u * u / (1 + b * u)
        time = t0 + t0 / shift * (math.sqrt(square) - 1) if square > 0 else curves.delay
        at = min(max((time - curves.delay) / curves.interval, 0.0), traces.shape[1] - 2.0)
        first = traces[k, int(at)]
        total += curves.weights[k] * (first + (at - int(at)) * (traces[k, int(at) + 1] - first))
    return abs(total)


@large_step_kernel
def _try(curves: Curves, points: Floats, stacks: Floats, spare: int, beyond: float) -> None:
    """Into a spare row: a point on the line from the worst corner through the others' centre."""
    worst = len(points) - 3
    for axis in range(3):
        centre = 0.0
        for corner in range(worst):
            centre += points[corner, axis] / worst
        points[spare, axis] = centre + beyond * (centre - points[worst, axis])
    stacks[spare] = _stack(curves, points[spare])


@large_step_kernel
def _swap(points: Floats, stacks: Floats, one: int, other: int) -> None:
    stacks[one], stacks[other] = stacks[other], stacks[one]
    for axis in range(3):
        points[one, axis], points[other, axis] = points[other, axis], points[one, axis]


@kernel
def _climb(curves: Curves, points: Floats, stacks: Floats) -> None:
    """``points`` are the simplex's corners and two spare rows. The best ends in the first."""
    worst = len(points) - 3
    mirrored, other = worst + 1, worst + 2
    for corner in range(worst + 1):
        stacks[corner] = _stack(curves, points[corner])
    level, trials = _SETTLED_STACK * stacks[0], worst + 1
    while True:
        for corner in range(1, worst + 1):
            for k in range(corner, 0, -1):
                if stacks[k] > stacks[k - 1]:
                    _swap(points, stacks, k, k - 1)
        size = 0.0
        for corner in range(1, worst + 1):
            for axis in range(3):
                size = max(size, abs(points[corner, axis] - points[0, axis]))
        is_settled = size <= _SETTLED_MOVE and stacks[0] - stacks[worst] <= level
        if is_settled or trials >= _TRIALS * worst:
            return
        _try(curves, points, stacks, mirrored, 1.0)
        trials += 1
        if stacks[worst - 1] < stacks[mirrored] <= stacks[0]:
            _swap(points, stacks, worst, mirrored)
            continue
        leads, gains = stacks[mirrored] > stacks[0], stacks[mirrored] > stacks[worst]
        _try(curves, points, stacks, other, 2.0 if leads else 0.5 if gains else -0.5)
        trials += 1
        if stacks[other] > max(stacks[mirrored], stacks[worst]):
            _swap(points, stacks, worst, other)
        elif leads:
            _swap(points, stacks, worst, mirrored)
        else:
            for corner in range(1, worst + 1):
                for axis in range(3):
                    points[corner, axis] = (points[corner, axis] + points[0, axis]) / 2
                stacks[corner] = _stack(curves, points[corner])
            trials += worst
