"""Fetches the bytes of traces, and turns them into numbers.

Files are read, not mapped: a mapped file that shrinks, or whose server goes away, kills the
process. Blocks are small enough to be converted while they are still in the processor's cache.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.threads import spans
from shearfold.core.io.notes import Notes, reading_file
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.layout import FileLayout, find_layout

Bytes = NDArray[np.uint8]

_BLOCK_BYTES = 2**20
_KERNEL_FROM_TRACES = 16  # Fewer are not worth loading the compiler for
_HAS_PREAD = hasattr(os, "pread")


@dataclass(frozen=True)
class StoredTraces:
    """A file as it was when opened. ``stamp`` is its size and the time it was last changed."""

    path: Path
    stamp: tuple[int, int]
    layout: FileLayout

    @classmethod
    def open(cls, path: Path, reading: Reading, notes: Notes) -> "StoredTraces":
        with reading_file(path):
            stamp = _stamp(path.stat())
        return cls(path, stamp, find_layout(path, reading, notes))

    def blocks(
        self, indices: Ints, length: int, *, compiled: bool = False
    ) -> Iterator[tuple[slice, Bytes]]:
        """The first ``length`` bytes of these traces. Each block overwrites the one before."""
        layout = self.layout
        if len(indices) and not 0 <= indices.min() <= indices.max() < layout.count:
            raise IndexError(f"{self.path.name} has {layout.count} traces")
        per_block = max(_BLOCK_BYTES // length, 1)
        buffer = np.empty((min(per_block, len(indices)), length), np.uint8)
        starts = layout.start + indices * layout.trace_bytes
        is_apart = np.ones(len(starts), bool)
        is_apart[1:] = starts[1:] != starts[:-1] + length
        is_apart[::per_block] = True
        read = _read_pieces
        if compiled and _HAS_PREAD and is_apart.sum() >= _KERNEL_FROM_TRACES:
            read = _read_pieces_compiled
        with reading_file(self.path), FileIO(self.path) as handle:
            self._check_unchanged(handle)
            for span in spans(len(indices), per_block):
                block = buffer[: span.stop - span.start]
                firsts = np.flatnonzero(is_apart[span])
                lengths = (np.append(firsts[1:], len(block)) - firsts) * length
                if not read(handle, starts[span][firsts], lengths, block.reshape(-1)):
                    raise self._changed()
                yield span, block
            self._check_unchanged(handle)

    def fetch(self, indices: Ints, length: int) -> Bytes:
        result = np.empty((len(indices), length), np.uint8)
        for span, block in self.blocks(indices, length, compiled=len(indices) > 50_000):
            result[span] = block
        return result

    def read_into(self, indices: Ints, out: Samples, rows: Ints) -> None:
        """Put finite samples at the start of these rows of ``out``."""
        layout = self.layout
        for span, block in self.blocks(indices, layout.trace_bytes, compiled=True):
            if layout.sample_format == "ibm":
                from shearfold.core.io.segy.kernels import decode_ibm  # Numba is slow to import

                swap = not np.dtype(layout.order + "u4").isnative
                decode_ibm(block.view(np.uint32), layout.header_bytes // 4, swap, rows[span], out)
                continue
            samples = plain_samples(block, layout)
            if "int" not in layout.sample_format and not np.isfinite(samples).all():
                samples[~np.isfinite(samples)] = 0
            out[rows[span], : layout.samples] = samples

    def _check_unchanged(self, handle: FileIO) -> None:
        if _stamp(os.fstat(handle.fileno())) != self.stamp:
            raise self._changed()

    def _changed(self) -> ShearfoldError:
        return ShearfoldError(
            f"{self.path} has changed since it was opened, or can no longer be read. Open it again."
        )


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def _read_pieces(handle: FileIO, starts: Ints, lengths: Ints, into: Bytes) -> bool:
    view, filled = into.data, 0
    for start, length in zip(starts.tolist(), lengths.tolist(), strict=True):
        handle.seek(start)
        end = filled + length
        while filled < end:
            got = handle.readinto(view[filled:end])
            if not got:
                return False
            filled += got
    return True


def _read_pieces_compiled(handle: FileIO, starts: Ints, lengths: Ints, into: Bytes) -> bool:
    """Scattered traces in one call, so that threads do not queue for the GIL after each."""
    from shearfold.core.io.segy.kernels import read_pieces

    return read_pieces(handle.fileno(), starts, lengths, into)


def plain_samples(block: Bytes, layout: FileLayout) -> Samples:
    """The samples of whole traces in any format but IBM, NaN and infinity included."""
    stored, name = block[:, layout.header_bytes :], layout.sample_format
    if name.endswith("24"):
        words = np.zeros((len(block), layout.samples, 4), np.uint8)
        triples = stored.reshape(len(block), -1, 3)
        words[..., :3] = triples if layout.order == ">" else triples[..., ::-1]
        return np.asarray(words.view(">i4" if name == "int24" else ">u4")[..., 0] >> 8, np.float32)
    dtype = layout.order + np.dtype("float32" if name == "ieee" else name).str[1:]
    with np.errstate(all="ignore"):
        return stored.view(dtype).astype(np.float32)


def header_values(headers: Bytes, order: str, byte: int, kind: Any) -> NDArray[Any]:
    """One field, at a byte counted from 1, of each row. ``kind`` is a NumPy type or "ibm"."""
    if isinstance(kind, str) and kind == "ibm":
        return _ibm_values(header_values(headers, order, byte, "uint32"))
    native = np.dtype(kind).newbyteorder("=")
    stored = headers[:, byte - 1 : byte - 1 + native.itemsize]
    return np.array(stored.view(order + native.str[1:])[:, 0], native)


def _ibm_values(words: NDArray[np.uint32]) -> Floats:
    """sign × fraction / 2²⁴ × 16^(exponent − 64), from 1, 24 and 7 bits of each word."""
    sign, fraction = np.where(words >> 31, -1.0, 1.0), 1.0 * (words & 0xFFFFFF)
    exponent = (words >> 24 & 0x7F).astype(np.int32)
    return sign * np.ldexp(fraction, 4 * (exponent - 64) - 24)


def looks_like_ieee(stored: StoredTraces) -> bool:
    """Whether samples labelled IBM are evidently IEEE.

    An IBM fraction is normalised: its first hexadecimal digit is not 0. In IEEE floats the same
    bits are 0 about one time in twelve.
    """
    layout = stored.layout
    most = max(min(64, 2**22 // layout.trace_bytes), 1)
    traces = stored.fetch(evenly_spaced(layout.count, most), layout.trace_bytes)
    words = traces[:, layout.header_bytes :].view(layout.order + "u4")
    words = words[words & 0xFFFFFF != 0]
    unnormalised = np.count_nonzero(words & 0xF00000 == 0)
    return bool(unnormalised > max(0.01 * len(words), 2))


def evenly_spaced(count: int, most: int) -> Ints:
    """At most so many indices, evenly through ``range(count)``."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
