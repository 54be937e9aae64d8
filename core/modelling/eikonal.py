"""Traveltimes of downgoing waves in a 2-D grid, by fast sweeping.

The eikonal equation |∇T| = s, for the slowness s, is solved in its factored form: T = r m, where
r is the straight distance from the source and m the mean slowness. That is exact in uniform rock
and has no error at the source.
"""

import math

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.jit import fast_kernel


@fast_kernel
def mean_slowness(slowness: Floats, source: int) -> Floats:
    """Time over straight distance, on a square grid whose top row has a source in one column.

    Row i of ``slowness`` is the mean between rows i − 1 and i, in s/length as the result is. Only
    the two downward sweeps are made: the upward ones would replace the wave that falls on a
    reflector by its head wave.
    """
    rows, columns = slowness.shape
    mean = np.full((rows, columns), math.inf)
    mean[0, source] = slowness[0, source]
    distances = np.empty(columns)
    for row in range(rows):
        for column in range(columns):
            distances[column] = math.sqrt(row * row + (column - source) ** 2)
        for way in (1, -1):
            start = 0 if way > 0 else columns - 1
            for column in range(start, start + way * columns, way):
                distance = distances[column]
                if distance == 0:
                    continue
                beside = mean[row, column - way] if column != start else math.inf
                above = mean[row - 1, column] if row else math.inf
                ahead = way * (column - source)
                found = _upwind_mean(slowness[row, column], distance, ahead, row, beside, above)
                mean[row, column] = min(mean[row, column], found)
    return mean


@fast_kernel
def _upwind_mean(
    slowness: float, distance: float, ahead: int, below: int, beside: float, above: float
) -> float:
    """The upwind solution of |m ∇r + r ∇m| = s at a node, from m ``beside`` and ``above`` it.

    The node is ``ahead`` of the source and ``below`` it by so many cells.
    """
    # Each part of the gradient of time is rate × mean slowness − known.
    rate_x, known_x = distance + ahead / distance, distance * beside
    rate_z, known_z = distance + below / distance, distance * above
    if beside < math.inf and above < math.inf:
        squares = rate_x * rate_x + rate_z * rate_z
        cross = rate_x * known_z - rate_z * known_x
        discriminant = squares * slowness * slowness - cross**2
        if discriminant >= 0:
            mean = (rate_x * known_x + rate_z * known_z + math.sqrt(discriminant)) / squares
            if rate_x * mean >= known_x and rate_z * mean >= known_z:
                return mean
    return min((slowness + known_x) / rate_x, (slowness + known_z) / rate_z)


@fast_kernel
def time_at(mean: Floats, source: int, x: float, z: float) -> tuple[float, float, float]:
    """T = r m and ∇T = m ∇r + r ∇m at a position in cells. T is in cells × slowness."""
    distance = max(math.hypot(x - source, z), 1e-9)
    middle = _bilinear(mean, x, z)
    slope_x = _bilinear(mean, x + 0.5, z) - _bilinear(mean, x - 0.5, z)
    slope_z = _bilinear(mean, x, z + 0.5) - _bilinear(mean, x, z - 0.5)
    return (
        middle * distance,
        middle * (x - source) / distance + slope_x * distance,
        middle * z / distance + slope_z * distance,
    )


@fast_kernel
def _bilinear(grid: Floats, x: float, z: float) -> float:
    rows, columns = grid.shape
    x, z = min(max(x, 0.0), columns - 1.001), min(max(z, 0.0), rows - 1.001)
    column, row = int(x), int(z)
    x, z = x - column, z - row
    upper = grid[row, column] * (1 - x) + grid[row, column + 1] * x
    lower = grid[row + 1, column] * (1 - x) + grid[row + 1, column + 1] * x
    return float(upper * (1 - z) + lower * z)
