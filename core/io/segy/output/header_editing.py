"""Reads and sets the words of big-endian trace headers, with the scalars that govern them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.segy.header_words import word_sizes
from shearfold.core.survey.traces import Headers

TIME_BYTES = tuple(range(95, 115, 2))  # Scaled by byte 215
_DELAY, _TIME_SCALAR = 109, 215
_DIVISORS = (1, 10, 100, 1000, 10_000)
_LARGEST_SHORT = 32_767


def put(headers: Headers, words: Mapping[int, ArrayLike]) -> None:
    """Set trace-header words, by their first byte counted from 1."""
    for byte, values in words.items():
        size = word_sizes()[byte]
        whole = np.rint(np.broadcast_to(values, len(headers))).astype(np.int64).astype(f">i{size}")
        headers[:, byte - 1 : byte - 1 + size] = whole.view(np.uint8).reshape(-1, size)


def get(headers: Headers, first_bytes: Sequence[int], scalar: ArrayLike = 1) -> Floats:
    """[word, trace]. A negative scalar divides, and a positive one multiplies."""
    sizes, factor = word_sizes(), np.asarray(scalar, np.float64)
    words = [headers[:, at - 1 : at - 1 + sizes[at]].view(f">i{sizes[at]}") for at in first_bytes]
    values = np.hstack(words).T * np.where(factor > 0, factor, 1)
    return np.asarray(values / np.where(factor < 0, -factor, 1))


def coordinate_divisor(*coordinates: ArrayLike) -> int:
    """The finest scaling, down to thousandths, with which these fit in four bytes."""
    largest = max(float(np.abs(values).max(initial=0)) for values in coordinates)
    if largest >= 2**31 - 1:
        raise ShearfoldError(
            f"A trace header cannot hold a length of {largest:.12g}. Check --scalar, or use a "
            "nearer origin."
        )
    return next((n for n in (1000, 100, 10) if largest * n < 2**31 - 1), 1)


def as_scalar(divisor: int) -> int:
    """SEG-Y writes a divisor as a negative number."""
    return -divisor if divisor > 1 else 1


def times_of(headers: Headers) -> dict[int, Floats]:
    """In ms, by byte. A scalar that is no power of ten is somebody's own word."""
    (scalar,) = get(headers, [_TIME_SCALAR])
    scalar = np.where(np.isin(np.abs(scalar), _DIVISORS), scalar, 1)
    return dict(zip(TIME_BYTES, get(headers, TIME_BYTES, scalar), strict=True))


def put_times(headers: Headers, changes: Mapping[int, ArrayLike]) -> None:
    """Set some times, in ms, under the coarsest scalar that keeps them all.

    The delay must be exact, since it places every sample. Others may be rounded for its sake.
    """
    changed = {**times_of(headers), **changes}
    times = np.array([np.broadcast_to(values, len(headers)) for values in changed.values()])
    delay = times[TIME_BYTES.index(_DELAY)]
    usable = [n for n in _DIVISORS if _fits(delay * n) and (_is_whole(delay * n) or n >= 1000)]
    if not usable:
        raise ShearfoldError(
            f"This format cannot hold a delay of {delay[0]:g} ms. Export .npz instead."
        )
    fitting = [n for n in usable if _fits(times * n)] or usable[:1]
    divisor = next((n for n in fitting if _is_whole(times * n)), fitting[-1])
    scaled = np.clip(times * divisor, -_LARGEST_SHORT - 1, _LARGEST_SHORT)
    put(headers, dict(zip(TIME_BYTES, scaled, strict=True)))
    if divisor > 1 or get(headers, [_TIME_SCALAR]).any():
        put(headers, {_TIME_SCALAR: as_scalar(divisor)})


def _fits(values: Floats) -> bool:
    return bool((np.abs(values) <= _LARGEST_SHORT).all())


def _is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) < 1e-6).all())
