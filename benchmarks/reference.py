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
TOPS = (0, 120, 350, 700, 1100, 1600, 2100, 2700)
EIGHT_LAYERS = [(top, 2000 + 300 * k - 500 * (k == 4), 700 + 220 * k) for k, top in enumerate(TOPS)]


def picks_along_line(locations: int = 9, length: float = 1) -> dict[str, list[tuple[float, ...]]]:
    """Options with picks of the eight layers, which swell and speed up along the line."""
    picks: dict[str, list[tuple[float, ...]]] = {"vp_rms": [], "vps_rms": []}
    for x in 3000 + np.linspace(0, 40 * SHOTS * length, locations):
        tops, vp, vs = np.array(EIGHT_LAYERS, float).T
        thickness = np.diff(tops, append=3300) * (1 + 0.08 * np.sin(x / 1300))
        vp, vs = vp * (1 + 0.04 * np.sin(x / 900)), vs * (1 + 0.07 * np.cos(x / 1100))
        for kind, up in (("vp_rms", vp), ("vps_rms", vs)):
            times = np.cumsum(thickness / vp + thickness / up)
            speeds = np.sqrt(np.cumsum(thickness * (vp + up)) / times)
            picks[kind] += [(1000 * t, v, x, 0.0) for t, v in zip(times, speeds, strict=True)]
    return picks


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


def line_file(
    folder: Path, length: float = 1, share: float = 2 / 3, scatter: float = 0, relief: float = 0
) -> Path:
    """``length`` times as many shots. Byte 21 has the bin of a point ``share`` of the way.

    Stations stray from their pegs by ``scatter``, and stand on hills up to ``relief`` high. The
    samples stay those of the regular line.
    """
    path = folder / f"line-{length}-{share:.2f}-{scatter}-{relief}.sgy"
    if path.exists():
        return path
    shots = round(SHOTS * length)
    pegs = 3000 + np.append(40.0 * np.arange(shots), OFFSETS[0] + 20 * np.arange(2 * shots + 238))
    x, y = np.random.default_rng(1).normal(0, scatter, (2, len(pegs)))
    x += pegs
    heights = relief * (0.5 + 0.35 * np.sin(pegs / 530) + 0.15 * np.sin(pegs / 170))
    x, y, heights = np.round(100 * np.array([x, y, heights]))  # In centimetres
    binary = np.zeros(200, ">u2")
    binary[[8, 10, 12, 27]] = 2000, SAMPLES, 1, 1
    records = np.zeros(CHANNELS, [("header", np.uint8, 240), ("samples", ">u4", SAMPLES)])
    records["samples"] = ibm(shot_record())
    with path.open("wb") as file:
        file.write(b"\x40" * 3200 + binary.tobytes())
        for shot in range(shots):
            spread = shots + 2 * shot + np.arange(CHANNELS)
            cdp = np.floor((pegs[shot] + share * OFFSETS - 5) / 10 + 0.5 + 1e-6)
            words = {9: shot + 1, 13: np.arange(CHANNELS) + 1, 21: cdp, 29: 17, 37: OFFSETS}
            words |= {41: heights[spread], 45: heights[shot], 69: -100, 71: -100}
            words |= {73: x[shot], 77: y[shot], 81: x[spread], 85: y[spread]}
            put(records["header"], words | {115: SAMPLES, 117: 2000})
            file.write(records.data)
    return path
