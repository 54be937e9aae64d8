"""Fits evenly spaced stations on parallel lines, unmoved by skips, offsets and infill."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.survey.spacing import Points, line_labels, means

_FIRST_STRETCH = 6  # Stations, over which a rough step cannot slip by one
_FOOT = 0.3048
# Lengths that designers count in, and their rarity: twice the log of the odds against each.
_ROUND_LENGTHS = {
    "m": ((5, 0), (12.5, 0), (27.5 * _FOOT, 3), (5 * _FOOT, 5), (2.5, 4), (1, 6)),
    "ft": ((5, 0), (27.5, 0), (5 / _FOOT, 3), (12.5 / _FOOT, 3), (2.5, 4), (1, 6)),
}


class Estimate(NamedTuple):
    value: float
    error: float  # Standard error


UNKNOWN = Estimate(math.inf, 0.0)


@dataclass(frozen=True, eq=False)
class LineFit:
    """``step`` leads from one station to the next, and ``error`` is its standard error.

    ``scatter`` is a station's standard deviation in each coordinate. ``regular`` marks the
    stations that follow the pattern.
    """

    step: complex
    error: float
    scatter: float
    regular: Bools


def fit_lines(at: Points, step: complex, spacing: float) -> LineFit:
    """Refines a rough step over ever longer stretches, and lastly over whole lines.

    Each line has its own start, so staggered lines fit as well as aligned ones.
    """
    fit = LineFit(step, 0.1 * abs(step), 0.0, np.zeros(len(at), bool))
    stretch, in_step = _FIRST_STRETCH, np.ones(len(at), bool)
    while True:
        local = at / fit.step
        local -= complex(local.real.min() - 0.5, local.imag.min())
        beside = local.imag + local.real // stretch * (local.imag.max() + 4)
        stretches = line_labels(beside, spacing / abs(fit.step))
        longer, coherent = _fit_stretches(at, local.real, stretches, in_step)
        # Where a line jumps, as from one survey to the next, longer stretches fit worse.
        if longer is None or (fit.regular.any() and _is_worse(longer, fit)):
            return fit
        fit = longer
        if stretch > _FIRST_STRETCH:  # Or a whole line would carry another survey's part with it
            in_step = coherent
        if stretch > local.real.max():
            return fit
        stretch *= 4


def _is_worse(longer: LineFit, fit: LineFit) -> bool:
    has_moved = abs(longer.step - fit.step) > 2 * fit.error + 5e-4 * abs(fit.step)
    is_looser = longer.scatter > 1.06 * fit.scatter
    return bool((has_moved and is_looser) or longer.regular.sum() < 0.75 * fit.regular.sum())


def _fit_stretches(
    at: Points, along: Floats, stretches: Ints, usable: Bools
) -> tuple[LineFit | None, Bools]:
    """The fit, and the usable stations whose stretch keeps in step. ``along`` is in rough steps."""
    phases = means(np.exp(2j * np.pi * along), stretches, usable)
    coherent = usable & (np.abs(phases) > 0.4)[stretches]
    beats = along - np.angle(phases)[stretches] / (2 * np.pi)
    numbers = np.rint(beats)
    # Stations at another interval drift in phase, or else fill only every other place.
    places = stretches * (int(numbers.max()) + 4) + numbers.astype(np.int64)
    followed = np.bincount(stretches, np.isin(places + 1, places)) / np.bincount(stretches)
    sizes = np.bincount(stretches)
    # Lines at another azimuth cross these, and leave scraps that fit by chance.
    is_whole = sizes >= min(np.percentile(sizes[stretches], 75) / 4, 6)
    regular = coherent & ((followed > 0.3) & is_whole)[stretches]
    regular &= np.abs(beats - numbers) < 0.35
    fit = _regress(at, numbers, stretches, regular)
    return fit and LineFit(fit.step, fit.error, fit.scatter, regular), coherent


def _regress(
    at: Points, numbers: Floats, groups: Ints, usable: Bools, trims: bool = True
) -> LineFit | None:
    """Least squares for one step and a start for each group. If it ``trims``, without outliers."""
    kept, fit = usable, None
    reach = 3.5 if at.imag.any() else 5.5  # Median misfits: some four standard deviations
    for _ in range(5 if trims else 1):
        sizes = np.bincount(groups, kept)
        spread = numbers - (np.bincount(groups, numbers * kept) / np.maximum(sizes, 1))[groups]
        leverage = float((spread[kept] ** 2).sum())
        if leverage < 0.1:
            break
        centred = at - means(at, groups, kept)[groups]
        step = complex((spread * centred)[kept].sum() / leverage)
        misfits = np.abs(centred - step * spread)
        freedom = max(int(kept.sum() - np.count_nonzero(sizes)) - 1, 1)
        scatter = math.sqrt(float((misfits[kept] ** 2).sum()) / (2 * freedom))
        fit = LineFit(step, scatter / math.sqrt(leverage), scatter, kept)
        usual = float(np.median(misfits[kept & (sizes[groups] > 1)]))
        before, kept = kept, usable & (misfits <= reach * usual + 1e-9 * abs(step))
        if (before == kept).all():
            break
    return fit


def line_interval(at: Points, spacing: float, scatter: float) -> Estimate:
    """Between lines that run along the real axis; unknown if most gaps are irregular."""
    lines = line_labels(at.imag, spacing)
    first, last = np.full((2, lines.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(first, lines, at.real)
    np.maximum.at(last, lines, at.real)
    # Only lines that lie side by side: those of a neighbouring survey may fall between them.
    found = []
    for place in np.percentile(at.real, [25, 75]):
        passing = ((first <= place + spacing) & (last >= place - spacing))[lines]
        if passing.any():
            found.append(_between_lines(at.imag[passing], spacing, scatter))
    known = [each for each in found if each != UNKNOWN]
    return min(known, key=lambda each: each.error) if known else UNKNOWN


def _between_lines(across: Floats, spacing: float, scatter: float) -> Estimate:
    lines = line_labels(across, spacing)
    sizes = np.bincount(lines)
    middles = np.cumsum(sizes) - (sizes + 1) / 2
    ordered = np.sort(across)
    medians = (ordered[np.floor(middles).astype(int)] + ordered[np.ceil(middles).astype(int)]) / 2
    close = np.abs(across - medians[lines]) <= 4 * scatter + 1e-6 * spacing
    centres = medians + means(across - medians[lines] + 0j, lines, close).real
    is_whole = sizes >= 0.3 * np.median(sizes[lines])
    centres, gaps = centres[is_whole], np.diff(centres[is_whole])
    if not len(gaps):
        return UNKNOWN
    usual = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    if np.mean(np.abs(gaps - usual) < 0.15 * usual) < 0.5:
        return UNKNOWN
    noise = scatter / math.sqrt(float(np.median(sizes[is_whole])))
    counts = np.rint(gaps / usual)
    breaks = np.abs(gaps - counts * usual) > np.minimum(0.15, 0.01 + 6 * noise / usual) * usual
    if breaks.mean() > 0.4:  # The lines themselves stray
        breaks = np.abs(gaps - counts * usual) > 0.15 * usual
    numbers, groups = np.append(0, np.cumsum(counts)), np.append(0, np.cumsum(breaks))
    fit = _regress(centres + 0j, numbers, groups, np.ones(len(centres), bool), trims=False)
    assert fit is not None
    least = noise * math.sqrt(12 / (len(centres) ** 3 - len(centres)))
    return Estimate(fit.step.real, max(math.sqrt(2) * fit.error, least))


def fit_curve(at: Points, heading: complex, spacing: float) -> LineFit:
    """For a crooked line that runs broadly along ``heading``; the step is measured along it."""
    order = np.argsort((at / heading).real)
    steps = np.diff(at[order])
    # Scatter across the line lengthens every chord, but not its part along the local direction.
    tangents = np.convolve(steps, np.ones(5))[2 : len(steps) + 2]
    lengths = (steps / np.exp(1j * np.angle(tangents))).real
    interval, usual = spacing, np.ones(len(steps), bool)
    for _ in range(3):
        if (close := np.abs(lengths - interval) < 0.4 * interval).any():
            interval, usual = float(np.median(lengths[close])), close
    misfits = np.abs(lengths - interval)
    kept = lengths[usual & (misfits <= 6 * np.median(misfits[usual]) + 1e-9 * interval)]
    regular = np.zeros(len(at), bool)
    regular[order] = np.append(usual, False) | np.append(False, usual)
    deviation = float(kept.std())
    error = deviation / math.sqrt(len(kept))
    return LineFit(heading * float(kept.mean()), error, deviation / math.sqrt(2), regular)


def nominal(found: Estimate, units: str, slack: float = 0.0) -> float:
    """The round number, in metres or in feet, that a measured interval stands for, if any.

    ``slack`` allows for errors that do not average out.
    """
    value, error = found
    if not math.isfinite(value):
        return value
    error += 1e-11 * value
    doubt = max(error, slack / 3)
    # Errors that do not average out are likelier than a survey laid out in the other unit.
    weight = 2 if doubt > error else 1
    candidates = []
    for length, rarity in _ROUND_LENGTHS[units]:
        candidate = round(float(round(value / length) * length), 9)
        misfit = ((candidate - value) / doubt) ** 2
        if candidate and misfit + rarity <= 12:
            candidates.append((misfit + weight * rarity, candidate))
    return min(candidates)[1] if candidates else roundest(value, min(error, 2e-4 * value))


def roundest(value: float, doubt: float) -> float:
    """The number with the fewest decimals that is within ``doubt`` of the value."""
    return next((r for n in range(-1, 12) if abs((r := round(value, n)) - value) <= doubt), value)
