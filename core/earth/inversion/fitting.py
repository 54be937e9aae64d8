"""Fits layers to picked curves and ties at all locations at once, by Gauss-Newton steps.

The unknowns are log Vp, log Vp/Vs and ε - δ in the intervals between events. Each location is
first fitted alone, within plausible rock and with a mild preference for small steps in depth.
With three locations or more, each is then fitted again, now preferring the shape of its
neighbours' median profile; a pick that could be met only by a zigzag of its own then gives way.
The rock is isotropic unless anisotropy explains much that isotropy cannot.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans
from shearfold.core.earth.inversion.curves import (
    DEPTH_FACTOR,
    ETA,
    LOG_RATIO,
    LOG_VP,
    CellModel,
    PickedCurves,
    compare,
    picked_curves,
)
from shearfold.core.earth.inversion.intervals import (
    NEVER,
    Intervals,
    TimeLayers,
    common_boundaries,
    padded,
)
from shearfold.core.earth.inversion.soundings import Sounding
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.moveout_laws import Law
from shearfold.core.earth.waves import Wave

RATIO_LIMITS = (1.3, 20.0)
FEWEST_TO_COMPARE = 3  # Locations

# Standard errors in seconds: of a pick's two probes, and of a tie.
_PICK_ERRORS, _TIE_ERROR = np.array([0.0004, 0.001]), 0.0004
_OUTLYING = 3.0  # Errors, beyond which a misfit counts for less
# For log Vp, log Vp/Vs and ε - δ: the usual step between intervals, and the spread of their level
_STEPS, _LEVELS = np.array([0.25, 0.15, 0.04]), np.array([3.0, 2.0, 0.5])
_LATERAL_STEPS, _LATERAL_LEVELS = np.array([0.015, 0.02, 0.01]), np.array([0.1, 0.1, 0.05])
_NEIGHBOURS = 5
_MOST_PASSES, _UNMOVED = 5, 0.002  # Seconds
_MANY = 200  # Locations, at which one pass must do
_OTHER_EVENT = 0.1  # Seconds of P-P time
_VP_LIMITS = (0.4, 3.0)  # Over the picked velocity
_SIGMA_LIMITS, _GREATEST_ETA = (-0.35, 2.5), 0.5
_UNEXPLAINED = 0.001  # Seconds; less than this at most locations calls for no anisotropy
LEAST_ETA = 0.04  # Unless ties demand it, less than this may be noise, and would spoil Vs
_LONGEST_STEP, _ROUGHLY, _SETTLED, _MOST_STEPS = 0.3, 0.05, 5e-3, 20
_ELEMENTS_AT_ONCE, _LOCATIONS_AT_ONCE = 2_000_000, 128


class FittedLayers(NamedTuple):
    """For each sounding. ``misfits`` has the RMS time by which each pick is missed, P-P first,
    and ``tie_misfits`` each tie's; in seconds, and positive where the model is late."""

    layers: list[Layers]
    misfits: Floats
    tie_misfits: Floats


class _FittedModel(NamedTuple):
    model: TimeLayers
    misfits: Floats  # [location, slot, probe]
    tie_misfits: Floats

    @property
    def unexplained(self) -> float:
        worst = np.hstack((np.linalg.norm(self.misfits, axis=2), np.abs(self.tie_misfits)))
        return float(np.median(worst.max(axis=1)))


class _Prior(NamedTuple):
    """Preferred values, and the weights on departures from them and from their steps."""

    centre: Floats
    level: Floats
    step: Floats


def fit_layers(
    soundings: Sequence[Sounding], bases: Sequence[Layers], has_vp: bool, smoothing: float
) -> FittedLayers:
    """What the soundings say nothing of stays as in ``bases``. Their picks must have laws.

    Unless it ``has_vp``, P-S picks give Vp, and Vp/Vs is that of the ties or the base.
    """
    problem = _Problem(soundings, TimeLayers.of(bases), has_vp, max(smoothing, 0.01))
    passes = _MOST_PASSES if len(soundings) < _MANY else 1
    fit = problem.solve(problem.first_guess, settled=_ROUGHLY)
    if passes > 1 or fit.unexplained > _UNEXPLAINED:
        fit = problem.refine(fit, passes)
    if problem.may_be_anisotropic and fit.unexplained > _UNEXPLAINED:
        freer = replace(problem, is_anisotropic=True)
        other = freer.refine(fit, passes)
        if freer.is_convincing(other, fit):
            problem, fit = freer, other
    with_neighbours = smoothing > 0 and len(problem.picked_rows) >= FEWEST_TO_COMPARE
    fit = problem.refine(fit, passes, with_neighbours=with_neighbours)
    sizes = np.copysign(np.linalg.norm(fit.misfits, axis=2), fit.misfits[:, :, 0])
    return FittedLayers(fit.model.as_layers(), sizes, fit.tie_misfits)


@dataclass(frozen=True, eq=False)
class _Problem:
    soundings: Sequence[Sounding]
    base: TimeLayers
    has_vp: bool
    smoothing: float
    is_anisotropic: bool = False

    @cached_property
    def curves(self) -> PickedCurves:
        entries = [entry for own in self.soundings for entry in own.pp + own.ps]
        is_ps = np.array([kind != "vp_rms" for kind, _ in entries])
        return picked_curves([pick for _, pick in entries], is_ps)

    @cached_property
    def guesses(self) -> Floats:
        return np.zeros(self.curves.offsets.shape)

    @cached_property
    def numbers(self) -> Ints:
        """[location, slot]: which of the curves it is, or -1."""
        counts = np.array([len(own.pp) + len(own.ps) for own in self.soundings])[:, None]
        slots = np.arange(counts.max())
        return np.where(slots < counts, np.cumsum(counts)[:, None] - counts + slots, -1)

    @cached_property
    def errors(self) -> Floats:
        """Of each slot's two probes and then of each tie."""
        trust = padded([[p.confidence for _, p in s.pp + s.ps] for s in self.soundings], 1.0)
        picks = (_PICK_ERRORS / np.maximum(trust, 0.01)[:, :, None]).reshape(len(trust), -1)
        return np.hstack((picks, np.full(self.ties[0].shape, _TIE_ERROR)))

    @cached_property
    def ties(self) -> tuple[Floats, Floats]:
        """P-P and P-S times, which are 0 where there is none."""
        pp, ps = (padded([[t[k] for t in s.ties] for s in self.soundings], 0.0) for k in (0, 1))
        return pp / 1000, ps / 1000

    @cached_property
    def ps_times(self) -> Floats:
        return padded([[p.time_ms / 1000 for _, p in own.ps] for own in self.soundings], 0.0)

    @cached_property
    def picked_rows(self) -> Ints:
        """The locations that have picks of their own to offer their neighbours."""
        has_ps = self.ps_times.any()
        return np.flatnonzero(
            [s.place and s.owns(s.ps if has_ps else s.pp) for s in self.soundings]
        )

    @property
    def may_be_anisotropic(self) -> bool:
        has_terms = any(p.law == Law.FOUR for s in self.soundings for _, p in s.pp + s.ps)
        return self.has_vp and bool(has_terms or self.ties[0].any())

    def is_convincing(self, fit: _FittedModel, isotropic: _FittedModel) -> bool:
        if self.ties[0].any() and fit.unexplained < isotropic.unexplained / 2:
            return True
        if np.square(fit.misfits).sum() > np.square(isotropic.misfits).sum() / 1.5:
            return False
        model = fit.model
        shares = model.above(np.full((len(model.tops), 1), self.curves.t0.max()))[:, 0]
        eta = (shares * model.values[:, :, ETA]).sum(axis=1) / shares.sum(axis=1)
        return bool(np.quantile(eta, 0.25) > LEAST_ETA)

    @cached_property
    def first_guess(self) -> TimeLayers:
        """One Vp/Vs at each location, and the picked velocities as if they were the intervals'."""
        bases, tops, speeds, ratios = self.base, [], [], []
        for own, sea_bed, edges, rocks in zip(
            self.soundings, bases.sea_bed.tolist(), bases.tops, bases.rocks, strict=True
        ):
            rock = rocks[int(bases.is_marine)]
            times, vp, ratio = (
                edges[edges < NEVER].tolist(),
                rocks[:, 0].tolist(),
                rock[0] / rock[1],
            )
            if own.pp:
                times = [0.0, *(pick.time_ms / 1000 for _, pick in own.pp[:-1])]
                vp = [pick.velocity for _, pick in own.pp]
            if own.ties and (below := own.ties[-1][0] / 1000 - sea_bed) > 0:
                ratio = (own.ties[-1][1] / 500 - sea_bed) / below - 1
            elif own.ps and self.has_vp:
                pick = own.ps[len(own.ps) // 2][1]
                speed = np.interp(pick.time_ms / 3000, times, vp[: len(times)])
                ratio = min(max((speed / pick.velocity) ** 2, 1.5), 6.0)
            if not self.has_vp:
                times = [0.0, *(pick.time_ms / 500 / (1 + ratio) for _, pick in own.ps[:-1])]
                vp = [pick.velocity * max(ratio, 1) ** 0.5 for _, pick in own.ps] or vp
            tops.append(times)
            speeds.append(vp[: len(times)])
            ratios.append(min(max(ratio, 1.0), RATIO_LIMITS[1]))
        if bases.is_marine:
            for times, vp, sea_bed in zip(tops, speeds, bases.sea_bed.tolist(), strict=True):
                first = sum(time <= sea_bed for time in times) - 1
                times[:], vp[:] = [0.0, sea_bed, *times[first + 1 :]], [vp[0], *vp[first:]]
        values = np.zeros((*padded(tops, NEVER).shape, 3))
        values[:, :, LOG_VP] = np.log(padded(speeds, 1.0))
        values[:, :, LOG_RATIO] = np.log(ratios)[:, None]
        return TimeLayers(padded(tops, NEVER), values, values[:, :, ETA], bases.is_marine)

    def intervals(self, model: TimeLayers) -> Intervals:
        """Vp changes at P-P picks, and Vp/Vs at P-S picks and ties."""
        bottoms, base = [], self.base
        converted = model.pp_times(self.ps_times).tolist()
        for own, ps, sea_bed, fixed in zip(
            self.soundings, converted, base.sea_bed.tolist(), base.tops.tolist(), strict=True
        ):
            events = [p.time_ms / 1000 for _, p in own.pp], ps, [t / 1000 for t, _ in own.ties]
            pp, ps, tied = common_boundaries(events, sea_bed, fixed)
            # Where P-P missed an event, P-S may still need Vp to change there.
            unmatched = [t for t in ps if _gap(pp, t) > _OTHER_EVENT]
            vp = sorted(pp + unmatched) if pp or not self.has_vp else []
            ratio = sorted({*ps, *tied}) if self.has_vp else tied
            bottoms.append((vp, ratio, (ps or pp) if self.is_anisotropic else []))
        return Intervals.of(base, bottoms)

    def refine(
        self, fit: _FittedModel, passes: int, *, with_neighbours: bool = False
    ) -> _FittedModel:
        """A fit moves the P-S events in P-P time, so the boundaries follow, and it is repeated."""
        for _ in range(passes):
            before = fit.model.pp_times(self.ps_times)
            fit = self.solve(fit.model, with_neighbours=with_neighbours)
            if np.abs(fit.model.pp_times(self.ps_times) - before).max() < _UNMOVED:
                break
        return fit

    def solve(
        self, start: TimeLayers, *, with_neighbours: bool = False, settled: float = _SETTLED
    ) -> _FittedModel:
        intervals = self.intervals(start)
        field, guess = intervals.field, intervals.means(self.first_guess)
        if with_neighbours:
            values, reach = self._neighbours_median(intervals, start)
            centre, levels, steps = values.copy(), _LATERAL_LEVELS, _LATERAL_STEPS
        else:
            values, reach = intervals.means(start), np.ones(len(guess))
            centre, levels, steps = np.where(field == LOG_VP, guess[:, :1], guess), _LEVELS, _STEPS
        weights = (self.smoothing / reach[:, None]) ** 2 * intervals.in_use
        counts = np.maximum(intervals.in_use @ (field[:, None] == field).astype(np.float64), 1)
        level = np.where(intervals.in_use, weights / levels[field] ** 2 / counts, 1.0)
        step = (weights / steps[field] ** 2)[:, 1:] * (np.diff(field) == 0)
        limits = np.zeros((2, *values.shape))
        limits[:, :, field == LOG_VP] = (
            guess[:, field == LOG_VP] + np.log(_VP_LIMITS)[:, None, None]
        )
        limits[:, :, field == LOG_RATIO] = np.log(RATIO_LIMITS)[:, None, None]
        # σ = (Vp/Vs)² (ε - δ) is what makes a rock impossible, or its S wavefronts fold over.
        as_ratios = replace(intervals, field=np.full(len(field), LOG_RATIO))
        squares = np.exp(2 * as_ratios.means(start)[:, field == ETA])
        etas = np.array(_SIGMA_LIMITS)[:, None, None] / squares
        limits[:, :, field == ETA] = np.minimum(etas, _GREATEST_ETA)
        limits *= intervals.in_use
        values = np.clip(values, *limits)
        events = self.curves.t0[self.numbers]
        events = np.where(self.curves.is_ps[self.numbers], start.pp_times(events), events)
        deepest = intervals.cells_ending_at(events)
        prior, everywhere = _Prior(centre, level, step), np.arange(len(values))
        misfits, guesses = np.zeros(self.errors.shape), self.guesses
        size = (len(field) + 1) * (self.errors.shape[1] + len(field))

        def settle(chunk: slice) -> None:
            rows = everywhere[chunk]
            for _ in range(_MOST_STEPS):
                found, slopes = self._misfits(intervals, deepest, values[rows], rows, guesses)
                own = _Prior(*(part[rows] for part in prior))
                scaled = found / self.errors[rows], slopes / self.errors[rows, :, None]
                change = _step(values[rows], *scaled, own, limits[:, rows], with_neighbours)
                values[rows] += change
                misfits[rows] = found + np.einsum("nru,nu->nr", slopes, change)
                if not len(rows := rows[np.abs(change).max(axis=1) > settled]):
                    break

        at_once = min(max(_ELEMENTS_AT_ONCE // size, 1), _LOCATIONS_AT_ONCE)
        run_all(settle, spans(len(values), at_once), Progress())
        picks, ties = np.hsplit(misfits, [2 * self.numbers.shape[1]])
        model = _possible(intervals.model(values, everywhere))
        return _FittedModel(model, picks.reshape(len(picks), -1, 2), ties)

    def _misfits(
        self, intervals: Intervals, deepest: Ints, values: Floats, rows: Ints, guesses: Floats
    ) -> tuple[Floats, Floats]:
        """[location, datum], and their slopes [location, datum, unknown]."""
        model, unknowns = _possible(intervals.model(values, rows)), intervals.unknowns[rows]
        numbers, count = self.numbers[rows], values.shape[1]
        misfits, slopes = np.zeros((*numbers.shape, 2)), np.zeros((*numbers.shape, 2, count + 1))
        cells = CellModel(model.rocks, model.spans / 2, unknowns, deepest[rows])
        scratch = np.zeros((2 * model.tops.shape[1] + 1, 2)), np.zeros((model.tops.shape[1], 5))
        compare(cells, self.curves, numbers, guesses, misfits, slopes, *scratch)
        pp, ps = (times[rows] for times in self.ties)
        s_times = model.above(pp) * model.ratios[:, None] / 2
        tie_slopes = s_times @ (unknowns[:, :, LOG_RATIO, None] == np.arange(count))
        return (
            np.hstack((misfits.reshape(len(rows), -1), pp / 2 + s_times.sum(axis=2) - ps)),
            np.hstack((slopes.reshape(len(rows), -1, count + 1)[:, :, :-1], tie_slopes)),
        )

    def _neighbours_median(self, intervals: Intervals, model: TimeLayers) -> tuple[Floats, Floats]:
        """Of each unknown; and how many times looser than usual the neighbours' hold is."""
        places, rows = np.array([own.place for own in self.soundings]), self.picked_rows
        count = min(_NEIGHBOURS, len(rows) - 1 + len(rows) % 2)
        nearest, gaps = np.empty((len(places), count), np.int64), np.empty(len(places))
        for chunk in spans(len(places), max(_ELEMENTS_AT_ONCE // len(rows), 1)):
            x, y = (places[chunk, k, None] - places[rows, k] for k in (0, 1))
            squares = x * x + y * y
            order = np.argpartition(squares, (1, count - 1), axis=1)[:, :count]
            nearest[chunk] = rows[order]
            gaps[chunk] = np.sqrt(np.take_along_axis(squares, order[:, 1:2], axis=1)[:, 0])
        median = np.median([intervals.means(model.taken(own)) for own in nearest.T], axis=0)
        # Rock changes little over a distance less than its depth, which the offsets span anyway.
        depth = np.median(
            [
                DEPTH_FACTOR[Wave.PP] * pick.velocity * pick.time_ms / 1000
                for own in self.soundings[:: len(places) // 50 + 1]
                for _, pick in own.pp + own.ps
            ]
            or [np.inf]
        )
        return median, np.hypot(1, gaps / depth)


def _gap(times: list[float], time: float) -> float:
    """To the nearest of these rising times."""
    after = bisect_left(times, time)
    later = times[after] - time if after < len(times) else NEVER
    return min(later, time - times[after - 1]) if after else later


def _possible(model: TimeLayers) -> TimeLayers:
    """With ε - δ raised where Vp/Vs has since grown too large for it."""
    least = 1.3 * _SIGMA_LIMITS[0] / np.maximum(model.ratios, 1) ** 2
    model.values[:, :, ETA] = np.maximum(model.values[:, :, ETA], least)
    return replace(model)


def _step(
    values: Floats, misfits: Floats, slopes: Floats, prior: _Prior, limits: Floats, rejects: bool
) -> Floats:
    """One reweighted Gauss-Newton step that stays within the limits.

    Large misfits count in proportion (Huber), or hardly at all if it ``rejects`` them (Cauchy).
    """
    excess = np.abs(misfits) / _OUTLYING
    weights = 1 / (1 + excess**2) if rejects else 1 / np.maximum(excess, 1)
    weighted = slopes.transpose(0, 2, 1) * weights[:, None]
    index = np.arange(values.shape[1])
    stiffness = np.zeros((*values.shape, len(index)))
    stiffness[:, index, index] = prior.level
    for first, second, sign in ((0, 0, 1), (1, 1, 1), (0, 1, -1), (1, 0, -1)):
        stiffness[:, index[:-1] + first, index[:-1] + second] += sign * prior.step
    gradient = weighted @ misfits[:, :, None] + stiffness @ (values - prior.centre)[:, :, None]
    curvature = weighted @ slopes + stiffness
    held: Bools = np.where(gradient[:, :, 0] > 0, values <= limits[0], values >= limits[1])
    curvature[:, index, index] += 1e14 * held
    change = -np.linalg.solve(curvature, gradient)[:, :, 0]
    change /= np.maximum(np.abs(change).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return np.asarray(np.clip(values + change, *limits) - values)
