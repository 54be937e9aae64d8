"""One pass over a file's trace headers, remembered for large files."""

import hashlib
import os
import zipfile
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.folders import cache_folder, trim
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans, thread_count
from shearfold.core.io.atomic import replacing
from shearfold.core.io.coded_columns import Coded, CodedColumns, CodedJoiner, Columns, constant
from shearfold.core.io.reading import FIELD_SIZES, LAST_BYTE, Reading
from shearfold.core.io.segy.header_words import EXTENDED_WORDS, EXTENSION_NAME
from shearfold.core.io.segy.layout import HEADER_BYTES
from shearfold.core.io.segy.trace_bytes import Bytes, StoredTraces, header_values, plain_samples

Fields = dict[str, tuple[int, str]]

COORDINATES = ("source_x", "source_y", "receiver_x", "receiver_y")
CACHE_FROM_BYTES = 64 * 2**20
_CACHE_BUDGET = 2 * 2**30
_HEADERS_AT_ONCE = 2048
_PART_TRACES, _PART_BYTES = 2**15, 2**28
_READING_THREADS = 2  # More would make a spinning disk seek to and fro
_SCALARS = ("scalar", "elevation_scalar", "time_scalar")
_OTHER, _SOURCE, _RECEIVER, _OFFSET, _CHANNEL = _GROUPS = range(5)
_GROUP_BY_WORD = {
    "source": _SOURCE, "record": _SOURCE, "receiver": _RECEIVER, "offset": _OFFSET,
    **dict.fromkeys(("channel", "code", "kind", "station", "resolution"), _CHANNEL),
}  # fmt: skip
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


def grouped(names: Iterable[str]) -> list[list[str]]:
    """Those that vary together. A station's words come with the scalars that they need."""
    groups: list[list[str]] = [[] for _ in _GROUPS]
    for name in names:
        groups[_GROUP_BY_WORD.get(name.removeprefix("exact_").partition("_")[0], _OTHER)] += [name]
        if name in _SCALARS:
            groups[_SOURCE] += [name]
            groups[_RECEIVER] += [name]
    return groups


def coded(columns: Columns) -> CodedColumns:
    return CodedColumns(tuple(Coded.of({n: columns[n] for n in own}) for own in grouped(columns)))


@dataclass(frozen=True)
class HeaderScan:
    """Reads some consecutive headers, here or on a cluster's worker."""

    stored: StoredTraces
    fields: Fields
    traces: slice

    def __call__(self, check: Callable[[], None] = lambda: None) -> CodedColumns:
        """The fields, and as ``not_finite`` each trace's count of NaN or infinite samples."""
        layout, indices = self.stored.layout, np.arange(self.traces.start, self.traces.stop)
        may_hold_nan = layout.sample_format in ("ieee", "float64")
        # A disk reads straight through much faster than it skips, unless the skips are long.
        whole = may_hold_nan or layout.trace_bytes < 2**17
        length = layout.trace_bytes if whole else layout.header_bytes
        room = np.empty(
            (min(len(indices), _HEADERS_AT_ONCE), min(layout.header_bytes, LAST_BYTE)), np.uint8
        )
        blank = columns_of(room[:0], layout.order, self.fields)
        columns = {name: np.empty(len(indices), values.dtype) for name, values in blank.items()}
        not_finite = np.zeros(len(indices), np.int32)
        for part in spans(len(indices), _HEADERS_AT_ONCE):
            headers = room[: part.stop - part.start]
            for span, block in self.stored.blocks(indices[part], length):
                check()
                headers[span] = block[:, : headers.shape[1]]
                if may_hold_nan and not (finite := np.isfinite(plain_samples(block, layout))).all():
                    not_finite[part][span] = np.count_nonzero(~finite, axis=1)
            for name, values in columns_of(headers, layout.order, self.fields).items():
                columns[name][part] = values
        return coded(columns | {"not_finite": not_finite})


Scanned = Generator[CodedColumns, None, None]
Scanner = Callable[[Sequence[HeaderScan], Progress], Scanned]
"""Gives the result of each scan in turn, and works only a little ahead."""


def scan_on_threads(scans: Sequence[HeaderScan], progress: Progress) -> Scanned:
    threads, step = min(thread_count(), _READING_THREADS), progress.check
    with ThreadPoolExecutor(threads, "shearfold-scan") as pool:
        started = (pool.submit(scan, step) for scan in scans)
        ahead: deque[Future[CodedColumns]] = deque(islice(started, threads))
        while ahead:
            result = ahead.popleft().result()
            ahead.extend(islice(started, 1))
            yield result


def scan_headers(
    files: Sequence[tuple[StoredTraces, Fields]], progress: Progress, scanner: Scanner
) -> Scanned:
    """The headers of each file in turn."""
    caches = [_cache_of(*file) for file in files]
    wanted = [
        [] if cache and cache.exists() else _scans(*file)
        for file, cache in zip(files, caches, strict=True)
    ]
    with closing(scanner([scan for own in wanted for scan in own], progress)) as parts:
        for file, cache, own in zip(files, caches, wanted, strict=True):
            if cache and not own and (columns := _recalled(cache)):
                yield columns
                continue
            if own:
                columns = _joined(own, parts, progress)
            else:
                columns = _joined(_scans(*file), scan_on_threads(_scans(*file), progress), progress)
            if cache:
                with suppress(ShearfoldError, OSError):  # The next opening is then only slower
                    _remember(cache, columns)
            yield columns


def _scans(stored: StoredTraces, fields: Fields) -> list[HeaderScan]:
    size = min(_PART_TRACES, _PART_BYTES // stored.layout.trace_bytes)
    return [HeaderScan(stored, fields, part) for part in spans(stored.layout.count, size)]


def _joined(scans: list[HeaderScan], parts: Scanned, progress: Progress) -> CodedColumns:
    stored = scans[0].stored
    joiners = [CodedJoiner(stored.layout.count) for _ in _GROUPS]
    for scan in scans:
        progress.report(f"Reading {stored.path.name}", scan.traces.start / stored.layout.count)
        for joiner, group in zip(joiners, next(parts).groups, strict=True):
            joiner.add(group)
    return CodedColumns(tuple(joiner.joined() for joiner in joiners))


def _cache_of(stored: StoredTraces, fields: Fields) -> Path | None:
    if stored.stamp[0] < CACHE_FROM_BYTES:
        return None
    key = repr(
        (os.path.realpath(stored.path), stored.stamp, stored.layout, fields, grouped(fields))
    )
    return cache_folder("headers") / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"


def _remember(cache: Path, columns: CodedColumns) -> None:
    kept: dict[str, Any] = {"count": len(columns)}
    for number, group in enumerate(columns.groups):
        types = [(name, column.dtype) for name, column in group.table.items()]
        kept[f"table {number}"] = np.rec.fromarrays(list(group.table.values()), types)
        kept[f"codes {number}"] = group.codes if group.size > 1 else group.codes[:1]
    with replacing(cache) as temporary, temporary.open("wb") as handle:
        np.savez(handle, **kept)
    trim(cache.parent, "*.npz", max(_CACHE_BUDGET, cache.stat().st_size))


def _recalled(cache: Path) -> CodedColumns | None:
    unusable = OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile
    with suppress(*unusable), cache.open("rb") as handle, np.load(handle) as archive:
        groups = []
        for number in _GROUPS:
            table = archive[f"table {number}"]
            codes = constant(archive[f"codes {number}"], int(archive["count"]))
            groups.append(Coded({name: table[name].copy() for name in table.dtype.names}, codes))
        return CodedColumns(tuple(groups))
    return None
