"""Measures a set of stations from their positions alone: how far apart, and which are repeats."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Floats, Ints

# Positions are complex numbers here, so that a rotation is one division.
Points = NDArray[np.complex128]

_FINEST = 1e-3  # Closer than this is the same place
_STEPS_PER_OCTAVE = 12
_OCTAVES = 32
_SCALES = _OCTAVES * _STEPS_PER_OCTAVE
_PROBED_DISTANCES = 1_000_000
_PIECE = 16_384
_LONGEST_MOVE_UP = 6.0  # Between sweeps at one point


def probes_of(at: Points) -> Points:
    """A repeatable choice of stations, fewer where each has more distances to measure."""
    count = int(np.clip(_PROBED_DISTANCES // len(at), 40, 160))
    return at if len(at) <= count else np.random.default_rng(0).choice(at, count, replace=False)


def _in_pieces(at: Points) -> Iterator[tuple[Floats, Floats]]:
    """The x and y of as many stations at a time as stay in the processor's cache."""
    for first in range(0, len(at), _PIECE):
        piece = at[first : first + _PIECE]
        yield piece.real.copy(), piece.imag.copy()


def station_spacing(at: Points) -> float | None:
    """Roughly the distance between neighbours along a line; None if there is no regular one.

    At that distance a station has two neighbours, and none at about half of it. Repeats of a
    station lie at all small distances, and stations on other lines lie beyond nearer ones.
    """
    probes = probes_of(at)
    counts = np.zeros((len(probes), _SCALES), np.int64)
    for x, y in _in_pieces(at / _FINEST):
        for row, probe in zip(counts, probes / _FINEST, strict=True):
            east, north = (x - probe.real).astype(np.float32), (y - probe.imag).astype(np.float32)
            squared = np.clip(east * east + north * north, 1, 2.0 ** (2 * _OCTAVES - 0.1))
            steps = np.log2(squared) * (_STEPS_PER_OCTAVE / 2)
            row += np.bincount(steps.astype(np.intp), minlength=_SCALES)
    within = np.cumsum(counts, axis=1)
    scales = np.arange(2 * _STEPS_PER_OCTAVE, _SCALES - _STEPS_PER_OCTAVE)

    def between(low: float, high: float) -> Ints:
        first, last = (scales + round(np.log2(end) * _STEPS_PER_OCTAVE) for end in (low, high))
        return np.asarray(within[:, last] - within[:, first])

    neighbours = between(0.75, 1.26)
    counted = np.minimum(neighbours, 2) * (between(0.35, 0.63) <= 0.1 * neighbours)
    scores = counted.mean(axis=0) / 2
    lengths = _FINEST * 2 ** ((scales + 1) / _STEPS_PER_OCTAVE)
    # Random positions score up to 0.41, and half of them have a neighbour. Most in a salvo do.
    least = max(0.7 * scores.max(), min(0.5, 0.95 * scores.max()), 0.38)
    too_far_for_repeats = lengths > lengths[scores.argmax()] / 5.5
    in_salvos = (counted > 0).mean(axis=0) > np.where(too_far_for_repeats, 0.56, 0.7)
    good = lengths[(scores >= least) | in_salvos]
    if not len(good):
        return None
    if good[0] < _LONGEST_MOVE_UP and good[-1] > 4 * good[0]:  # Evenly spaced sweeps
        good = good[good > 4 * good[0]]
    peak = (lengths >= good[0]) & (lengths < 1.7 * good[0])
    return float(np.median(lengths[peak][scores[peak] >= 0.9 * scores[peak].max()]))


def mean_spacing(at: Points) -> float:
    """Of stations strewn at random: twice the usual distance to the nearest one."""
    distances = (np.abs(at - probe) for probe in probes_of(at))
    return 2 * float(np.median([each[each > _FINEST].min(initial=np.inf) for each in distances]))


def without_repeats(at: Points, spacing: float) -> Points:
    """One mean position for each station that was occupied or surveyed more than once."""
    weights: Floats = np.ones(len(at))
    cell, idle = 0.42 * spacing, 0
    for shift in (0.0, 0.5 + 0.5j, 0.25 + 0.75j, 0.75 + 0.25j, 0.4 + 0.1j, 0.9 + 0.6j) * 2:
        keys = np.floor(at.real * (1 / cell) + shift.real).astype(np.int64) << 32
        keys += np.floor(at.imag * (1 / cell) + shift.imag).astype(np.int64)
        idle = idle + 1 if np.diff(np.sort(keys)).all() else 0
        if not idle:
            groups = np.unique(keys, return_inverse=True)[1]
            at = means(at, groups, weights)
            weights = np.bincount(groups, weights).astype(np.float64)
        elif idle == (2 if len(at) > 100_000 else 4):
            break
    return at


def means(at: Points, groups: Ints, weights: Floats | Bools) -> Points:
    """Of each group; 0 for one without weight."""
    total = np.maximum(np.bincount(groups, weights), 1e-300)
    x, y = (np.bincount(groups, part * weights) / total for part in (at.real, at.imag))
    return np.asarray(x + 1j * y)


def line_labels(across: Floats, spacing: float) -> Ints:
    """Numbers the peaks in the density of these distances, rising, and gives each one's peak.

    Unlike gaps, the valleys between lines are not bridged by a few offset stations.
    """
    cells, cell_of = np.unique(np.floor(across * (10 / spacing)), return_inverse=True)
    places = np.cumsum(np.minimum(np.diff(cells, prepend=-np.inf), 16)).astype(np.int64)
    kernel = np.exp(-0.5 * (np.arange(-7, 8) / 2.2) ** 2)
    density = np.convolve(np.bincount(places[cell_of]), kernel, "same")
    falls = np.diff(density, prepend=0) <= 0
    valleys = np.cumsum(np.append(False, falls[:-1] & ~falls[1:]))
    return np.unique(valleys[places], return_inverse=True)[1][cell_of]


def neighbour_steps(at: Points, spacing: float) -> list[complex]:
    """The steps, up to twice the spacing and of either sign, that most stations have; commonest
    among the shortest first."""
    reach, x = 2.2 * spacing, at.real.copy()
    found = np.concatenate(
        [at[(x > p.real - reach) & (x < p.real + reach)] - p for p in probes_of(at)]
    )
    found = found[np.abs(found) < reach]
    found = found[np.abs(found) > 0.6 * spacing]
    found = np.concatenate((found, -found))
    steps: list[tuple[complex, int]] = []
    while len(found) and len(steps) < 8:
        trials = found[:: len(found) // 100 + 1]
        misses = np.abs(found - trials[:, None]) / spacing
        step = trials[np.argmax((misses < 0.3).sum(axis=1) + (misses < 0.05).sum(axis=1))]
        for _ in range(3):
            near = found[np.abs(found - step) < 0.35 * spacing]
            step = complex(np.median(near.real), np.median(near.imag))
        if steps and len(near) < 0.3 * steps[0][1]:
            break
        steps.append((complex(step), len(near)))
        found = found[np.minimum(np.abs(found - step), np.abs(found + step)) > 0.45 * spacing]
    return [step for step, _ in sorted(steps, key=lambda s: (abs(s[0]) > 1.25 * spacing, -s[1]))]


def flanked_share(at: Points, spacing: float) -> float:
    """Of the stations, those with two neighbours or more, as all but a line's ends have."""
    return float(np.mean([(np.abs(at - p) < 1.4 * spacing).sum() > 2 for p in probes_of(at)]))
