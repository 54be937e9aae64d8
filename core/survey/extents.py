"""Extremes over all pairs of a survey, without listing the pairs."""

import math
from collections.abc import Iterator

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.cache import cached
from shearfold.core.base.jit import inner_kernel
from shearfold.core.base.ranges import ranges
from shearfold.core.survey.survey import Survey


@cached()
def _shot_boxes(survey: Survey) -> tuple[Ints, Floats, Floats]:
    """Each shot's first run, and [axis, shot] the least and greatest of it and its receivers."""
    source, first, step, count = survey.runs.T
    starts = np.flatnonzero(np.diff(source, prepend=-1))
    spans = np.column_stack((first, first + step * (count - 1) + 1)).ravel()
    receivers = np.pad(survey.receivers.places, ((0, 0), (0, 1)))
    low, high = (
        extreme(
            extreme.reduceat(extreme.reduceat(receivers, spans, axis=1)[:, ::2], starts, axis=1),
            survey.sources.places[:, source[starts]],
        )
        for extreme in (np.minimum, np.maximum)
    )
    return np.append(starts, len(source)), low, high


def runs_near(survey: Survey, x: Floats, y: Floats, margin: float) -> Ints:
    """The rows of ``runs`` of every shot with a line to a receiver that may come this near to the
    box around these map positions. A tile of a large survey then need look at no others."""
    starts, low, high = _shot_boxes(survey)
    is_near = (high[0] >= np.min(x) - margin) & (low[0] <= np.max(x) + margin)
    is_near &= (high[1] >= np.min(y) - margin) & (low[1] <= np.max(y) + margin)
    return ranges(starts[:-1][is_near], np.diff(starts)[is_near])


def pairs_of_runs(survey: Survey, runs: Ints, size: int) -> Iterator[Ints]:
    """In chunks of about this size, of which there is at least one."""
    counts = survey.runs[runs, 3]
    for part in np.split(runs, np.flatnonzero(np.diff(np.cumsum(counts) // size)) + 1):
        yield ranges(survey.run_starts[part], survey.runs[part, 3])


def in_whole_survey(survey: Survey, runs: Ints, pairs: Ints) -> Ints:
    """The true numbers of pairs, in rising order, that were counted through these runs alone."""
    starts = np.append(0, np.cumsum(survey.runs[runs, 3]))
    skipped = survey.run_starts[runs] - starts[:-1]
    return np.asarray(pairs + np.repeat(skipped, np.diff(np.searchsorted(pairs, starts))))


@inner_kernel
def offset_range(runs: Ints, sx: Floats, sy: Floats, rx: Floats, ry: Floats) -> tuple[float, float]:
    low, high = math.inf, 0.0
    for run in range(len(runs)):
        source, first, step, count = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        for receiver in range(first, first + step * count, step):
            squared = (rx[receiver] - sx[source]) ** 2 + (ry[receiver] - sy[source]) ** 2
            low, high = min(low, squared), max(high, squared)
    return math.sqrt(low), math.sqrt(high)


@inner_kernel
def reflection_range(runs: Ints, sources: Floats, receivers: Floats) -> tuple[float, float]:
    """Along one axis, the span of midpoints and receivers, which holds every conversion point."""
    low, high = math.inf, -math.inf
    for run in range(len(runs)):
        source, first, step, count = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        nearest, farthest = math.inf, -math.inf
        for receiver in range(first, first + step * count, step):
            nearest = min(nearest, receivers[receiver])
            farthest = max(farthest, receivers[receiver])
        low = min(low, nearest, (nearest + sources[source]) / 2)
        high = max(high, farthest, (farthest + sources[source]) / 2)
    return low, high
