"""Builds SEG-Y and SU files byte by byte, sharing no code with the reader."""

import struct

import numpy as np

FORMAT_CODES = {
    "ibm": 1, "int32": 2, "int16": 3, "ieee": 5, "float64": 6, "int24": 7, "int8": 8,
    "int64": 9, "uint32": 10, "uint16": 11, "uint64": 12, "uint24": 15, "uint8": 16,
}  # fmt: skip
FIELDS = {
    "record": (9, "i4"), "channel": (13, "i4"), "code": (29, "i2"), "offset": (37, "i4"),
    "receiver_elevation": (41, "i4"), "source_elevation": (45, "i4"), "source_depth": (49, "i4"),
    "water_depth": (65, "i4"), "elevation_scalar": (69, "i2"), "scalar": (71, "i2"),
    "sx": (73, "i4"), "sy": (77, "i4"), "gx": (81, "i4"), "gy": (85, "i4"), "units": (89, "i2"),
    "source_static": (99, "i2"), "receiver_static": (101, "i2"), "applied": (103, "i2"),
    "delay": (109, "i2"), "samples": (115, "u2"), "interval": (117, "u2"),
    "time_scalar": (215, "i2"),
}  # fmt: skip


def ibm_words(values):
    values = np.asarray(values, np.float64)
    fraction, power = np.frexp(np.abs(values))
    exponent = -(-power // 4)
    mantissa = np.floor(np.ldexp(fraction, power - 4 * exponent + 24)).astype(np.uint32)
    words = (values < 0).astype(np.uint32) << 31 | (exponent + 64).astype(np.uint32) << 24
    return np.where(values == 0, 0, words | mantissa).astype(np.uint32)


def _sample_bytes(samples, sample_format, order):
    if sample_format == "ibm":
        stored = ibm_words(samples).astype(order + "u4")
    elif sample_format.endswith("24"):
        wide = samples.astype(">i4").view(np.uint8).reshape(*samples.shape, 4)[..., 1:]
        stored = np.ascontiguousarray(wide if order == ">" else wide[..., ::-1])
    else:
        name = "float32" if sample_format == "ieee" else sample_format
        stored = samples.astype(np.dtype(name).newbyteorder(order))
    return stored.reshape(len(samples), -1).view(np.uint8)


def write_segy(
    path,
    samples,
    headers=None,
    *,
    sample_format="ieee",
    order=">",
    interval=2000,
    binary=None,
    encoding="cp037",
    extended=(),
    further_headers=0,
    su=False,
):
    """``headers`` maps a name in ``FIELDS``, or (byte, type), to one value or one a trace.

    ``binary`` maps (byte, struct code) to a value, and has the last word.
    """
    samples = np.asarray(samples)
    count, length = samples.shape
    block = np.zeros((count, 240 * (1 + further_headers)), np.uint8)
    defaults = {"code": 1, "samples": length % 2**16, "interval": interval}
    for field, values in (defaults | (headers or {})).items():
        byte, kind = FIELDS.get(field, field)
        column = np.broadcast_to(values, count).astype(order + kind).reshape(count, 1)
        block[:, byte - 1 : byte - 1 + column.itemsize] = column.view(np.uint8)
    front = bytearray()
    if not su:
        cards = "".join(f"C{card:2} A TEST FILE".ljust(80) for card in range(1, 41))
        front += cards.encode(encoding) + bytes(400)
        stated = {
            (3217, "H"): interval,
            (3221, "H"): length % 2**16,
            (3225, "h"): FORMAT_CODES[sample_format],
            (3255, "h"): 1,
            (3501, "B"): 2 if further_headers else 1,
            (3505, "h"): len(extended),
            (3507, "i"): further_headers,
        }
        for (byte, code), value in (stated | (binary or {})).items():
            struct.pack_into(order + code, front, byte - 1, value)
        for text in extended:
            front += text.ljust(3200).encode(encoding)
    traces = np.hstack((block, _sample_bytes(samples, sample_format, order)))
    path.write_bytes(bytes(front) + traces.tobytes())
    return path


def line_headers(shots=3, channels=8):
    """A rolling end-on line on a UTM grid: receivers every 25, shots every 50."""
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    source_x = 500_000 + 50 * shot
    return {
        "record": shot + 1,
        "channel": channel + 1,
        "sx": source_x,
        "sy": np.full(len(shot), 5_600_000),
        "gx": source_x + 100 + 25 * channel,
        "gy": np.full(len(shot), 5_600_000),
    }


def numbered_traces(count, length=10):
    """Trace n, counted from 1, holds the value n throughout."""
    return np.repeat(np.arange(1.0, count + 1)[:, None], length, axis=1)


def opened(*paths, **overrides):
    from shearfold.core.base.progress import Progress
    from shearfold.core.io.inputs import read_inputs
    from shearfold.core.io.reading import Reading

    return read_inputs(paths, Reading(**overrides), Progress())


def said(dataset):
    """All the warnings, as one text."""
    return "\n".join(dataset.warnings)


def pair_positions(survey):
    """Source x and y and receiver x and y, a row for each pair."""
    source, receiver = survey.stations_of(np.arange(survey.pair_count))
    sources, receivers = survey.sources, survey.receivers
    return np.column_stack(
        (sources.x[source], sources.y[source], receivers.x[receiver], receivers.y[receiver])
    )


def all_traces(dataset, component=None):
    pairs = np.arange(dataset.survey.pair_count)
    return dataset.traces.read(component or dataset.traces.components[0], pairs)
