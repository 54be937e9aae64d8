"""How even a fold map is."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Counts, Ints
from shearfold.core.base.jit import kernel

_UNEVEN_ROUGHNESS = 0.03


@dataclass(frozen=True)
class Evenness:
    """``empty_bins`` have live bins on both sides along a row or a column.

    ``periodic_bins`` are those of them that form stripes through the well-covered part of the
    survey, and ``period`` is how many bins there are to each of them where stripes occur.
    ``max_step`` is the largest in-line differential. ``roughness`` is the fold lost in dips,
    summed along rows and along columns, over the total fold: 0 if fold only rises and then falls.
    """

    fold_max: int
    empty_bins: int
    periodic_bins: int
    period: float
    max_step: int
    roughness: float

    @property
    def ragged_bins(self) -> int:
        return self.empty_bins - self.periodic_bins

    @property
    def is_uneven(self) -> bool:
        return self.periodic_bins > 0 or self.roughness >= _UNEVEN_ROUGHNESS


def differential(fold: Counts) -> Counts:
    """Each bin's next in-line neighbour less the bin itself (Li and Lu)."""
    return np.diff(fold, axis=-1)


def evenness(fold: Counts) -> Evenness:
    marks = np.zeros(fold.shape, np.int32)
    highest = int(fold.max(initial=0))
    along = _scan_rows(fold, marks, highest)
    across = _scan_rows(fold.T, marks.T, highest) if fold.shape[0] > 1 else np.zeros_like(along)
    dips, _, striped, stripes = along + across
    marks[marks == _IN_STEP] = _PERIODIC if stripes else _RAGGED
    return Evenness(
        fold_max=highest,
        empty_bins=int(np.count_nonzero(marks)),
        periodic_bins=int(np.count_nonzero(marks == _PERIODIC)),
        period=float(striped / stripes) if stripes else 0.0,
        max_step=int(along[1]),
        roughness=float(dips / max(fold.sum(dtype=np.int64), 1)),
    )


# Evenly spaced gaps in thin cover are stripes only if such stripes cross the thick cover too.
_RAGGED, _IN_STEP, _PERIODIC = 1, 2, 3


@kernel
def _scan_rows(fold: Counts, marks: Counts, peak: int) -> Ints:
    """Mark the gaps. Returns the dips, the largest step, and bins and empty bins among stripes."""
    dips = largest = striped = stripes = 0
    gaps = np.empty((fold.shape[1], 3), np.int64)  # Start, stop, and the fold beside the gap
    for row in range(fold.shape[0]):
        line = fold[row]
        highest = rises = count = 0
        last_live = -1
        for k in range(len(line)):
            before = line[k - 1] if k else 0
            rises += max(line[k] - before, 0)
            highest = max(highest, line[k])
            if k:
                largest = max(largest, abs(line[k] - before))
            if line[k]:
                if 0 <= last_live < k - 1:
                    gaps[count, 0], gaps[count, 1] = last_live + 1, k
                    gaps[count, 2] = min(line[last_live], line[k])
                    count += 1
                last_live = k
        dips += rises - highest
        first = 0
        while first < count:  # Take the gaps in families of even spacing
            last = first + 1
            while last < count and (
                last == first + 1
                or abs(gaps[last, 0] - 2 * gaps[last - 1, 0] + gaps[last - 2, 0]) <= 1
            ):
                last += 1
            beside, kind = gaps[first:last, 2].max(), _RAGGED
            if last - first < 3:
                last = first + 1
            elif 3 * beside > highest:
                kind = _PERIODIC if 3 * beside > peak else _IN_STEP
            for gap in range(first, last):
                for k in range(gaps[gap, 0], gaps[gap, 1]):
                    marks[row, k] = max(marks[row, k], kind)
                if kind == _PERIODIC and gap > first:
                    striped += gaps[gap, 0] - gaps[gap - 1, 0]
                    stripes += gaps[gap, 1] - gaps[gap, 0]
            first = last
    return np.array([dips, largest, striped, stripes])
