"""The words of a SEG-Y trace header, from segyio's catalogue of them."""

from functools import cache

import numpy as np

from shearfold.core.base.arrays import Ints

SU_DEPTH_CODE = 130  # At byte 29
NOT_LIVE_CODES = (-1, *range(2, 11), *range(18, 23))  # The last are a vibrator's own signals
EXTENSION_NAME = b"SEG00001"
# Rev 2's first header extension repeats these words without rounding, and overrides them.
EXTENDED_WORDS = {
    "record": (257, "int64"), "receiver_elevation": (273, "float64"),
    "source_elevation": (289, "float64"), "source_depth": (297, "float64"),
    "source_water_depth": (321, "float64"), "receiver_water_depth": (329, "float64"),
    "source_x": (337, "float64"), "source_y": (345, "float64"),
    "receiver_x": (353, "float64"), "receiver_y": (361, "float64"), "offset": (369, "float64"),
}  # fmt: skip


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
