"""The warp from P-P to P-S time that suits a group of pilots best, by dynamic programming.

P-S time is w(P-P time), with slope (1 + Vp/Vs) / 2. The warp is straight between knots a period
apart. Its score is the correlation along it, less a cost for each change of slope, so that it
runs straight where there are no events (after Hale 2013, and Compton and Hale 2014).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.imaging.registration.pilots import PERIOD, Analytic, PilotPairs

_BEND_COST = 4.0  # For a change of 1 in slope; one period of a perfect match scores about 1
_PICK_ERROR = 0.3 * PERIOD  # Missing a given tie by this much costs 1
_EVERY = 4  # Samples between those that are correlated
_PHASES = np.radians(np.arange(0, 360, 45))
_PLAIN_PHASE = 0.93  # No rotation, or a reversal, is preferred if it scores this share of the best
_CHANCE_TRIALS = 8


@dataclass(frozen=True, eq=False)
class Warp:
    """P-S samples at the P-P ``knots``. ``phase`` is what P-S must be rotated by, in radians."""

    knots: Floats
    times: Floats
    score: float
    phase: float

    @property
    def slope(self) -> float:
        return float((self.times[-1] - self.times[0]) / (self.knots[-1] - self.knots[0]))

    def at(self, pp: Floats) -> Floats:
        """Beyond its ends it has its mean slope."""
        lags = np.interp(pp, self.knots, self.times - self.slope * self.knots)
        return np.asarray(lags + self.slope * pp)


@dataclass(frozen=True, eq=False)
class WarpSearch:
    """``pp`` and ``ps`` are [place, sample], and ``ties`` rows of P-P and P-S samples.

    The warp starts at the first tie. ``steps`` are the P-S samples that a period may span, and
    ``gains`` make each one's perfect match score alike.
    """

    pp: Analytic
    ps: Analytic
    ties: Floats
    steps: Ints
    gains: Floats

    @classmethod
    def of(
        cls,
        pairs: PilotPairs,
        places: Sequence[int],
        shifts: Floats,
        ties: Floats,
        ratios: tuple[float, float],
    ) -> "WarpSearch":
        """``shifts`` say how late each place's P-S is, and ``ratios`` bound Vp/Vs."""
        samples = np.arange(pairs.ps.traces.shape[1])
        ps = [np.interp(samples + shifts[k], samples, pairs.ps.traces[k], 0, 0) for k in places]
        low, high = ((1 + ratio) / 2 * PERIOD for ratio in ratios)
        steps = np.arange(round(low), round(high) + 1)
        # Squeezing P-S raises its frequencies, which would otherwise favour a low Vp/Vs.
        frequencies, amplitudes = pairs.pp.spectrum
        overlaps = np.array(
            [amplitudes @ pairs.ps.amplitudes(frequencies / m) / m for m in steps / PERIOD]
        )
        gains = np.median(overlaps) / np.maximum(overlaps, 0.3 * overlaps.max() + 1e-30)
        return cls(pairs.pp.traces[list(places)], np.array(ps), ties, steps, gains)

    def best(self) -> Warp:
        """Over all rotations of phase."""
        matches = self._matches(self.ps)
        warps = [self._path(matches, phase) for phase in _PHASES.tolist()]
        best, plain = (max(some, key=lambda warp: warp.score) for some in (warps, warps[::4]))
        return plain if plain.score >= _PLAIN_PHASE * best.score else best

    def by_chance(self) -> Floats:
        """The scores with the P-S below the first tie cut in two and swapped, or upside down.

        Those sections have the same wavelet, events and continuity, but the wrong geology.
        """
        top = min(round(self.ties[0, 1]) + 2 * PERIOD, self.ps.shape[1] - 1)
        energy = np.cumsum(np.sum(np.abs(self.ps[:, top:]) ** 2, axis=0))
        stop = top + int(np.searchsorted(energy, 0.98 * energy[-1])) + 1
        scores = []
        for trial in range(_CHANCE_TRIALS):
            part = self.ps[:, top:stop][:, ::-1].conj() if trial % 2 else self.ps[:, top:stop]
            other = self.ps.copy()
            turn = round((0.2 + 0.6 * trial / (_CHANCE_TRIALS - 1)) * (stop - top))
            other[:, top:stop] = np.roll(part, turn, axis=1)
            matches = self._matches(other)
            scores.append(max(self._path(matches, phase).score for phase in (0, np.pi)))
        return np.array(scores)

    @property
    def _knots(self) -> Ints:
        """To the end of P-P, or to where the gentlest warp leaves P-S."""
        pp, ps = self.ties[0]
        last = min(self.pp.shape[1], pp + (self.ps.shape[1] - ps) * PERIOD / self.steps[0])
        return np.arange(round(pp), max(round(last), round(pp) + PERIOD) + 1, PERIOD)

    def _matches(self, ps: Analytic) -> Analytic:
        """[segment, step, P-S sample at its top]: the complex correlation along it."""
        within = np.arange(_EVERY // 2, PERIOD, _EVERY)
        tops, count = self._knots[:-1], ps.shape[1]
        pp = np.pad(self.pp, ((0, 0), (0, 2 * PERIOD)))[:, tops[:, None] + within]
        pp = pp * (tops > tops[0])[:, None]  # The first event is given, and so is no evidence
        products = np.tensordot(pp.astype(np.complex64), ps.conj().astype(np.complex64), (0, 0))
        products = np.pad(products, ((0, 0), (0, 0), (0, self.steps[-1] + 1)))
        matches = np.zeros((len(tops), len(self.steps), count), np.complex64)
        for index, (step, gain) in enumerate(zip(self.steps, self.gains, strict=True)):
            for sample, lag in enumerate(np.rint(within * step / PERIOD).astype(int)):
                matches[:, index] += products[:, sample, lag : lag + count]
            matches[:, index] *= gain / (len(within) * len(ps))
        return np.asarray(matches)

    def _path(self, matches: Analytic, phase: float) -> Warp:
        knots, steps, count = self._knots, self.steps, matches.shape[2]
        rotation = np.complex64(np.exp(-1j * phase))
        given = {
            min(round((pp - knots[0]) / PERIOD), len(knots) - 1): (pp, ps) for pp, ps in self.ties
        }

        def missed(knot: int, times: Ints) -> Samples:
            pp, ps = given[knot]
            expected = ps + (knots[knot] - pp) * steps[:, None] / PERIOD
            return np.asarray(((times - expected) / _PICK_ERROR) ** 2, np.float32)

        # scores[knot][step, time - firsts[knot]]: the best warp that arrives there with that step
        start = round(self.ties[0, 1])
        firsts = max(start - PERIOD, 0) + steps[0] * np.arange(len(knots))
        scores = [-missed(0, np.arange(firsts[0], start + PERIOD))]
        ends = []  # Of warps that run off the end of either section: score, knot, step and time
        for knot in range(1, len(knots)):
            first = firsts[knot - 1]
            leaving = _after_bending(scores[-1][:, : max(count - first, 0)])
            if not (width := leaving.shape[1]):
                break
            leaving += (matches[knot - 1, :, first : first + width] * rotation).real
            arriving = np.full((len(steps), width + len(steps) - 1), -np.inf, np.float32)
            for index, row in enumerate(leaving):
                arriving[index, index : index + width] = row
            if knot in given:
                arriving -= missed(knot, firsts[knot] + np.arange(arriving.shape[1]))
            scores.append(arriving)
            inside = max(count - firsts[knot], 0) * (knot < len(knots) - 1)
            if (beyond := arriving[:, inside:]).size:
                index, time = divmod(int(beyond.argmax()), beyond.shape[1])
                ends.append((float(beyond.max()), knot, index, int(firsts[knot] + inside + time)))
        score, end, index, time = max(ends)
        path = [time]
        for knot in range(end - 1, -1, -1):
            path.append(path[-1] - int(steps[index]))
            bends = _BEND_COST / PERIOD * np.abs(steps - steps[index])
            index = int(np.argmax(scores[knot][:, path[-1] - firsts[knot]] - bends))
        return Warp(knots[: end + 1].astype(np.float64), np.array(path[::-1], float), score, phase)


def _after_bending(scores: Samples) -> Samples:
    """[step, time]: the best score with which a warp can leave, whatever step it came by."""
    rows = list(best := scores.copy())
    for order in (rows, rows[::-1]):
        for before, row in pairwise(order):
            np.maximum(row, before - _BEND_COST / PERIOD, out=row)
    return best
