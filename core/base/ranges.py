"""Lists the numbers in many ranges at once."""

import numpy as np

from shearfold.core.base.arrays import Ints


def ranges(starts: Ints, counts: Ints) -> Ints:
    """So many consecutive numbers from each start, one range after another."""
    before = np.cumsum(counts) - counts
    return np.asarray(np.repeat(starts - before, counts) + np.arange(counts.sum()))
