"""Finds a survey's shape, direction and intervals from its stations' positions."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints, freeze_arrays
from shearfold.core.base.cache import cached
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey

# Positions are complex numbers here, so that a rotation is one division.
Points = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Layout:
    """``azimuth`` is along the receiver lines, in degrees clockwise from +Y.

    Intervals are (along, across) the receiver lines, and infinite where there is no regular one.
    ``receiver_lines`` numbers each receiver's line from 0, or is -1 for one not in use.
    """

    is_3d: bool
    azimuth: float
    receiver_intervals: tuple[float, float]
    source_intervals: tuple[float, float]
    receiver_lines: Ints

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def is_across(self, azimuth: float) -> bool:
        """Whether this direction crosses the receiver lines more than it follows them."""
        return 45 < (azimuth - self.azimuth) % 180 < 135


def direction(azimuth: float) -> tuple[float, float]:
    """East and north parts of a unit vector, exact along the axes."""
    angle = math.radians(azimuth)
    return round(math.sin(angle), 15), round(math.cos(angle), 15)


@cached()
def layout_of(survey: Survey) -> Layout:
    if survey.before_scatter is not None:
        return layout_of(survey.before_scatter)
    used = np.flatnonzero(survey.receivers_in_use)
    receivers = survey.receivers.take(used)
    sources = survey.sources.take(np.flatnonzero(survey.sources_in_use))
    anchor = complex(receivers.x[0], receivers.y[0])
    receiver_at, source_at = (s.x + 1j * s.y - anchor for s in (receivers, sources))
    receiver_steps, source_steps = _steps(receiver_at, receivers), _steps(source_at, sources)
    guide_at, guide_steps = (
        (receiver_at, receiver_steps) if len(receiver_steps) else (source_at, source_steps)
    )
    lines = np.full(len(survey.receivers), -1, np.int64)
    lines[used] = 0
    if not len(guide_steps):
        return Layout(False, 90.0, (math.inf, math.inf), (math.inf, math.inf), lines)

    spacing = float(np.median(np.abs(guide_steps)))
    heading = _heading(guide_steps)
    is_3d = not _is_line(guide_at / heading, source_at / heading, spacing)
    groups = np.zeros(len(guide_at), np.int64)
    if is_3d and len(receiver_steps):
        groups = _lines(receivers, (receiver_at / heading).imag, spacing)
        lines[used] = groups
    azimuth = _fitted_azimuth(guide_at, groups, heading)
    heading = complex(*direction(azimuth))
    if not is_3d:
        along = _typical(np.abs(receiver_steps)), _typical(np.abs(source_steps))
        return Layout(False, azimuth, (along[0], math.inf), (along[1], math.inf), lines)
    return Layout(
        True,
        azimuth,
        _intervals(receiver_at / heading, receiver_steps / heading, groups),
        _intervals(source_at / heading, source_steps / heading, None),
        lines,
    )


def _steps(at: Points, stations: Stations) -> Points:
    """Vectors between neighbouring stations, toward rising station numbers."""
    probes = at[np.unique(np.linspace(0, len(at) - 1, 48).astype(int))]
    nearest = []
    for probe in probes:
        distances = np.abs(at - probe)
        distances[distances < 1e-3] = np.inf  # A re-occupied position is not a neighbour
        if np.isfinite(distances.min()):
            nearest.append(at[np.argmin(distances)] - probe)
    if not nearest:
        return at[:0]
    steps = np.diff(at) * np.where(np.diff(stations.point) < 0, -1, 1)
    steps = steps[(stations.line[1:] == stations.line[:-1]) & (np.abs(steps) >= 1e-3)]
    closest = np.median(np.abs(nearest))
    if not len(steps) or np.median(np.abs(steps)) > 2.5 * closest:  # Listed in no useful order
        steps = np.array(nearest)
        steps = steps * np.where(np.angle(steps * 1j * np.exp(-0.1j)) < 0, -1, 1)
    lengths = np.abs(steps)
    typical = np.sort(lengths)[(len(lengths) - 1) // 2]
    return np.asarray(steps[np.abs(lengths - typical) <= 0.45 * typical])


def _heading(steps: Points) -> complex:
    """The commonest direction, as a unit vector. Lines may be numbered either way."""
    doubled = (steps / np.abs(steps)) ** 2
    trials = np.exp(2j * np.pi * np.arange(24) / 24)
    best = np.sqrt(trials[np.argmax([((doubled / trial).real > 0.5).sum() for trial in trials])])
    cosines = (steps / best).real / np.abs(steps)
    aligned = np.abs(cosines) > 0.75
    total = (steps * np.sign(cosines))[aligned].sum() * (1 if cosines[aligned].sum() >= 0 else -1)
    return complex(total / abs(total))


def _is_line(guide: Points, sources: Points, spacing: float) -> bool:
    """Whether the stations follow one line, however crooked. Both are in a rotated frame."""
    guide = np.sort(guide)
    starts = np.flatnonzero(np.diff(guide.real // spacing, prepend=-np.inf))
    widths = np.maximum.reduceat(guide.imag, starts) - np.minimum.reduceat(guide.imag, starts)
    if np.median(widths) > 0.9 * spacing:
        return False
    aside = sources.imag - np.interp(sources.real, guide.real, guide.imag)
    spread = np.ptp(np.percentile(aside, [10, 90]))
    return bool(spread <= max(spacing, 0.1 * np.ptp(sources.real)))


def _lines(receivers: Stations, across: Floats, spacing: float) -> Ints:
    """Line numbers that rise across the survey: by name if names follow lines, else by position."""
    named = np.unique(receivers.line, return_inverse=True)[1]
    centres = np.bincount(named, across) / np.bincount(named)
    gaps = np.diff(np.sort(centres))
    if len(gaps) and np.median(np.abs(across - centres[named])) < np.median(gaps) / 4:
        return np.asarray(np.argsort(np.argsort(centres))[named])
    return _clusters(across, 0.4 * spacing)


def _clusters(values: Floats, gap: float) -> Ints:
    order = np.argsort(values)
    labels = np.empty(len(values), np.int64)
    labels[order] = np.cumsum(np.diff(values[order], prepend=values[order[0]]) > gap)
    return labels


def _fitted_azimuth(at: Points, groups: Ints, heading: complex) -> float:
    """Of parallel lines fitted through the groups, rounded as far as their scatter allows."""
    counts = np.bincount(groups)
    centres = (np.bincount(groups, at.real) + 1j * np.bincount(groups, at.imag)) / counts
    local = (at - centres[groups]) / heading
    turn = float(np.angle((local**2).sum())) / 2
    if abs(turn) > 0.6:  # The groups are not lines
        turn = 0.0
    local = local * np.exp(-1j * turn)
    doubt = float(np.sqrt((local.imag**2).mean() / max((local.real**2).sum(), 1e-9)))
    azimuth = 90 - math.degrees(float(np.angle(heading)) + turn)
    return _roundest(azimuth % 360, math.degrees(min(doubt, 1e-4)) + 1e-10) % 360


def _intervals(at: Points, steps: Points, lines: Ints | None) -> tuple[float, float]:
    """Station interval on the axis that the stations run along; line interval on the other."""
    if not len(steps):
        return math.inf, math.inf
    runs_along = np.median(np.abs(steps.real)) > 1.05 * np.median(np.abs(steps.imag))
    station = _typical(np.abs(steps.real if runs_along else steps.imag))
    other = at.imag if runs_along else at.real
    groups = _clusters(other, 0.4 * station) if lines is None else lines
    gaps = np.diff(np.bincount(groups, other) / np.bincount(groups))
    line = _typical(gaps)
    if len(gaps) and np.mean(np.abs(gaps - line) < 0.15 * line) < 0.5:
        line = math.inf
    return (station, line) if runs_along else (line, station)


def _typical(lengths: Floats) -> float:
    """The nominal value of some repeated lengths, unmoved by skips."""
    lengths = np.sort(lengths[lengths > 1e-3])
    if not len(lengths):
        return math.inf
    middle = lengths[(len(lengths) - 1) // 2]
    close = lengths[np.abs(lengths - middle) <= 0.3 * middle]
    doubt = float(close.std()) * max(3 / math.sqrt(len(close)), 0.5)
    return _roundest(float(close.mean()), doubt + 1e-9 * middle)


def _roundest(value: float, doubt: float) -> float:
    """The number with the fewest decimals that is within ``doubt`` of the value."""
    return next((r for n in range(-1, 12) if abs((r := round(value, n)) - value) <= doubt), value)
