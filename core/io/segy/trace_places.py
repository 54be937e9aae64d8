"""Finds traces that are not evenly spaced in a file, by walking from header to header.

Auxiliary traces may have a length of their own, and a bad copy may lose or gain bytes.
"""

import struct
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Ints
from shearfold.core.io.segy.header_words import NOT_LIVE_CODES

_SAMPLING = slice(114, 118)  # The sample count and the interval
_SPOT_CHECKS = 9
_SEARCH_BYTES = 2**20


@dataclass(frozen=True, eq=False)
class TracePlaces:
    """Each trace's first byte and count of samples. The last ``rest`` bytes hold no whole trace."""

    starts: Ints
    samples: Ints
    live: Bools
    damaged: Bools
    rest: int


class _Header(NamedTuple):
    channel: int
    code: int
    scalars: bytes
    samples: int
    interval: int

    @property
    def sampling(self) -> tuple[int, int]:
        return self.samples, self.interval


@dataclass(frozen=True)
class TraceWalk:
    """Traces from byte ``start`` to ``end``, which are expected to have ``samples`` each."""

    handle: BinaryIO
    order: str
    start: int
    end: int
    header_bytes: int
    sample_bytes: int
    samples: int

    def places(self) -> TracePlaces | None:
        """None if the traces are evenly spaced, as far as their headers show."""
        first, stride = self._header(self.start), self._size(self.samples)
        count = (self.end - self.start) // stride
        if first is None or not first.samples or count < 1:
            return None
        numbers = np.append(np.linspace(0, count - 1, _SPOT_CHECKS).astype(int), count)
        spots = (self._header(self.start + stride * number) for number in set(numbers.tolist()))
        if all(each is None or each.sampling == first.sampling for each in spots):
            return None
        rows, position = self._walk(first)
        if all((at - self.start) % stride == 0 and n in (0, self.samples) for at, n, _, _ in rows):
            return None
        starts, samples, live, damaged = np.array(rows, np.int64).T
        return TracePlaces(starts, samples, live > damaged, damaged > 0, self.end - position)

    def _walk(self, usual: _Header) -> tuple[list[tuple[int, int, bool, bool]], int]:
        rows, position, after_gap = [], self.start, False
        while header := self._header(position):
            is_live = header.code not in NOT_LIVE_CODES and header.channel >= 0
            # A gap may take the start of a header, and leave the words that it was found by.
            is_damaged = after_gap and header.scalars != usual.scalars
            if is_live and not is_damaged and header.samples == self.samples:
                usual = header
            lengths = sorted({header.samples or self.samples, self.samples})
            own = next((n for n in lengths if self._is_start(position + self._size(n), usual)), 0)
            following = position + self._size(own) if own else self._next_start(position, usual)
            if following is None:
                if position + self._size(self.samples) <= self.end:
                    rows.append((position, self.samples, is_live, is_damaged))
                    position += self._size(self.samples)
                break
            rows.append((position, own, is_live, is_damaged or not own))
            position, after_gap = following, not own
        return rows, position

    def _size(self, samples: int) -> int:
        return self.header_bytes + samples * self.sample_bytes

    def _bytes(self, position: int, length: int) -> bytes:
        self.handle.seek(position)
        return self.handle.read(length)

    def _header(self, position: int) -> _Header | None:
        if position + self.header_bytes > self.end:
            return None
        block = self._bytes(position, _SAMPLING.stop).ljust(_SAMPLING.stop, b"\0")
        return _Header(*struct.unpack(self.order + "12xi12xh38x4s42xHH", block))

    def _is_start(self, position: int, usual: _Header) -> bool:
        header = self._header(position)
        if header is None or not header.samples:
            return position == self.end
        return header.samples == usual.samples or header.interval == usual.interval != 0

    def _next_start(self, position: int, usual: _Header) -> int | None:
        """The next header with the usual sampling that another follows, or the end."""
        wanted = struct.pack(self.order + "HH", *usual.sampling)
        for first in range(position + _SAMPLING.stop, self.end, _SEARCH_BYTES):
            block, at = self._bytes(first, _SEARCH_BYTES + len(wanted) - 1), -1
            while (at := block.find(wanted, at + 1)) >= 0:
                found = first + at - _SAMPLING.start
                if self._is_start(found + self._size(self.samples), usual):
                    return found
        return None
