"""The descriptor blocks of a SEG-2 file (Pullan 1990): one for the file, and one for each trace."""

import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.io.notes import Notes, counted, quoted

PACKED = 3  # The format code of 20-bit floats, four in ten bytes
SAMPLE_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_SAMPLE_BYTES = {1: 2, 2: 4, PACKED: 2.5, 4: 4, 5: 8}
_FILE_MARKS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK = 0x4422
_FIXED_BYTES = 32
_LONGEST_BLOCK = 2**16


@dataclass(frozen=True)
class Descriptor:
    """A trace's keywords, with the file's behind them, and where its samples lie."""

    where: str
    keywords: dict[str, str]
    start: int
    samples: int
    format_code: int

    @property
    def size(self) -> int:
        return data_bytes(self.samples, self.format_code)

    def numbers(self, keyword: str) -> list[float]:
        """Empty if it is absent. Some recorders write decimal commas."""
        text = self.keywords.get(keyword, "")
        try:
            values = [float(word.rstrip(",").replace(",", ".")) for word in text.split()]
        except ValueError:
            values = [math.nan]
        if not all(abs(value) < 1e12 for value in values):
            raise ShearfoldError(
                f"{self.where}: {keyword} is {quoted(text)}, which is not a usable number. "
                "Correct it, or export the record again."
            )
        return values

    def number(self, keyword: str, default: float) -> float:
        return next(iter(self.numbers(keyword)), default)


def data_bytes(samples: int, format_code: int) -> int:
    if format_code == PACKED:
        samples += -samples % 4
    return int(samples * _SAMPLE_BYTES[format_code])


def byte_order_of(handle: BinaryIO) -> str | None:
    """NumPy's mark for it; None if this is not SEG-2."""
    handle.seek(0)
    block = handle.read(_FIXED_BYTES)
    order = _FILE_MARKS.get(block[:2])
    if order is None or len(block) < _FIXED_BYTES:
        return None
    # An SU trace number can equal the mark, but is then followed by zeros.
    revision, pointer_bytes = struct.unpack_from(order + "HH", block, 2)
    return order if 0 < revision < 256 and pointer_bytes >= 4 else None


def read_descriptors(path: Path, handle: BinaryIO, order: str, notes: Notes) -> list[Descriptor]:
    """Of the whole traces."""
    size = handle.seek(0, 2)
    handle.seek(4)
    pointer_bytes, count, _, terminator = struct.unpack(order + "HHBc", handle.read(6))
    handle.seek(_FIXED_BYTES)
    table = handle.read(pointer_bytes)
    if not 0 < 4 * count <= len(table):
        raise _damaged(path.name, "its list of traces is empty or cut short")
    pointers = struct.unpack_from(f"{order}{count}I", table)
    length = min(max(min(pointers) - handle.tell(), 0), _LONGEST_BLOCK)
    shared = _keywords(handle.read(length), order, terminator)
    found: list[Descriptor] = []
    used = 0
    for number, pointer in enumerate(pointers, 1):
        where = f"{path.name} trace {number}"
        handle.seek(pointer)
        fixed = handle.read(_FIXED_BYTES)
        if len(fixed) < _FIXED_BYTES:
            break
        mark, block_bytes, _, samples, code = struct.unpack_from(order + "HHIIB", fixed)
        if mark != _TRACE_MARK or block_bytes < _FIXED_BYTES:
            raise _damaged(where, "there is no trace descriptor where the file says")
        if code not in _SAMPLE_BYTES or samples > MAX_SAMPLES:
            raise _damaged(where, f"it claims {samples:,} samples of format {code}")
        own = _keywords(handle.read(block_bytes - _FIXED_BYTES), order, terminator)
        trace = Descriptor(where, shared | own, pointer + block_bytes, samples, code)
        if trace.start + trace.size > size:
            break
        if (used := used + block_bytes + trace.size) > size:
            raise _damaged(where, "it overlaps other traces")
        found.append(trace)
    if not any(trace.samples for trace in found):
        raise _damaged(path.name, "not one trace is whole")
    if len(found) < count:
        notes.warn(
            f"{path.name} is cut short (truncated): {counted(len(found), 'whole trace')} read, of "
            f"{count:,}."
        )
    return found


def _keywords(block: bytes, order: str, terminator: bytes) -> dict[str, str]:
    """Each string is led by the distance to the next, and is a keyword and then its value."""
    keywords, at = {}, 0
    while at + 2 <= len(block) and (step := struct.unpack_from(order + "H", block, at)[0]) >= 2:
        text = block[at + 2 : at + step].partition(terminator)[0].replace(b"\0", b" ")
        if words := text.decode("latin-1").split():
            keywords[words[0].upper()] = " ".join(words[1:])
        at += step
    return keywords


def _damaged(where: str, fault: str) -> ShearfoldError:
    return ShearfoldError(f"{where} is damaged SEG-2: {fault}. Copy or export it again.")
