"""Resamples a fold map to pixels without aliasing, so that a regular pattern looks regular.

Each pixel weighs the bins under it by a kernel. Where bins are fine that is a Gaussian, which
passes next to nothing of a pattern too fine for the pixels. Otherwise it is the pixel itself.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Counts, Floats, Ints, read_only
from shearfold.core.base.jit import fast_inner_kernel
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans, thread_count
from shearfold.core.display.shading import EMPTY_COLOUR, Colours

Singles = NDArray[np.float32]
FINE_BIN_PIXELS = 3.0
_LEAST_SHARED = 200_000  # Numbers that are worth a thread
_SIGMA_PIXELS = 0.9  # Passes 2% of a pattern with a period of two pixels
_SIGMAS = np.linspace(-3, 3, 121)
_BELOW = np.array([math.erf(x / math.sqrt(2)) for x in _SIGMAS]) / math.erf(3 / math.sqrt(2)) / 2


class Taps(NamedTuple):
    """Along one axis: the first bin that each pixel weighs, and the weights [pixel, bin]."""

    first: Ints
    weights: Singles


def taps(centres: Floats, pixel: float, count: int, *, is_smoothed: bool) -> Taps:
    """For pixels ``pixel`` bins wide, on an axis where bin ``k`` of ``count`` spans k to k + 1."""
    sigma = _SIGMA_PIXELS * pixel
    reach = _SIGMAS[-1] * sigma if is_smoothed else pixel / 2
    width = min(math.ceil(2 * reach) + 1, count)
    first = np.clip(np.floor(centres - reach), 0, count - width).astype(np.int64)
    edges = first[:, None] + np.arange(width + 1) - centres[:, None]
    if is_smoothed:
        below = np.interp(edges / sigma, _SIGMAS, _BELOW)
    else:
        below = np.clip(edges / pixel, -0.5, 0.5)
    return Taps(first, np.diff(below).astype(np.float32))


def local_sums(fold: Counts, rows: Taps, columns: Taps) -> Singles:
    """[row, quantity, column]: each pixel's weighted fold, share of live bins, and share of gaps.

    A gap is an empty bin between live ones along a row or a column. A negative bin is neither.
    """
    fold = read_only(np.ascontiguousarray(fold, np.int32))
    height, width = fold.shape
    row_spans = np.empty((2, height), np.int32)
    column_spans = np.array([np.full(width, height), np.zeros(width)], np.int32)
    _find_spans(fold, row_spans, column_spans)
    sums = np.empty((len(rows.first), 3, len(columns.first)), np.float32)

    def weigh(band: slice) -> None:
        lines, own = np.empty((3, width), np.float32), (rows.first[band], rows.weights[band])
        _weigh(fold, row_spans, column_spans, *own, *columns, lines, sums[band])

    if sums.size:
        run_all(weigh, _bands(sums), Progress())
    return sums


def _bands(sums: Singles) -> list[slice]:
    """Rows for each thread."""
    count = min(thread_count(), sums.size // _LEAST_SHARED + 1)
    return spans(len(sums), -(-len(sums) // count))


def coloured(sums: Singles, palette: Colours, top: float) -> Colours:
    """RGBA: the mean fold of the live bins on ``palette`` up to ``top``, tinted by the gaps."""
    pixels = np.zeros((sums.shape[0], sums.shape[2], 4), np.uint8)
    colours = np.vstack((palette[:, :3], EMPTY_COLOUR)).astype(np.float32)
    _colour(sums, colours, max(float(top), 1.0), pixels)
    return pixels


@cache
def load_smoothing() -> None:
    """Compile on the calling thread, so that the first paint need not."""
    one = taps(np.array([0.5]), 1.0, 1, is_smoothed=False)
    coloured(local_sums(np.zeros((1, 1), np.int32), one, one), np.zeros((2, 3), np.uint8), 1)


@fast_inner_kernel
def _find_spans(fold: Counts, row_spans: Counts, column_spans: Counts) -> None:
    """[start or stop, line] of the live bins of each row and of each column."""
    starts, stops = column_spans[0], column_spans[1]
    for row in range(fold.shape[0]):
        values, start, stop = fold[row], 0, fold.shape[1]
        while start < stop and values[start] <= 0:
            start += 1
        while start < stop and values[stop - 1] <= 0:
            stop -= 1
        row_spans[0, row], row_spans[1, row] = start, stop
        here, after = np.int32(row), np.int32(row + 1)
        for column in range(len(values)):
            is_live = values[column] > 0
            starts[column] = here if is_live & (here < starts[column]) else starts[column]
            stops[column] = after if is_live else stops[column]


@fast_inner_kernel
def _weigh(
    fold: Counts,
    row_spans: Counts,
    column_spans: Counts,
    first_rows: Ints,
    row_weights: Singles,
    first_columns: Ints,
    column_weights: Singles,
    lines: Singles,
    sums: Singles,
) -> None:
    """Down the rows into ``lines``, and then along those. Unsigned indices let loops vectorise."""
    zero, breadth = np.float32(0), column_weights.shape[1]
    left, right = np.uint32(first_columns[0]), np.uint32(first_columns[-1] + breadth)
    totals, lives, gaps = lines[0], lines[1], lines[2]
    starts, stops = column_spans[0], column_spans[1]
    for y in range(len(first_rows)):
        for column in range(left, right):
            totals[column] = lives[column] = gaps[column] = zero
        for tap in range(row_weights.shape[1]):
            weight, row = row_weights[y, tap], np.int32(first_rows[y] + tap)
            values, start, stop = fold[row], row_spans[0, row], row_spans[1, row]
            for column in range(left, right):
                value, at = values[column], np.int32(column)
                in_row = (start <= at) & (at < stop)
                in_column = (starts[column] <= row) & (row < stops[column])
                live = weight if value > 0 else zero
                totals[column] += live * np.float32(value)
                lives[column] += live
                gaps[column] += weight if (value == 0) & (in_row | in_column) else zero
        for x in range(len(first_columns)):
            total = live = gap = zero
            for tap in range(breadth):
                weight, source = column_weights[x, tap], np.uint64(first_columns[x] + tap)
                total += weight * totals[source]
                live += weight * lives[source]
                gap += weight * gaps[source]
            sums[y, 0, x], sums[y, 1, x], sums[y, 2, x] = total, live, gap


@fast_inner_kernel
def _colour(sums: Singles, colours: Singles, top: float, pixels: Colours) -> None:
    """The last colour is for gaps."""
    empty, half, one = len(colours) - 1, np.float32(0.5), np.float32(1)
    scale, gap_colour = (empty - 1) / top, (colours[empty, 0], colours[empty, 1], colours[empty, 2])
    for y in range(sums.shape[0]):
        for x in range(sums.shape[2]):
            total, live, gap = sums[y, 0, x], sums[y, 1, x], sums[y, 2, x]
            if live + gap < 1e-3:
                continue
            # Squared, so that a small share of gaps already shows.
            share = live / (live + gap)
            kept = share * share
            level = np.uint32(min(total / live * scale + 0.01, empty - 1) if live else 0.0)
            for channel in range(3):
                mixed = kept * colours[level, channel] + (one - kept) * gap_colour[channel]
                pixels[y, x, channel] = np.int32(mixed + half)
            pixels[y, x, 3] = np.int32(np.float32(255) * min(live + gap, one) + half)
