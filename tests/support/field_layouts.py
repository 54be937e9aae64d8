"""Random surveys as crews leave them, with the bin that their plan implies."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey, runs_all_live

KINDS = ("orthogonal", "staggered", "slanted", "brick", "nodes", "line", "crooked", "merged")
FAULTS = ("none", "sweeps", "second pass", "shot by shot", "skips", "offsets", "infill")
METRES = (10, 12.5, 20, 25, 30, 100 / 3, 40, 50, 60, 37.3)
FEET = (55, 82.5, 110, 165, 220, 100, 150)


@dataclass
class Case:
    """``errors`` are the least standard errors that the scatter allows for the two bin sizes."""

    name: str
    sources: np.ndarray
    receivers: np.ndarray
    units: str
    bin: tuple
    errors: tuple

    def survey(self):
        tables = [Stations.at(at.real, at.imag) for at in (self.sources, self.receivers)]
        return Survey(*tables, runs_all_live(len(self.sources), len(self.receivers)), self.units)


def lines(count, stations, step, apart):
    return np.arange(count)[:, None] * apart + np.arange(stations) * step + 0j


def slope_error(scatter, stations, count):
    return scatter * np.sqrt(12 / (count * (stations**3 - stations)))


def planned(kind, station, rng):
    """Sources and receivers [line, station], and the bin."""
    shot = station * rng.choice([1, 1, 2])
    receiver_gap, shot_gap = shot * rng.integers(2, 6), station * rng.integers(4, 9)
    channels, shots = rng.integers(24, 60), rng.integers(14, 30)
    if kind in ("line", "crooked"):
        along = np.arange(4 * (4 * channels + 1)) * station / 4
        turn = (kind == "crooked") * 0.5 * np.sin(along / (station * rng.uniform(8, 25)))
        track = np.cumsum(np.exp(1j * turn)) * station / 4
        return track[None, 2 :: round(4 * shot / station)], track[None, ::4], (station / 2,)
    if kind == "nodes":
        apart = station * rng.integers(4, 9)
        receivers = lines(7, 8, apart, 1j * apart * rng.choice([1, 0.866]))
        receivers[1::2] += rng.choice([0, apart / 2])
        sources = lines(shots, channels, station, 1j * shot)
        return sources, receivers, (station / 2, shot / 2)
    receivers = lines(rng.integers(4, 9), channels, station, 1j * receiver_gap)
    sources = lines(rng.integers(4, 9), shots, 1j * shot, shot_gap) + (station + 1j * shot) / 2
    if kind == "staggered":
        receivers += np.arange(len(receivers))[:, None] % 3 * station / 3
        sources += np.arange(len(sources))[:, None] % 2 * 0.5j * shot
    if kind == "slanted":
        sources += sources.imag * rng.choice([0.5, 1, np.tan(0.3)])
    if kind == "brick":
        sources += sources.imag // receiver_gap % 2 * shot_gap / 2
    if kind == "merged":  # The same plan, pegged out afresh beside the first
        shift = channels * station + complex(*rng.uniform(0.2, 4, 2)) * station
        shift += max(sources.real.max() - receivers.real.max(), 0)
        sources, receivers = (np.vstack((at, at + shift)) for at in (sources, receivers))
    return sources, receivers, (station / 2, shot / 2)


def field_case(seed, kind=None, fault=None):
    rng = np.random.default_rng(seed)
    kind, fault = kind or KINDS[seed % len(KINDS)], fault or FAULTS[seed % len(FAULTS)]
    feet = float(rng.choice(FEET))
    choices = (float(rng.choice(METRES)), "m"), (feet, "ft"), (feet * 0.3048, "m")
    station, units = choices[seed % 3]
    sources, receivers, size = planned(kind, station, rng)
    scatter = station * rng.choice([0, 0.01, 0.03, 0.05, 0.1])
    errors = [slope_error(scatter, *at.shape[::-1]) / 2 for at in (receivers, sources)]
    if kind == "crooked":  # With no straight line to fit, steps are measured one by one
        errors = [scatter * np.sqrt(2 / receivers.size) / 2]
    if kind == "nodes":
        errors = [errors[1], slope_error(scatter, *sources.shape) / 2]
    step = sources[0, 1] - sources[0, 0]
    sources, receivers = sources.ravel(), receivers.ravel()

    def some(at, share):
        return rng.random(len(at)) < share

    def strewn(at, deviation):
        return at + rng.normal(0, deviation, len(at)) + 1j * rng.normal(0, deviation, len(at))

    if fault == "skips":
        sources, receivers = sources[~some(sources, 0.15)], receivers[~some(receivers, 0.08)]
    if fault == "offsets":
        moves = rng.uniform(-2, 2, len(sources)) * 1j + rng.uniform(-0.3, 0.3, len(sources))
        sources = sources + some(sources, 0.15) * moves * step
    if fault == "infill":
        sources = np.append(sources, sources[some(sources, 0.1)] + step / 2)
    if fault == "sweeps":
        sources = np.repeat(sources, 3)
    if fault == "second pass":
        sources = np.append(sources, sources[some(sources, 0.3)])
    if fault == "shot by shot":
        receivers = np.repeat(receivers, 12)
    turn, start = np.exp(1j * rng.uniform(0, 2 * np.pi)), 512_345.6 + 5_612_345.4j
    sources, receivers = (
        rng.permutation(start + strewn(at, scatter) * turn) for at in (sources, receivers)
    )
    name = f"{kind}, {fault}, {station:.5g} {units}, scatter {scatter / station:.0%}"
    return Case(name, sources, receivers, units, size, tuple(errors))
