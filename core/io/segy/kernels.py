"""The compiled part of reading traces."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from shearfold.core.base.arrays import Ints, Samples
from shearfold.core.base.jit import inner_kernel, kernel, step_kernel

_pread = types.ExternalFunction(
    "pread", types.intp(types.intc, types.uintp, types.uintp, types.int64)
)


@kernel
def read_pieces(descriptor: int, starts: Ints, lengths: Ints, into: NDArray[np.uint8]) -> bool:
    """Fill ``into`` with these pieces of a file; False if one is not there. POSIX only."""
    filled = 0
    for piece in range(len(starts)):
        start, left = starts[piece], lengths[piece]
        while left > 0:
            got = _pread(descriptor, into[filled:].ctypes.data, left, start)
            if got <= 0:
                return False
            filled, start, left = filled + got, start + got, left - got
    return True


@inner_kernel
def decode_ibm(words: NDArray[np.uint32], skip: int, swap: bool, rows: Ints, out: Samples) -> None:
    """Convert each row of ``words``, after its first ``skip``, into a row of ``out``.

    Values beyond the range of float32 become 0.
    """
    for trace in range(len(words)):
        given, result = words[trace, skip:], out[rows[trace]]
        for sample in range(len(given)):
            word = _swapped(given[sample]) if swap else given[sample]
            exponent = np.int32(word >> 24 & 0x7F)
            # The scale 16**(exponent - 70) can be too small for a float32; its root never is.
            root = np.int32((2 * exponent - 13) << 23 if 7 <= exponent <= 96 else 0)
            signed_root = np.int32(root | np.int32(word & 0x80000000))
            fraction = np.float32(np.int32(word & 0xFFFFFF))
            result[sample] = (
                fraction * np.int32(root).view(np.float32) * np.int32(signed_root).view(np.float32)
            )


@inner_kernel
def decode_ieee(words: NDArray[np.uint32], skip: int, swap: bool, rows: Ints, out: Samples) -> None:
    """As ``decode_ibm``. NaN and infinity become 0."""
    for trace in range(len(words)):
        given, result = words[trace, skip:], out[rows[trace]]
        for sample in range(len(given)):
            word = _swapped(given[sample]) if swap else given[sample]
            is_finite = word & 0x7F800000 != 0x7F800000
            result[sample] = np.uint32(word if is_finite else 0).view(np.float32)


@step_kernel
def _swapped(word: np.uint32) -> np.uint32:
    return np.uint32((word >> 24) | (word >> 8 & 0xFF00) | (word << 8 & 0xFF0000) | (word << 24))
