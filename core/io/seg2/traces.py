"""A SEG-2 record, presented as SEG-Y rev 2 so that it is read as any trace file is."""

import re
import struct
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path
from typing import BinaryIO

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import Notes, listed
from shearfold.core.io.reading import Reading
from shearfold.core.io.seg2.descriptors import (
    PACKED,
    SAMPLE_TYPES,
    Descriptor,
    byte_order_of,
    data_bytes,
    read_descriptors,
)
from shearfold.core.io.segy.header_words import EXTENDED_WORDS, EXTENSION_NAME
from shearfold.core.io.segy.layout import HEADER_BYTES, FileLayout
from shearfold.core.io.segy.trace_bytes import Bytes, SingleTraces

_UNITS = {
    "METERS": ("m", 1.0), "METRES": ("m", 1.0), "METER": ("m", 1.0), "CENTIMETERS": ("m", 0.01),
    "FEET": ("ft", 1.0), "FT": ("ft", 1.0), "M": ("m", 1.0), "INCHES": ("ft", 1 / 12),
}  # fmt: skip
# The SEG-Y trace code of each TRACE_TYPE that is not live, and of each REGISTRATION_DIRECTION.
_TYPE_CODES = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5}
_DIRECTION_CODES = {"Z": 12, "Y": 13, "X": 14}
_SENSOR_CODES = {
    "HYDROPHONE": 11, "VERTICAL_GEOPHONE": 12, "SH_HORIZONTAL_GEOPHONE": 13,
    "SV_HORIZONTAL_GEOPHONE": 14,
}  # fmt: skip
_MOST_PADDING = 64  # Times the samples that are there
_HEADER = 2 * HEADER_BYTES


@dataclass(frozen=True)
class Seg2Traces(SingleTraces):
    """A row of ``pieces`` is a trace's first byte, count of samples and format code."""

    order: str
    text: str = field(repr=False)
    headers: Bytes = field(repr=False, compare=False)
    pieces: tuple[tuple[int, int, int], ...] = field(repr=False)
    scales: tuple[float, ...]

    def text_header(self) -> str:
        return self.text

    def _trace(self, handle: FileIO, index: int, length: int) -> bytes:
        header = bytes(self.headers[index])
        if length <= len(header):
            return header
        start, count, code = self.pieces[index]
        stored = self._piece(handle, start, data_bytes(count, code))
        with np.errstate(all="ignore"):
            samples = _decoded(stored, self.order, code)[:count] * self.scales[index]
            return header + bytes(samples.astype(">f4").data)


def _decoded(stored: bytes, order: str, code: int) -> Floats:
    if code != PACKED:
        return np.frombuffer(stored, order + SAMPLE_TYPES[code]).astype(np.float64)
    # A word of four exponents, the first lowest, and then four fractions in one's complement
    words = np.frombuffer(stored, order + "i2").reshape(-1, 5).astype(np.int64)
    exponents, fractions = words[:, :1] >> np.arange(0, 16, 4) & 15, words[:, 1:]
    return np.asarray((fractions + (fractions < 0)) * 2.0**exponents, np.float64).ravel()


def open_seg2(
    path: Path, stamp: tuple[int, int], handle: BinaryIO, reading: Reading, notes: Notes
) -> Seg2Traces:
    order = byte_order_of(handle) or "<"
    traces = read_descriptors(path, handle, order, notes)
    samples = max(trace.samples for trace in traces)
    if samples * len(traces) > _MOST_PADDING * sum(trace.samples for trace in traces):
        raise ShearfoldError(
            f"{path.name} has traces of very different lengths. Export it with one length for all."
        )
    live = [trace for trace in traces if _code(trace) not in _TYPE_CODES.values()] or traces
    if len({trace.samples for trace in live}) > 1:
        notes.warn(f"{path.name}: shorter traces were filled with zeros to {samples:,} samples.")
    negative = {trace.keywords.get("POLARITY", "1").startswith("-") for trace in live}
    if negative == {True}:
        text = "POLARITY is negative, and the traces were read as stored. Check them in a gather."
        notes.warn(Alert(f"{path.name}: {text}"))
    elif len(negative) > 1:
        text = "its traces differ in POLARITY, and were read as stored. Check them in a gather."
        notes.warn(Alert(f"{path.name}: {text}"))
    units, unit = _UNITS.get(traces[0].keywords.get("UNITS", "").upper(), (None, 1.0))
    interval = reading.interval_ms / 1000 if reading.interval_ms else _interval(path, live)
    layout = FileLayout(
        False, ">", "ieee", samples, 0, _HEADER, len(traces), interval, revision=2, units=units
    )
    record = int((re.findall("[0-9]{1,9}", path.stem) or [1])[-1])
    # One kind of sensor throughout is often only the recorder's default.
    by_sensor = len({trace.keywords.get("RECEIVER") for trace in live}) > 1
    headers = b"".join(
        _header(trace, _code(trace, by_sensor), record, channel, unit)
        for channel, trace in enumerate(traces, 1)
    )
    lines = (f"{keyword} {value}" for keyword, value in traces[0].keywords.items())
    text = "\n".join("".join(filter(str.isprintable, line)) for line in lines)
    descales = reading.weighting != "ignore"
    return Seg2Traces(
        path,
        stamp,
        layout,
        order,
        text,
        np.frombuffer(headers, np.uint8).reshape(-1, _HEADER),
        tuple((trace.start, trace.samples, trace.format_code) for trace in traces),
        tuple((descales and trace.number("DESCALING_FACTOR", 1)) or 1.0 for trace in traces),
    )


def _interval(path: Path, traces: list[Descriptor]) -> float:
    intervals = sorted({trace.number("SAMPLE_INTERVAL", 0) for trace in traces} - {0})
    if len(intervals) > 1 or not all(1e-9 <= each <= 10 for each in intervals):
        raise ShearfoldError(
            f"{path.name} has no one usable sample interval: it gives {listed(intervals)} s. "
            "Export it with one, or give --interval-ms."
        )
    return intervals[0] if intervals else 0.0


def _code(trace: Descriptor, by_sensor: bool = False) -> int:
    kind = trace.keywords.get("TRACE_TYPE", "").upper() if trace.samples else "DEAD"
    direction = trace.keywords.get("REGISTRATION_DIRECTION", "").upper()
    sensor = trace.keywords.get("RECEIVER", "").upper().partition(" ")[0] if by_sensor else ""
    return _TYPE_CODES.get(kind) or _DIRECTION_CODES.get(direction) or _SENSOR_CODES.get(sensor, 1)


def _header(trace: Descriptor, code: int, record: int, channel: int, unit: float) -> bytes:
    """A SEG-Y trace header and its first extension, which holds positions without rounding."""
    header = bytearray(_HEADER - len(EXTENSION_NAME)) + EXTENSION_NAME

    def put(byte: int, code: str, value: float) -> None:
        most = 2 ** (8 * struct.calcsize(code) - 1) - 1
        whole = round(min(max(value, -most), most))
        struct.pack_into(">" + code, header, byte - 1, value if code == "d" else whole)

    delay = 1000 * trace.number("DELAY", 0)
    if abs(delay) > 1e7:
        raise ShearfoldError(f"{trace.where} has a DELAY of {delay / 1000:g} s. Correct it.")
    fitting = [n for n in (1, 10, 100, 1000, 10_000) if abs(delay * n) < 32767]
    divisor = next((n for n in fitting if abs(delay * n - round(delay * n)) < 1e-6), 0)
    divisor = divisor or max(fitting, default=0)
    put(109, "h", delay * divisor if divisor else delay / 1000)
    put(215, "h", 1000 if not divisor else -divisor if divisor > 1 else 1)
    put(9, "i", trace.number("SHOT_SEQUENCE_NUMBER", 0) or record)
    put(13, "i", trace.number("CHANNEL_NUMBER", channel))
    put(29, "h", code)
    put(89, "h", 1)
    places = {role: trace.numbers(f"{role.upper()}_LOCATION") for role in ("source", "receiver")}
    exact = {
        f"{role}_{name}": value * unit
        for role, place in places.items()
        for name, value in zip(("x", "y", "elevation"), place, strict=False)
    }
    if all(places.values()):
        dx, dy = (exact.get(f"receiver_{a}", 0) - exact.get(f"source_{a}", 0) for a in "xy")
        exact["offset"] = float(np.copysign(np.hypot(dx, dy), dx or dy))
        put(37, "i", exact["offset"])
    for name, value in exact.items():
        put(EXTENDED_WORDS[name][0], "d", value)
    return bytes(header)
