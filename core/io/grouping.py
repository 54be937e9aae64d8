"""Groups the rows of columns of numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Ints


def group(*keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """Number the distinct rows in sorted order: each row's group, and each group's first row."""
    order = np.lexsort(keys[::-1])
    is_first = np.zeros(len(order), bool)
    is_first[:1] = True
    for key in keys:
        ordered = key[order]
        is_first[1:] |= ordered[1:] != ordered[:-1]
    groups = np.empty(len(order), np.int64)
    groups[order] = np.cumsum(is_first) - 1
    return groups, order[is_first]


def rank_within(groups: Ints, *keys: NDArray[Any]) -> Ints:
    """For each row, how many distinct smaller keys its group holds. Groups count from 0."""
    fine, _ = group(groups, *keys)
    lowest = np.full(groups.max(initial=0) + 1, len(groups))
    np.minimum.at(lowest, groups, fine)
    return np.asarray(fine - lowest[groups])
