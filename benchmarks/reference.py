"""The reference line: 200 shots every 40 m into 240 channels at 20 m, 1501 IBM samples at 2 ms."""

from functools import cache
from pathlib import Path

import numpy as np

from shearfold.core.earth.conversion import distance_at_depth, traveltime
from shearfold.core.io.segy.writer import put

VP, VS = 3000.0, 1500.0
SHOTS, CHANNELS, SAMPLES, INTERVAL = 200, 240, 1501, 0.002
TIMES = np.arange(SAMPLES) * INTERVAL
OFFSETS = 20.0 * (np.arange(CHANNELS) - 119.5)
OPTIONS = {"vp": VP, "vs": VS, "bin": 10.0, "origin": (5.0, 0.0)}
FLAGS = f"--vp {VP} --vs {VS} --bin 10 --origin 5,0"


def ricker(time: np.ndarray) -> np.ndarray:
    squared = (np.pi * 20 * time) ** 2
    return (1 - 2 * squared) * np.exp(-np.minimum(squared, 60))


def ibm(values: np.ndarray) -> np.ndarray:
    fraction, power = np.frexp(np.abs(values))
    exponent = -(-power // 4)
    digits = np.ldexp(fraction, power - 4 * exponent + 24).astype(np.uint32)
    words = (values < 0).astype(np.uint32) << 31 | (exponent + 64).astype(np.uint32) << 24 | digits
    return np.where(digits == 0, 0, words).astype(">u4")


@cache
def shot_record() -> np.ndarray:
    """Five flat reflectors and a little noise."""
    record = np.random.default_rng(0).normal(0, 0.02, (CHANNELS, SAMPLES))
    for depth in (500.0, 900.0, 1400.0, 1900.0, 2400.0):
        times = [
            traveltime(x, distance_at_depth(x, depth, VP / VS), depth, VP, VS) for x in abs(OFFSETS)
        ]
        record += ricker(TIMES - np.array(times)[:, None])
    return record


def line_file(folder: Path, length: int = 1, share: float = 2 / 3) -> Path:
    """``length`` times as many shots. Byte 21 has the bin of a point ``share`` of the way."""
    path = folder / f"line-{length}-{share:.2f}.sgy"
    if path.exists():
        return path
    binary = np.zeros(200, ">u2")
    binary[[8, 10, 12, 27]] = 2000, SAMPLES, 1, 1
    records = np.zeros(CHANNELS, [("header", np.uint8, 240), ("samples", ">u4", SAMPLES)])
    records["samples"] = ibm(shot_record())
    with path.open("wb") as file:
        file.write(b"\x40" * 3200 + binary.tobytes())
        for shot in range(SHOTS * length):
            source = 3000 + 40.0 * shot
            cdp = np.floor((source + share * OFFSETS - 5) / 10 + 0.5 + 1e-6)
            words = {9: shot + 1, 13: np.arange(CHANNELS) + 1, 21: cdp, 29: 17, 37: OFFSETS, 71: 1}
            put(
                records["header"],
                words | {73: source, 81: source + OFFSETS, 115: SAMPLES, 117: 2000},
            )
            file.write(records.data)
    return path
