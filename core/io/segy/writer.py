"""Writes traces as big-endian IEEE SEG-Y, rev 1 wherever that can hold them, or as SU."""

import struct
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Facts
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.grid import Grid
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.semblance import VelocityGather
from shearfold.core.io.gis.projection import projection
from shearfold.core.io.segy.header_words import SU_DEPTH_CODE, swapped_order
from shearfold.core.io.segy.output.header_editing import (
    as_scalar,
    coordinate_divisor,
    get,
    put,
    put_times,
)
from shearfold.core.io.segy.output.prestack_headers import AsRead, PrestackHeaders
from shearfold.core.io.segy.output.text_header import provenance, text_header_block
from shearfold.core.processing.conditioning import ConditionedTraces
from shearfold.core.processing.statics.receiver_stack import ReceiverStack
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import Headers, TimeAxis

CCP_INLINE_BYTE, CCP_CROSSLINE_BYTE = 233, 237  # Unassigned in rev 1
_LARGEST_INTERVAL = 32_767  # Rev 1's words are signed
_CHUNK_SAMPLES = 2_000_000


class Prestack(NamedTuple):
    """The traces of these pairs, the text header's lines and, if binned, each trace's flat bin."""

    traces: ConditionedTraces
    pairs: Ints
    text: Sequence[str]
    bins: tuple[Grid, Ints] | None = None
    as_read: AsRead = AsRead()


class TraceFormat(NamedTuple):
    """SU's byte order is this computer's, unless it is given as big or little."""

    is_su: bool = False
    su_order: str | None = None
    epsg: int | None = None


class _StoredInterval(NamedTuple):
    """``exact`` is in µs, or thousandths of a length. ``word`` is what two bytes hold of it."""

    exact: float
    word: int

    @classmethod
    def of(cls, axis: TimeAxis, in_depth: bool, is_su: bool) -> "_StoredInterval":
        exact = axis.interval * (1e3 if in_depth else 1e6)
        word = round(exact)
        if in_depth and word > (65_535 if is_su else _LARGEST_INTERVAL):
            word = round(axis.interval)
        sampling = cls(exact, word)
        if axis.samples > 65_535 or not 1 <= word <= 65_535:
            raise ShearfoldError(
                f"SEG-Y cannot hold {axis.samples:,} samples {exact:g} µs apart. Export .npz "
                "instead."
            )
        if is_su and not (in_depth or sampling.is_exact):
            raise ShearfoldError(
                f"SU cannot hold an interval of {exact:g} µs. Export .sgy instead."
            )
        return sampling

    @property
    def is_exact(self) -> bool:
        return abs(self.word / self.exact - 1) <= 1e-6

    @property
    def revision(self) -> int:
        return 1 if self.is_exact and self.word <= _LARGEST_INTERVAL else 2

    def remarks(self, depth_unit: str | None) -> Iterator[str]:
        if depth_unit:
            unit = depth_unit if self.word < self.exact / 2 else f"thousandths of a {depth_unit}"
            yield f"Sampling: every {self.exact / 1000:g} {depth_unit}; byte 3217 is in {unit}"
        if self.revision == 2:
            unit = f"thousandths of a {depth_unit}" if depth_unit else "microseconds"
            yield f"Sampling: the exact interval, {self.exact:g} {unit}, is at byte 3273"


def write_traces(
    path: Path,
    chunks: Iterable[tuple[Headers, Samples]],
    axis: TimeAxis,
    text: Sequence[str],
    form: TraceFormat,
    *,
    units: str,
    sorting: int = 0,
    in_depth: bool = False,
    polarity: int = 0,
) -> None:
    """Trace numbers and sampling are filled in here. Depths are stored as if metres were ms."""
    sampling = _StoredInterval.of(axis, in_depth, form.is_su)
    delay = axis.delay * (1 if in_depth else 1e3)
    if form.is_su and abs(delay - round(delay)) > 1e-6:
        raise ShearfoldError(f"SU cannot hold a delay of {delay:g} ms. Export .sgy instead.")
    is_little = form.is_su and (form.su_order or sys.byteorder) == "little"
    record = np.dtype(
        [("header", np.uint8, 240), ("samples", "<f4" if is_little else ">f4", axis.samples)]
    )
    system = [f"Coordinates: {projection(form.epsg)}"] if form.epsg else []
    text = [*text[:1], *system, *sampling.remarks(units if in_depth else None), *text[1:]]
    written = 0
    with path.open("wb") as file:
        if not form.is_su:
            file.write(text_header_block(text, sampling.revision))
            file.write(_binary_header(axis.samples, sampling, sorting, units, polarity))
        for headers, samples in chunks:
            numbers = written + 1 + np.arange(len(headers))
            put(headers, {1: numbers, 5: numbers, 115: axis.samples, 117: sampling.word})
            put_times(headers, {109: delay})
            if form.is_su and in_depth:  # SU plots such traces by d1 and f1
                put(headers, {29: np.where(get(headers, [29])[0] == 1, SU_DEPTH_CODE, 2)})
                headers[:, 180:188] = np.array([axis.interval, axis.delay], ">f4").view(np.uint8)
            records = np.empty(len(headers), record)
            records["header"] = headers[:, swapped_order()] if is_little else headers
            records["samples"] = samples
            file.write(records.data)
            written += len(headers)


def write_image(path: Path, image: Image, form: TraceFormat, progress: Progress) -> None:
    grid = image.grid
    x, y = (values.ravel() for values in grid.centres(image.tile))
    inline, crossline = (values.ravel() for values in grid.numbers(image.tile))
    cdp = (inline - grid.first_inline) * grid.shape[1] + crossline - grid.first_crossline + 1
    samples, fold, live = (
        image.samples.reshape(len(x), -1),
        image.stack_fold.ravel(),
        image.live.ravel(),
    )
    divisor = coordinate_divisor(x, y)
    # SU has fields of its own from byte 181, so there the bin goes in gx, gy, fldr and tracf.
    place_byte, line_byte = (81, 9) if form.is_su else (181, 189)

    def chunks() -> Iterator[tuple[Headers, Samples]]:
        for part in spans(len(x), _CHUNK_SAMPLES // image.axis.samples):
            progress.report("Writing", part.start / len(x))
            headers = placed_headers(live[part], x[part], y[part], divisor, place_byte)
            put(headers, {21: cdp[part], 25: 1, 33: np.minimum(fold[part], 32767)})
            put(headers, {line_byte: inline[part], line_byte + 4: crossline[part]})
            yield headers, samples[part]

    text = [
        f"Shearfold: {image.title}",
        f"Vertical axis: {image.domain.label}",
        "Bytes: CDP 21, code 29 (2 = empty bin), fold 33, scalar 71, bin centre 181 and 185, "
        "in-line 189, cross-line 193",
        *provenance(image.facts),
    ]
    in_depth = image.domain == Domain.DEPTH
    write_traces(
        path, chunks(), image.axis, text, form, units=grid.units, sorting=4, in_depth=in_depth
    )


def write_receiver_stack(
    path: Path, stack: ReceiverStack, survey: Survey, facts: Facts, form: TraceFormat
) -> None:
    """A trace for each receiver in use."""
    used = survey.receivers_in_use
    x, y, fold = survey.receivers.x[used], survey.receivers.y[used], stack.fold[used]
    headers = placed_headers(fold > 0, x, y, coordinate_divisor(x, y), first_byte=81)
    put(headers, {13: np.arange(len(x)) + 1, 33: np.minimum(fold, 32767)})
    text = (
        "Shearfold: common-receiver stack, after moveout",
        "Bytes: receiver number 13, fold 33, scalar 71, receiver position 81 and 85",
        *provenance(facts),
    )
    chunks = [(headers, stack.samples[used])]
    write_traces(path, chunks, stack.axis, text, form, units=survey.units)


def write_velocity_gather(
    path: Path, gather: VelocityGather, facts: Facts, form: TraceFormat
) -> None:
    live, divisor = np.asarray(gather.samples.any(axis=1)), coordinate_divisor(*gather.place)
    headers = placed_headers(live, *gather.place, divisor, first_byte=81 if form.is_su else 181)
    put(headers, {21: 1, 25: np.arange(len(headers)) + 1, 37: gather.offsets})
    text = (
        f"Shearfold: {gather.title}, without moveout",
        f"Bytes: {gather.offset_name.lower()} 37, scalar 71, location 181 and 185",
        *provenance(facts),
    )
    chunks = [(headers, gather.samples)]
    write_traces(path, chunks, gather.axis, text, form, units=gather.units, sorting=2)


def placed_headers(
    live: Bools, x: Floats | float, y: Floats | float, divisor: int, first_byte: int
) -> Headers:
    """New headers that say which traces are live, and where they are."""
    headers = np.zeros((len(live), 240), np.uint8)
    put(headers, {29: np.where(live, 1, 2), 71: as_scalar(divisor), 89: 1})
    put(headers, {first_byte: x * divisor, first_byte + 4: y * divisor})
    return headers


def write_prestack(path: Path, prestack: Prestack, form: TraceFormat, progress: Progress) -> None:
    """The traces keep the headers that they came with, but for what was corrected."""
    traces, pairs, text, bins, as_read = prestack
    corrected = PrestackHeaders(traces, pairs, as_read, progress)
    if bins is not None:
        where = f"CCP in-line at byte {CCP_INLINE_BYTE}, cross-line at {CCP_CROSSLINE_BYTE}"
        text = (text[0], f"CMP headers are unchanged. {where}", *text[1:])

    def chunks() -> Iterator[tuple[Headers, Samples]]:
        for part in spans(len(pairs), _CHUNK_SAMPLES // traces.axis.samples):
            progress.report("Writing", part.start / len(pairs))
            headers = corrected.of(pairs[part])
            if bins is not None:
                grid = bins[0]
                row, column = np.divmod(bins[1][part], grid.shape[1])
                numbers = row + grid.first_inline, column + grid.first_crossline
                put(headers, {CCP_INLINE_BYTE: numbers[0], CCP_CROSSLINE_BYTE: numbers[1]})
            yield headers, np.nan_to_num(traces.read(pairs[part]), copy=False)

    polarity = 2 if traces.component in as_read.upward_positive else 0
    units = traces.survey.units
    write_traces(path, chunks(), traces.axis, text, form, units=units, polarity=polarity)


def _binary_header(
    samples: int, sampling: _StoredInterval, sorting: int, units: str, polarity: int
) -> bytes:
    words = {3213: 1, 3217: sampling.word, 3221: samples, 3225: 5, 3227: 1, 3229: sorting}
    words |= {
        3255: 2 if units == "ft" else 1,
        3257: polarity,
        3501: sampling.revision << 8,
        3503: 1,
    }
    header = bytearray(400)
    for byte, value in words.items():
        struct.pack_into(">H", header, byte - 3201, value)
    if sampling.revision == 2:
        struct.pack_into(">d", header, 3273 - 3201, sampling.exact)
        struct.pack_into(">I", header, 3297 - 3201, 0x01020304)  # Shows the byte order
    return bytes(header)
