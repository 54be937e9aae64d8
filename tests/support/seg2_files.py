"""Builds SEG-2 files byte by byte, sharing no code with the reader."""

import struct

import numpy as np

_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def _strings(keywords, order):
    block = b""
    for keyword, value in keywords.items():
        text = f"{keyword} {value}".encode() + b"\0"
        block += struct.pack(order + "H", len(text) + 2) + text
    block += b"\0\0"
    return block + bytes(-len(block) % 4)


def write_seg2(path, samples, *, code=4, order="<", units="METERS", **keywords):
    """A keyword has one value, a list with one for each trace, or None to leave it out.

    In format 3, the samples are the 16-bit words as stored.
    """
    count = len(samples)
    keywords = {
        "CHANNEL_NUMBER": list(range(1, count + 1)),
        "SAMPLE_INTERVAL": 0.002,
        "SOURCE_LOCATION": -10,
        "RECEIVER_LOCATION": [5 * n for n in range(count)],
    } | keywords
    shared = {"ACQUISITION_DATE": "01/Jan/2020", "ACQUISITION_TIME": "12:00:00", "UNITS": units}
    shared = _strings(shared, order)
    pointers, body = [], b""
    for row, trace in enumerate(samples):
        own = {
            k: v[row] if isinstance(v, list) else v for k, v in keywords.items() if v is not None
        }
        strings = _strings(own, order)
        data = np.asarray(trace).astype(order + _TYPES.get(code, "i2")).tobytes()
        length = len(trace) * 4 // 5 if code == 3 else len(trace)
        pointers.append(32 + 4 * count + len(shared) + len(body))
        body += struct.pack(order + "HHIIB19x", 0x4422, 32 + len(strings), len(data), length, code)
        body += strings + data
    front = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    path.write_bytes(front + struct.pack(f"{order}{count}I", *pointers) + shared + body)
    return path
