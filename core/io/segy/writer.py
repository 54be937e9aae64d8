"""Writes traces as SEG-Y rev 1 (big-endian IEEE) or as SU (this machine's byte order)."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.grid import Grid
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.semblance import VelocityGather
from shearfold.core.io.segy.header_words import swapped_order, word_sizes
from shearfold.core.processing.conditioning import ConditionedTraces
from shearfold.core.processing.receiver_stack import ReceiverStack
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import TimeAxis

Headers = NDArray[np.uint8]

CCP_INLINE_BYTE, CCP_CROSSLINE_BYTE = 233, 237  # Unassigned in rev 1
TRACE_CODES = {
    "pressure": 11, "vertical": 12, "crossline": 13, "inline": 14, "transverse": 16, "radial": 17,
}  # fmt: skip
_CHUNK_SAMPLES = 2_000_000


class Prestack(NamedTuple):
    """The traces of these pairs, the text header's lines and, if binned, each trace's flat bin."""

    traces: ConditionedTraces
    pairs: Ints
    text: Sequence[str]
    bins: tuple[Grid, Ints] | None = None


def put(headers: Headers, words: Mapping[int, ArrayLike]) -> None:
    """Set trace-header words, by their first byte counted from 1."""
    for byte, values in words.items():
        size = word_sizes()[byte]
        whole = np.rint(np.broadcast_to(values, len(headers))).astype(np.int64).astype(f">i{size}")
        headers[:, byte - 1 : byte - 1 + size] = whole.view(np.uint8).reshape(-1, size)


def coordinate_divisor(*coordinates: ArrayLike) -> int:
    """The finest scaling, down to thousandths, with which these fit in four bytes."""
    largest = max(float(np.abs(values).max(initial=0)) for values in coordinates)
    return next((n for n in (1000, 100, 10) if largest * n < 2**31 - 1), 1)


def write_traces(
    path: Path,
    chunks: Iterable[tuple[Headers, Samples]],
    axis: TimeAxis,
    text: Sequence[str],
    *,
    units: str,
    as_su: bool = False,
    sorting: int = 0,
    in_depth: bool = False,
) -> None:
    """Trace numbers and sampling are filled in here. Depths are stored as if metres were ms."""
    seconds = 1e-3 if in_depth else 1.0
    microseconds, delay = axis.interval * seconds * 1e6, axis.delay * seconds * 1e3
    interval = round(microseconds)
    if (
        axis.samples > 65535
        or not 1 <= interval <= 65535
        or abs(interval / microseconds - 1) > 1e-6
    ):
        raise ShearfoldError(
            f"SEG-Y rev 1 cannot hold {axis.samples:,} samples {microseconds:g} µs apart. "
            "Export .npz instead."
        )
    divisor = next((n for n in (1, 10, 100) if abs(delay * n - round(delay * n)) < 1e-6), 1000)
    if abs(delay * divisor) > 32767 or (as_su and divisor > 1):
        raise ShearfoldError(
            f"This format cannot hold a delay of {delay:g} ms. Export .npz instead."
        )
    record = np.dtype(
        [("header", np.uint8, 240), ("samples", "=f4" if as_su else ">f4", axis.samples)]
    )
    written = 0
    with path.open("wb") as file:
        if not as_su:
            file.write(_text_header(text) + _binary_header(axis.samples, interval, sorting, units))
        for headers, samples in chunks:
            numbers = written + 1 + np.arange(len(headers))
            put(
                headers,
                {1: numbers, 5: numbers, 109: delay * divisor, 115: axis.samples, 117: interval},
            )
            if divisor > 1 or headers[:, 214:216].any():
                put(headers, {215: _scalar(divisor)})
            records = np.empty(len(headers), record)
            records["header"] = (
                headers[:, swapped_order()] if as_su and np.little_endian else headers
            )
            records["samples"] = samples
            file.write(records.data)
            written += len(headers)


def write_image(path: Path, image: Image, progress: Progress, *, as_su: bool = False) -> None:
    grid = image.grid
    x, y = (values.ravel() for values in grid.centres(image.tile))
    inline, crossline = (values.ravel() for values in grid.numbers(image.tile))
    cdp = (inline - grid.first_inline) * grid.shape[1] + crossline - grid.first_crossline + 1
    samples, fold, live = image.samples.reshape(len(x), -1), image.fold.ravel(), image.live.ravel()
    divisor = coordinate_divisor(x, y)
    # SU has fields of its own from byte 181, so there the bin goes in gx, gy, fldr and tracf.
    place_byte, line_byte = (81, 9) if as_su else (181, 189)

    def chunks() -> Iterator[tuple[Headers, Samples]]:
        for part in spans(len(x), _CHUNK_SAMPLES // image.axis.samples):
            progress.report("Writing", part.start / len(x))
            headers = _placed_headers(live[part], x[part], y[part], divisor, place_byte)
            put(headers, {21: cdp[part], 25: 1, 33: np.minimum(fold[part], 32767)})
            put(headers, {line_byte: inline[part], line_byte + 4: crossline[part]})
            yield headers, samples[part]

    text = [
        f"Shearfold: {image.title}",
        f"Vertical axis: {image.domain.label}",
        *image.parameters,
        "Bytes: CDP 21, code 29 (2 = empty bin), fold 33, scalar 71, bin centre 181 and 185, "
        "in-line 189, cross-line 193",
    ]
    if in_depth := image.domain == Domain.DEPTH:
        text.append(f"The sample interval is in thousandths of a {grid.units}")
    write_traces(
        path,
        chunks(),
        image.axis,
        text,
        units=grid.units,
        as_su=as_su,
        sorting=4,
        in_depth=in_depth,
    )


def write_receiver_stack(
    path: Path, stack: ReceiverStack, survey: Survey, caption: Sequence[str], *, as_su: bool
) -> None:
    """A trace for each receiver in use."""
    used = survey.receivers_in_use
    x, y, fold = survey.receivers.x[used], survey.receivers.y[used], stack.fold[used]
    headers = _placed_headers(fold > 0, x, y, coordinate_divisor(x, y), first_byte=81)
    put(headers, {13: np.arange(len(x)) + 1, 33: np.minimum(fold, 32767)})
    text = (
        "Shearfold: common-receiver stack, after moveout",
        *caption,
        "Bytes: receiver number 13, fold 33, scalar 71, receiver position 81 and 85",
    )
    chunks = [(headers, stack.samples[used])]
    write_traces(path, chunks, stack.axis, text, units=survey.units, as_su=as_su)


def write_velocity_gather(
    path: Path, gather: VelocityGather, caption: Sequence[str], *, as_su: bool
) -> None:
    live, divisor = np.asarray(gather.samples.any(axis=1)), coordinate_divisor(*gather.place)
    headers = _placed_headers(live, *gather.place, divisor, first_byte=81 if as_su else 181)
    put(headers, {21: 1, 25: np.arange(len(headers)) + 1, 37: gather.offsets})
    text = (
        f"Shearfold: {gather.title}, without moveout",
        *caption,
        f"Bytes: {gather.offset_name.lower()} 37, scalar 71, location 181 and 185",
    )
    chunks = [(headers, gather.samples)]
    write_traces(path, chunks, gather.axis, text, units=gather.units, as_su=as_su, sorting=2)


def _placed_headers(
    live: Bools, x: Floats | float, y: Floats | float, divisor: int, first_byte: int
) -> Headers:
    """New headers that say which traces are live, and where they are."""
    headers = np.zeros((len(live), 240), np.uint8)
    put(headers, {29: np.where(live, 1, 2), 71: _scalar(divisor), 89: 1})
    put(headers, {first_byte: x * divisor, first_byte + 4: y * divisor})
    return headers


def _scalar(divisor: int) -> int:
    """SEG-Y writes a divisor as a negative number."""
    return -divisor if divisor > 1 else 1


def write_prestack(path: Path, prestack: Prestack, progress: Progress) -> None:
    """The traces keep the headers that they came with."""
    traces, pairs, text, bins = prestack
    if bins is not None:
        where = f"CCP in-line at byte {CCP_INLINE_BYTE}, cross-line at {CCP_CROSSLINE_BYTE}"
        text = (*text, f"CMP headers are unchanged. {where}")

    def chunks() -> Iterator[tuple[Headers, Samples]]:
        for part in spans(len(pairs), _CHUNK_SAMPLES // traces.axis.samples):
            progress.report("Writing", part.start / len(pairs))
            headers = _prestack_headers(traces, pairs[part])
            if bins is not None:
                grid = bins[0]
                row, column = np.divmod(bins[1][part], grid.shape[1])
                numbers = row + grid.first_inline, column + grid.first_crossline
                put(headers, {CCP_INLINE_BYTE: numbers[0], CCP_CROSSLINE_BYTE: numbers[1]})
            yield headers, np.nan_to_num(traces.read(pairs[part]), copy=False)

    write_traces(path, chunks(), traces.axis, text, units=traces.survey.units)


def _prestack_headers(traces: ConditionedTraces, pairs: Ints) -> Headers:
    survey = traces.survey
    source, receiver = survey.stations_of(pairs)
    sources, receivers = survey.sources, survey.receivers
    headers = traces.raw_headers(pairs)
    if headers is None:
        headers = np.zeros((len(pairs), 240), np.uint8)
        first_pairs = survey.run_starts[np.searchsorted(survey.runs[:, 0], source)]
        put(headers, {9: source + 1, 13: pairs - first_pairs + 1, 29: 1})
    else:  # Statics are added to the total applied, so that nobody applies them twice
        total = headers[:, 102:104].view(">i2")[:, 0] + np.rint(traces.shifts.of(survey, pairs))
        put(headers, {103: np.clip(total, -32768, 32767)})
    if not headers[:, 72:88].any():  # The geometry came from elsewhere
        divisor = coordinate_divisor(sources.x, sources.y, receivers.x, receivers.y)
        places = sources.x[source], sources.y[source], receivers.x[receiver], receivers.y[receiver]
        heights = {
            41: receivers.elevation[receiver],
            45: sources.elevation[source],
            49: sources.depth[source],
            61: sources.water_depth[source],
            65: receivers.water_depth[receiver],
        }
        put(headers, {73 + 4 * k: values * divisor for k, values in enumerate(places)})
        put(headers, {byte: np.nan_to_num(values) * 100 for byte, values in heights.items()})
        put(headers, {69: -100, 71: _scalar(divisor), 89: 1})
        if not headers[:, 36:40].any():
            put(headers, {37: survey.offsets(pairs)})
    component = "radial" if traces.is_radial else traces.component
    if component in TRACE_CODES:
        put(headers, {29: TRACE_CODES[component]})
    return headers


def _text_header(text: Sequence[str]) -> bytes:
    plain = (line.replace("×", "x").replace("°", " deg") for line in text)
    lines = [part for line in plain for part in textwrap.wrap(line, 76)][:38]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    cards = "".join(f"C{number:2d} {line:76}" for number, line in enumerate(lines, 1))
    return cards.encode("ascii", "replace").decode().encode("cp037")


def _binary_header(samples: int, interval: int, sorting: int, units: str) -> bytes:
    words = {3213: 1, 3217: interval, 3221: samples, 3225: 5, 3227: 1, 3229: sorting}
    words |= {3255: 2 if units == "ft" else 1, 3501: 0x0100, 3503: 1}
    header = np.zeros(200, ">u2")
    for byte, value in words.items():
        header[(byte - 3201) // 2] = value
    return header.tobytes()
