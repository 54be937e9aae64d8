"""Finds where the traces of a SEG-Y or SU file lie, without trusting any one header.

Headers often disagree with each other and with the file. Each layout that they suggest is tried:
the right one finds a second trace header like the first, and ends where the file ends.
"""

import re
import struct
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_SAMPLES, MAX_TRACES
from shearfold.core.io.field.segd import refuse_segd
from shearfold.core.io.notes import Notes, counted, numbered, reading_file
from shearfold.core.io.reading import SAMPLE_FORMATS, Reading
from shearfold.core.io.segy.trace_places import TracePlaces, TraceWalk

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
HEADER_BYTES = 240
_MOST_TEXT_HEADERS = 10_000
_SORTED_AS_STACK = 4
_END_OF_TEXT = re.compile(r"\(\(\s*seg\s*:\s*endtext\s*\)\)", re.IGNORECASE)
BYTE_ORDERS = {"big": ">", "little": "<"}
_FORMAT_SIZES = {"ibm": 4, "ieee": 4, "int24": 3, "uint24": 3}


@dataclass(frozen=True)
class FileLayout:
    """``order`` is NumPy's mark for the byte order; ``interval`` is in seconds, 0 if unknown.

    ``polarity`` is byte 3257: upward motion and rising pressure are negative (1) or positive (2).
    """

    is_su: bool
    order: str
    sample_format: str
    samples: int
    start: int = 0
    header_bytes: int = HEADER_BYTES
    count: int = 0
    interval: float = 0.0
    revision: int = 0
    units: str | None = None
    is_stack: bool = False
    polarity: int = 0

    @property
    def sample_bytes(self) -> int:
        return _FORMAT_SIZES.get(self.sample_format) or np.dtype(self.sample_format).itemsize

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * self.sample_bytes


@dataclass(frozen=True)
class _Probe:
    """Reads numbers anywhere in an open file. Beyond its end they are 0."""

    handle: BinaryIO
    size: int
    order: str = ">"

    def block(self, start: int, length: int) -> bytes:
        self.handle.seek(min(start, self.size))
        return self.handle.read(length)

    def number(self, byte: int, code: str) -> Any:
        size = struct.calcsize(self.order + code)
        return struct.unpack(self.order + code, self.block(byte - 1, size).ljust(size, b"\0"))[0]

    def sampling(self, trace_start: int) -> tuple[int, int]:
        """The sample count and the interval in a trace header."""
        return self.number(trace_start + 115, "H"), self.number(trace_start + 117, "H")

    def evidence(self, layout: FileLayout, end: int) -> tuple[bool, bool]:
        """Whether the second trace header is like the first, and the traces fill the file."""
        if b"\0" not in self.block(layout.start, HEADER_BYTES):  # Text, not a trace header
            return False, False
        first = self.sampling(layout.start)
        repeats = any(first) and first == self.sampling(layout.start + layout.trace_bytes)
        fills = end > layout.start and (end - layout.start) % layout.trace_bytes == 0
        return repeats, fills


def text_header_lines(block: bytes) -> str:
    """A text header, cut into its lines of 80 characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in _ascii_or_ebcdic(block))
    return "\n".join(text[start : start + 80].rstrip() for start in range(0, len(text), 80))


def _is_text_header(block: bytes) -> bool:
    return len(block) == TEXT_BYTES and _plain_characters(_ascii_or_ebcdic(block)) > TEXT_BYTES / 2


def _ascii_or_ebcdic(block: bytes) -> str:
    """SEG-Y allows both, and has no field that says which."""
    return max((block.decode("latin-1"), block.decode("cp037")), key=_plain_characters)


def _plain_characters(text: str) -> int:
    return len(re.findall(r"[A-Za-z0-9 .,:=*-]", text))


def find_layout(
    path: Path, reading: Reading, notes: Notes
) -> tuple[FileLayout, TracePlaces | None]:
    """With the places of the traces if they are not evenly spaced."""
    if_even = Notes()
    with reading_file(path), path.open("rb") as handle:
        probe = _Probe(handle, handle.seek(0, 2))
        orders = [BYTE_ORDERS[reading.byte_order]] if reading.byte_order else [">", "<"]
        probes = [replace(probe, order=order) for order in orders]
        labelled = [each for each in probes if 1 <= each.number(3225, "h") <= 16]
        has_text = _is_text_header(probe.block(0, TEXT_BYTES))
        su, su_evidence = _su_layout(probes, reading)
        if not has_text and su_evidence < 2:
            refuse_segd(path, probe.block(0, HEADER_BYTES))
        if su and not has_text and su_evidence > bool(labelled):
            layout, end = su, probe.size
        elif probe.size >= FILE_HEADER_BYTES and (labelled or has_text or reading.sample_format):
            layout, end = _segy_layout(path, labelled or probes, reading, if_even)
        else:
            raise ShearfoldError(
                f"{path.name} is not SEG-Y, SU, SEG-2, SPS or a table, or is cut short within its "
                "headers. Check the file, and any --byte-order or --sample-count given."
            )
        probe = replace(probe, order=layout.order)
        sizes = layout.header_bytes, layout.sample_bytes, layout.samples
        places = TraceWalk(handle, layout.order, layout.start, end, *sizes).places()
        if places is None:
            notes.include(if_even)
            layout = replace(layout, count=_whole_traces(path, layout, end, notes))
        else:
            layout = _uneven(path, layout, places, notes)
            if reading.sample_count not in (None, layout.samples):
                raise ShearfoldError(
                    f"{path.name} has {layout.samples:,} samples from one trace header to the "
                    "next. Leave out --sample-count."
                )
        if reading.interval_ms is not None:
            return replace(layout, interval=reading.interval_ms / 1000), places
        return replace(layout, interval=_interval(path, probe, layout, notes) / 1e6), places


def _uneven(path: Path, layout: FileLayout, places: TracePlaces, notes: Notes) -> FileLayout:
    """Dead and auxiliary traces may have any length."""
    live = np.flatnonzero(places.live)
    samples = int(places.samples[live[0]]) if len(live) else layout.samples
    if len(other := live[places.samples[live] != samples]):
        raise ShearfoldError(
            f"{path.name} has traces of different lengths: trace {other[0] + 1} has "
            f"{places.samples[other[0]]} samples, and the first {samples}. Export it with one "
            "length for all."
        )
    if places.damaged.any():
        where = numbered("trace", (np.flatnonzero(places.damaged) + 1).tolist())
        text = f"{path.name} is damaged: bytes are missing or added in {where}, left out."
        notes.doubt(Alert(f"{text} The other traces were read. Copy the file again if you can."))
    _note_rest(path, len(places.starts), places.rest, notes)
    return replace(layout, samples=samples, count=len(places.starts))


def _su_layout(probes: list[_Probe], reading: Reading) -> tuple[FileLayout | None, int]:
    best, best_rank = None, (0, 0)
    for probe in probes:
        samples = reading.sample_count or probe.sampling(0)[0]
        layout = FileLayout(True, probe.order, "ieee", samples)
        # A count such as 1028 reads alike in both orders; trace numbers are small in the right one.
        size = sum(abs(probe.number(byte, "i")) for byte in (1, 9, 13, 21, 37))
        rank = sum(probe.evidence(layout, probe.size)), -size - probe.sampling(0)[1]
        if samples and rank > best_rank:
            best, best_rank = layout, rank
    return best, best_rank[0]


def _segy_layout(
    path: Path, probes: list[_Probe], reading: Reading, notes: Notes
) -> tuple[FileLayout, int]:
    """The best layout, and where its traces end."""
    tried = [
        (probe, layout, _end_of_traces(probe, layout))
        for probe in probes
        for layout in _candidates(path, probe, reading)
    ]
    if not tried:
        if probes[0].size < FILE_HEADER_BYTES + HEADER_BYTES:
            raise _no_traces(path)
        raise ShearfoldError(
            f"{path.name} gives no usable number of samples per trace (1 to {MAX_SAMPLES:,}) in "
            "its binary or trace headers. Give it with --sample-count."
        )
    probe, layout, end = max(tried, key=lambda each: _merit(*each))
    stated = {"binary header": _binary_samples(probe), "first trace header": 0}
    if layout.samples < 2**16:
        stated["first trace header"] = probe.sampling(layout.start)[0] or layout.samples
    for header, samples in stated.items():
        wrong = samples != layout.samples and (samples or header == "binary header")
        if wrong and reading.sample_count is None:
            note = notes.warn if any(probe.evidence(layout, end)) else notes.doubt
            note(
                f"{path.name}: the {header} says {samples:,} samples per trace, but "
                f"{layout.samples:,} fit the file better and were used (--sample-count overrides)."
            )
    texts, stated_texts = (layout.start - FILE_HEADER_BYTES) // TEXT_BYTES, probe.number(3505, "h")
    if stated_texts not in (texts, -1):
        notes.warn(
            f"{path.name}: the binary header announces {stated_texts} extended text headers, but "
            f"{texts} were found."
        )
    if reading.sample_format is None:
        _check_format(path, probe, layout, end, notes)
    is_stack = probe.number(3229, "h") == _SORTED_AS_STACK
    return replace(layout, is_stack=is_stack, polarity=probe.number(3257, "h")), end


def _check_format(path: Path, probe: _Probe, layout: FileLayout, end: int, notes: Notes) -> None:
    code = probe.number(3225, "h")
    if layout.sample_format != SAMPLE_FORMATS[code]:
        notes.warn(
            f"{path.name}: format code {code} was taken for 4-byte IEEE floats, its meaning in "
            "some older files, since those fit the file (--sample-format overrides)."
        )
    elif not probe.evidence(layout, end)[0]:
        for names in ("int8",), ("int16",), ("int24",), ("ieee", "ibm", "int32"), ("float64",):
            other = replace(layout, sample_format=names[0])
            if all(probe.evidence(other, end)):
                raise ShearfoldError(
                    f"{path.name} is labelled {layout.sample_format} (format code {code}), but its "
                    f"traces have {other.sample_bytes} bytes a sample. Give --sample-format "
                    f"{' or '.join(names)}."
                )


def _merit(probe: _Probe, layout: FileLayout, end: int) -> tuple[bool, int, int, bool]:
    """Of layouts that land on trace headers, a longer or a later one has stepped over some."""
    repeats, fills = probe.evidence(layout, end)
    return repeats, -layout.trace_bytes * repeats, -layout.start * repeats, fills


def _candidates(path: Path, probe: _Probe, reading: Reading) -> list[FileLayout]:
    """The layouts that the headers suggest, the most official first."""
    code = probe.number(3225, "h")
    sample_format = reading.sample_format or SAMPLE_FORMATS.get(code)
    if sample_format is None:
        raise ShearfoldError(
            f"{path.name} has sample format code {code}, which cannot be read. If the code is "
            "wrong, give --sample-format or --byte-order; otherwise export it as IEEE floats."
        )
    revision = _revision(probe)
    # Rev 2.0 counts further trace headers in four bytes, rev 2.1 in the first two of them.
    further = (probe.number(3507, "H") or probe.number(3507, "I")) if revision >= 2 else 0
    units = {1: "m", 2: "ft"}.get(probe.number(3255, "h"))
    formats = [sample_format]
    if code == 6 and reading.sample_format is None:  # Rev 2 gave this code its present meaning
        formats.append("ieee")
    layouts = []
    header_counts = dict.fromkeys((1 + further, 1))
    for name, start, headers in product(formats, _trace_starts(probe), header_counts):
        stated = _binary_samples(probe), probe.sampling(start)[0]
        for samples in [reading.sample_count] if reading.sample_count else stated:
            if 1 <= samples <= MAX_SAMPLES:
                layout = FileLayout(False, probe.order, name, samples, start)
                size = headers * HEADER_BYTES
                layouts.append(replace(layout, header_bytes=size, revision=revision, units=units))
    return layouts


def _revision(probe: _Probe) -> int:
    major, minor = probe.number(3501, "B"), probe.number(3502, "B")
    # Some writers treat the two bytes as one number, which puts the major one second.
    revision = major or minor
    return int(revision) if revision <= 2 else 0


def _binary_samples(probe: _Probe) -> int:
    extended = probe.number(3269, "i") if _revision(probe) >= 2 else 0
    return int(extended if extended > 0 else probe.number(3221, "H"))


def _trace_starts(probe: _Probe) -> list[int]:
    """Where the first trace may be: as stated, after whatever looks like text, or at once."""
    stated, seen = probe.number(3505, "h"), 0
    while seen < _MOST_TEXT_HEADERS:
        block = probe.block(FILE_HEADER_BYTES + seen * TEXT_BYTES, TEXT_BYTES)
        is_stanza = len(block) == TEXT_BYTES and block[:2] in (b"((", b"MM")
        if not (is_stanza or _is_text_header(block) or (stated == -1 and block)):
            break
        seen += 1
        if any(_END_OF_TEXT.search(block.decode(code)) for code in ("latin-1", "cp037")):
            break
    counts = [stated, seen, 0] if stated >= 0 else [seen, 0]
    starts = [FILE_HEADER_BYTES + count * TEXT_BYTES for count in counts]
    if _revision(probe) >= 2:
        starts.insert(0, probe.number(3521, "Q"))
    return [start for start in dict.fromkeys(starts) if FILE_HEADER_BYTES <= start <= probe.size]


def _end_of_traces(probe: _Probe, layout: FileLayout) -> int:
    """Rev 2 may put text after the last trace."""
    trailers = probe.number(3529, "i") if layout.revision >= 2 else 0
    if trailers == 0:
        return probe.size
    by_count = layout.start + probe.number(3513, "Q") * layout.trace_bytes
    ends = by_count, probe.size - trailers * TEXT_BYTES
    return int(next((end for end in ends if layout.start < end <= probe.size), probe.size))


def _no_traces(path: Path) -> ShearfoldError:
    return ShearfoldError(
        f"{path.name} has headers but no traces: not one is whole. Copy or export it again."
    )


def _whole_traces(path: Path, layout: FileLayout, end: int, notes: Notes) -> int:
    count, rest = divmod(end - layout.start, layout.trace_bytes)
    if count < 1:
        raise _no_traces(path)
    if count > MAX_TRACES:
        raise ShearfoldError(
            f"{path.name} has {count:,} traces; the limit is {MAX_TRACES:,}. Split it."
        )
    _note_rest(path, count, rest, notes)
    return count


def _note_rest(path: Path, count: int, rest: int, notes: Notes) -> None:
    if rest:
        notes.warn(
            f"{path.name} is cut short (truncated): {counted(count, 'whole trace')} read, and the "
            f"last {counted(rest, 'byte')} left out."
        )


def _interval(path: Path, probe: _Probe, layout: FileLayout, notes: Notes) -> float:
    """In microseconds; 0 if the file does not say."""
    trace_samples, trace = probe.sampling(layout.start)
    if layout.is_su:
        return trace
    extended = probe.number(3273, "d") if layout.revision >= 2 else 0
    if 1e-3 <= extended <= 1e7:
        return float(extended)
    binary: int = probe.number(3217, "H")
    if binary == trace or (trace == 0 and binary < 2**15):
        return binary
    binary_is_stale = trace_samples == layout.samples != _binary_samples(probe)
    # Above 32,767 an interval may as well be a negative number, so it needs a second witness.
    use_trace = binary == 0 or (0 < trace < 2**15 and (binary >= 2**15 or binary_is_stale))
    chosen = trace if use_trace else binary
    (notes.warn if binary == 0 else notes.doubt)(
        f"{path.name}: the sample interval is {binary:,} µs in the binary header and {trace:,} µs "
        f"in the first trace header. {chosen / 1000:g} ms was used; --interval-ms overrides it."
    )
    return chosen
