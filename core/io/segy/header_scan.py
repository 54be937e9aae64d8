"""One pass over a file's trace headers, remembered for large files."""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.folders import cache_folder, trim
from shearfold.core.base.progress import Progress
from shearfold.core.io.atomic import replacing
from shearfold.core.io.reading import FIELD_SIZES, LAST_BYTE, Reading
from shearfold.core.io.segy.header_words import EXTENDED_WORDS, EXTENSION_NAME
from shearfold.core.io.segy.layout import HEADER_BYTES
from shearfold.core.io.segy.trace_bytes import Bytes, StoredTraces, header_values, plain_samples

Fields = dict[str, tuple[int, str]]
Columns = dict[str, NDArray[Any]]

COORDINATES = ("source_x", "source_y", "receiver_x", "receiver_y")
CACHE_FROM_BYTES = 64 * 2**20
_CACHE_BUDGET = 2 * 2**30
_HEADERS_AT_ONCE = 4096
_FIXED_FIELDS: Fields = {
    "code": (29, "int16"),
    "source_water_depth": (61, "int32"),
    "receiver_water_depth": (65, "int32"),
    "elevation_scalar": (69, "int16"),
    "scalar": (71, "int16"),
    "units_code": (89, "int16"),
    "source_static": (99, "int16"),
    "receiver_static": (101, "int16"),
    "applied_static": (103, "int16"),
    "delay": (109, "int16"),
    "samples": (115, "uint16"),
    "interval": (117, "uint16"),
    "weighting": (169, "int16"),
    "time_scalar": (215, "int16"),
}
_EXTENSION_NAMES = (EXTENSION_NAME, EXTENSION_NAME.decode().encode("cp037"))


def fields_to_read(stored: StoredTraces, reading: Reading) -> Fields:
    """The byte and type of each column. Rev 2's extended words are named ``exact_...``."""
    fields, size = reading.header_fields(), stored.layout.header_bytes
    for name, (byte, kind) in fields.items():
        if byte - 1 + FIELD_SIZES[kind] > size:
            raise ShearfoldError(
                f"{Reading.options()[name].flag} {byte}:{kind} lies beyond the {size} bytes of a "
                f"trace header in {stored.path.name}. Give an earlier byte."
            )
    if size > HEADER_BYTES:
        first = stored.fetch(np.zeros(1, np.int64), 2 * HEADER_BYTES)
        if first[0, -8:].tobytes() in _EXTENSION_NAMES:
            for name, word in EXTENDED_WORDS.items():
                if getattr(reading, name, None) is None:
                    fields["exact_" + name] = word
    return fields | _FIXED_FIELDS


def columns_of(headers: Bytes, order: str, fields: Fields) -> Columns:
    return {name: header_values(headers, order, *field) for name, field in fields.items()}


def scan_headers(stored: StoredTraces, fields: Fields, progress: Progress) -> Columns:
    """The fields of every trace, and as ``not_finite`` its count of NaN or infinite samples."""
    if stored.stamp[0] < CACHE_FROM_BYTES:
        return _scan(stored, fields, progress)
    key = repr((os.path.realpath(stored.path), stored.stamp, stored.layout, fields))
    cached = cache_folder("headers") / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
    unusable = OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile
    with suppress(*unusable), cached.open("rb") as handle, np.load(handle) as archive:
        zeros = np.zeros(stored.layout.count, np.int16)
        kept = set(archive["kept"].tolist())
        return {name: archive[name] if name in kept else zeros for name in (*fields, "not_finite")}
    columns = _scan(stored, fields, progress)
    with suppress(ShearfoldError, OSError):  # Without a cache the next opening is only slower
        _remember(cached, columns)
    return columns


def _scan(stored: StoredTraces, fields: Fields, progress: Progress) -> Columns:
    layout = stored.layout
    may_hold_nan = layout.sample_format in ("ieee", "float64")
    # A disk reads straight through much faster than it skips, unless the skips are long.
    whole = may_hold_nan or layout.trace_bytes < 2**17
    length = layout.trace_bytes if whole else layout.header_bytes
    blank = columns_of(np.zeros((0, layout.header_bytes), np.uint8), layout.order, fields)
    columns = {name: np.empty(layout.count, values.dtype) for name, values in blank.items()}
    not_finite = np.zeros(layout.count, np.int32)
    for first in range(0, layout.count, _HEADERS_AT_ONCE):
        progress.report(f"Reading {stored.path.name}", first / layout.count)
        indices = np.arange(first, min(first + _HEADERS_AT_ONCE, layout.count))
        headers = np.empty((len(indices), min(layout.header_bytes, LAST_BYTE)), np.uint8)
        for span, block in stored.blocks(indices, length):
            progress.check()
            headers[span] = block[:, : headers.shape[1]]
            if may_hold_nan and not (finite := np.isfinite(plain_samples(block, layout))).all():
                not_finite[indices[span]] = np.count_nonzero(~finite, axis=1)
        for name, values in columns_of(headers, layout.order, fields).items():
            columns[name][first : first + len(indices)] = values
    return columns | {"not_finite": not_finite}


def _remember(cached: Path, columns: Columns) -> None:
    kept: dict[str, Any] = {name: values for name, values in columns.items() if values.any()}
    with replacing(cached) as temporary, temporary.open("wb") as handle:
        np.savez(handle, kept=np.array(list(kept), np.str_), **kept)
    trim(cached.parent, "*.npz", max(_CACHE_BUDGET, cached.stat().st_size))
