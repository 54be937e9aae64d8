"""The words of a SEG-Y trace header, from segyio's catalogue of them."""

from functools import cache

import numpy as np

from shearfold.core.base.arrays import Ints

SU_DEPTH_CODE = 130  # At byte 29


@cache
def word_sizes() -> dict[int, int]:
    """Bytes in the word that starts at each byte, counted from 1."""
    from segyio.tracefield import keys

    starts = sorted(keys.values())
    return dict(zip(starts, np.diff([*starts, 241]).tolist(), strict=True))


@cache
def swapped_order() -> Ints:
    """The order of a header's 240 bytes that changes its byte order."""
    return np.concatenate(
        [np.arange(at + size - 2, at - 2, -1) for at, size in word_sizes().items()]
    )
