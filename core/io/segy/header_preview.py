"""A quick look at a trace file's headers, for choosing overrides."""

import struct
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.field.opening import open_traces
from shearfold.core.io.notes import Notes
from shearfold.core.io.reading import LAST_BYTE, Reading
from shearfold.core.io.seg2.traces import Seg2Traces
from shearfold.core.io.segy.header_scaling import scaled_values
from shearfold.core.io.segy.header_scan import coded, columns_of, fields_to_read
from shearfold.core.io.segy.layout import (
    BYTE_ORDERS,
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    text_header_lines,
)
from shearfold.core.io.segy.trace_bytes import StoredTraces, evenly_spaced
from shearfold.core.io.segy.trace_headers import is_live
from shearfold.core.io.text_file import decode, file_head, is_text

_TABLE_TRACES = 300
_MAP_TRACES = 4000
_BINARY_FIELDS = (
    ("Job", 3201, "i"),
    ("Line", 3205, "i"),
    ("Reel", 3209, "i"),
    ("Traces per record", 3213, "h"),
    ("Auxiliary traces per record", 3215, "h"),
    ("Sample interval, µs", 3217, "H"),
    ("Samples per trace", 3221, "H"),
    ("Sample format", 3225, "h"),
    ("Fold", 3227, "h"),
    ("Sorting", 3229, "h"),
    ("Units: 1 metres, 2 feet", 3255, "h"),
    ("Revision, major", 3501, "B"),
    ("Revision, minor", 3502, "B"),
    ("Fixed trace length", 3503, "h"),
    ("Extended text headers", 3505, "h"),
)
# Where coordinates and station numbers are often kept instead of their standard places.
_FURTHER_FIELDS = {
    "source_point": (17, "int32"),
    "CDP": (21, "int32"),
    "CDP_x": (181, "int32"),
    "CDP_y": (185, "int32"),
    "in-line": (189, "int32"),
    "cross-line": (193, "int32"),
}


@dataclass(frozen=True, eq=False)
class HeaderPreview:
    """Whatever could be read; ``problem`` says why the rest could not.

    ``binary`` has rows of name and value. ``rows`` has the first traces' unscaled headers, under
    ``columns``. ``sources`` and ``receivers`` are rows of scaled x and y, from traces throughout.
    """

    text: str = ""
    binary: tuple[tuple[str, str], ...] = ()
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[float, ...], ...] = ()
    sources: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    receivers: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    warnings: tuple[str, ...] = ()
    problem: str = ""
    is_stack: bool = False


def preview_headers(path: Path, reading: Reading) -> HeaderPreview:
    """Reads a bounded number of headers, whatever the file's size, and raises no error."""
    preview, notes = HeaderPreview(), Notes()
    try:
        head = file_head(path)
        if is_text(head):
            text = decode(head[:TEXT_BYTES])
            return HeaderPreview(text, problem=f"{path.name} is text, and has no trace headers.")
        # The format code is small, so it shows the byte order even if nothing else can be read.
        is_little = head[3224:3225] != b"\0" and head[3225:3226] == b"\0"
        order = BYTE_ORDERS[reading.byte_order or ("little" if is_little else "big")]
        preview = HeaderPreview(
            text_header_lines(head[:TEXT_BYTES]).rstrip(), _binary_rows(head, order)
        )
        stored = open_traces(path, reading, notes)
        binary = _binary_rows(head, stored.layout.order) if stored.layout.start else ()
        preview = HeaderPreview(stored.text_header(), (*_layout_rows(stored), *binary))
        preview = _with_trace_headers(preview, stored, reading, notes)
    except ShearfoldError as error:
        preview = replace(preview, problem=str(error))
    return replace(preview, warnings=tuple(notes.warnings))


def _binary_rows(head: bytes, order: str) -> tuple[tuple[str, str], ...]:
    if len(head) < FILE_HEADER_BYTES:
        return ()
    return tuple(
        (f"{name} ({byte})", str(struct.unpack_from(order + code, head, byte - 1)[0]))
        for name, byte, code in _BINARY_FIELDS
    )


def _layout_rows(stored: StoredTraces) -> list[tuple[str, str]]:
    layout = stored.layout
    kind = "SU" if layout.is_su else f"SEG-Y rev {layout.revision}"
    order = "big" if layout.order == ">" else "little"
    interval = f" at {layout.interval * 1000:g} ms" if layout.interval else ""
    read_as = f"{kind}, {order}-endian, {layout.sample_format}"
    return [
        ("Read as", "SEG-2" if isinstance(stored, Seg2Traces) else read_as),
        ("Traces", f"{layout.count:,} of {layout.samples:,} samples{interval}"),
    ]


def _with_trace_headers(
    preview: HeaderPreview, stored: StoredTraces, reading: Reading, notes: Notes
) -> HeaderPreview:
    layout, fields = stored.layout, fields_to_read(stored, reading)
    length = min(layout.header_bytes, LAST_BYTE)
    shown = dict(sorted((fields | _FURTHER_FIELDS).items(), key=lambda item: item[1]))
    first = stored.fetch(np.arange(min(layout.count, _TABLE_TRACES)), length)
    table = columns_of(first, layout.order, shown)
    # Evenly spaced traces could fall on the same few channels of every shot.
    sample = evenly_spaced(layout.count, _MAP_TRACES)
    sample[:-1] += np.random.default_rng(0).integers(np.diff(sample))
    columns = columns_of(stored.fetch(sample, length), layout.order, fields)
    values, live = scaled_values(stored, coded(columns), reading, notes), is_live(columns)
    sources, receivers = (
        np.unique(np.column_stack((values[f"{role}_x"], values[f"{role}_y"]))[live], axis=0)
        for role in ("source", "receiver")
    )
    return replace(
        preview,
        columns=tuple(f"{name.replace('_', ' ')} ({byte})" for name, (byte, _) in shown.items()),
        rows=tuple(zip(*(column.tolist() for column in table.values()), strict=True)),
        sources=sources,
        receivers=receivers,
        is_stack=layout.is_stack,
    )
