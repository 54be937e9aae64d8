"""The loops that pick pairs by offset, and that count fold in a layout's repeating cell."""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints
from shearfold.core.base.jit import fast_inner_kernel, inner_kernel, kernel

_HALF = 0.5 + 1e-7  # A shot halfway between two patches takes the later
_OFF_EDGES = 0.381966  # Keeps points at simple fractions of a square away from its edges


@inner_kernel
def pairs_within(runs: Ints, sources: Floats, receivers: Floats, far: float, found: Ints) -> int:
    """How many pairs are at most ``far`` apart. As many as fit are listed in ``found``."""
    pair = count = 0
    for run in range(len(runs)):
        x, y = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        for k in range(runs[run, 3]):
            receiver = runs[run, 1] + k * runs[run, 2]
            if (receivers[0, receiver] - x) ** 2 + (receivers[1, receiver] - y) ** 2 <= far * far:
                if count < len(found):
                    found[count] = pair
                count += 1
            pair += 1
    return count


class Cell(NamedTuple):
    """An orthogonal rolling patch over one period of its layout. Pairs are (along, across).

    Shots stand ``shot_steps`` apart, ``shots`` of them in a period. Receivers stand
    ``receiver_steps`` apart, and ``live`` of them are centred on each shot, less ``shift``.
    """

    shot_steps: tuple[float, float]
    shots: tuple[int, int]
    receiver_steps: tuple[float, float]
    live: tuple[int, int]
    shift: tuple[float, float]


class PointTable(NamedTuple):
    """How far points lie from their shot, as [across, along, axis], at even steps of the offset
    vector from −``reach`` to ``reach``. Offsets from ``near`` to ``far`` are live.
    """

    moves: Floats
    reach: float
    near: float
    far: float


@fast_inner_kernel
def count_cell(cell: Cell, table: PointTable, counts: Counts) -> None:
    """Wrap the points of one period's shots into ``counts``, whose squares tile that period."""
    rows, columns = counts.shape
    u_scale, u_shift = 1 / (cell.shots[0] * cell.shot_steps[0]), _OFF_EDGES / columns
    v_scale, v_shift = 1 / (cell.shots[1] * cell.shot_steps[1]), _OFF_EDGES / rows
    (step, line_step), (channels, lines), moves = cell.receiver_steps, cell.live, table.moves
    per_offset, last = (len(moves) - 1) / (2 * table.reach), len(moves) - 1.000001
    near, far = table.near**2, table.far**2
    for shot in range(cell.shots[0] * cell.shots[1]):
        su = shot % cell.shots[0] * cell.shot_steps[0]
        sv = shot // cell.shots[0] * cell.shot_steps[1]
        first_u = (math.floor(su / step + _HALF) - (channels - 1) / 2) * step - cell.shift[0] - su
        first_v = (math.floor(sv / line_step + _HALF) - (lines - 1) / 2) * line_step
        for line in range(lines):
            dv = first_v + line * line_step - cell.shift[1] - sv
            b = min(max((dv + table.reach) * per_offset, 0.0), last)
            j = int(b)
            b -= j
            if dv * dv > far:
                continue
            before, after = moves[j], moves[j + 1]
            half = math.sqrt(far - dv * dv)
            first = max(math.ceil((-half - first_u) / step), 0)
            for channel in range(first, min(math.floor((half - first_u) / step) + 1, channels)):
                du = first_u + channel * step
                a = min(max((du + table.reach) * per_offset, 0.0), last)
                i, k = np.uint32(a), np.uint32(a + 1)
                a -= i
                u = (1 - b) * ((1 - a) * before[i, 0] + a * before[k, 0])
                u += b * ((1 - a) * after[i, 0] + a * after[k, 0])
                v = (1 - b) * ((1 - a) * before[i, 1] + a * before[k, 1])
                v += b * ((1 - a) * after[i, 1] + a * after[k, 1])
                if du * du + dv * dv >= near and not math.isnan(u):
                    u, v = (su + u) * u_scale + u_shift, (sv + v) * v_scale + v_shift
                    column, row = (u - np.floor(u)) * columns, (v - np.floor(v)) * rows
                    counts[np.uint32(min(row, rows - 1)), np.uint32(min(column, columns - 1))] += 1


@kernel
def score_cell(
    cell: Cell, table: PointTable, shape: tuple[int, int], window: tuple[int, int]
) -> tuple[float, float, int]:
    """Fold's mean, its variation and its least, in bins of ``window`` squares at every origin."""
    rows, columns = shape
    counts, sums = np.zeros(shape, np.int32), np.zeros(columns + window[1], np.int64)
    count_cell(cell, table, counts)
    total = squares = 0
    least = 1 << 30
    for row in range(rows + window[0] - 1):  # Running sums, down the rows and then along each
        entering, leaving = counts[row % rows], counts[(row - window[0]) % rows]
        leaves = row >= window[0]
        for column in range(columns):
            sums[column] += entering[column] - leaves * leaving[column]
        if row < window[0] - 1:
            continue
        fold = 0
        for column in range(window[1]):
            sums[columns + column] = sums[column]
            fold += sums[column]
        ahead = sums[window[1] :]
        for column in range(columns):
            total, squares, least = total + fold, squares + fold * fold, min(least, fold)
            fold += ahead[column] - sums[column]
    mean = total / counts.size
    return mean, math.sqrt(max(squares / counts.size - mean**2, 0.0)) / max(mean, 1e-9), least
