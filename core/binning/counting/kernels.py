"""The loops that place the pairs of runs, and count them in bins.

A distance times ``to_bins[axis, 0]``, plus ``to_bins[axis, 1]``, is in bins. Arithmetic and
counting are separate loops over a batch, so that the arithmetic vectorises.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Counts, Floats
from shearfold.core.base.jit import fast_inner_kernel, inner_kernel, step_kernel
from shearfold.core.binning.fold_kernels import Runs, Tally

Indices = NDArray[np.uint32]


class OffsetCurve(NamedTuple):
    """How far from source to receiver points lie, between the ``near`` and the ``far`` offset.

    For an offset X, y = 1 + ``stretch`` (X² − near²). The bits of y, but for the last ``dropped``,
    number steps that lengthen with offset, and take no root. For each step ``parabolas`` has the
    factors of 1, y and y². A lone number is a constant.
    """

    parabolas: Floats
    near: float
    far: float
    stretch: float = 0.0
    dropped: int = 0


class PairSieve(NamedTuple):
    """Which pairs count, by the vector from source to receiver in a straight frame.

    Its in-line part lies in ``along``, and its square is at most the receiver's ``farthest``.
    ``sector`` holds the unit vectors between which it points, clockwise; they are 0 for any.
    """

    farthest: Floats
    along: tuple[float, float]
    sector: tuple[float, float, float, float]
    is_reflex: bool
    takes_zero: bool
    has_directions: bool


class PairRoute(NamedTuple):
    """From a pair's stations to its place in bins."""

    curve: OffsetCurve
    sieve: PairSieve
    to_bins: Floats


class PlacedPairs(NamedTuple):
    """Some pairs' points, NaN if left out, and their vectors from source to receiver."""

    u: Floats
    v: Floats
    du: Floats
    dv: Floats


@step_kernel
def _look_up(curve: OffsetCurve, su: float, sv: float, ru: Floats, rv: Floats, room: Tally) -> None:
    """Fill ``room.fractions``."""
    first, second, third = curve.parabolas, curve.parabolas[1:], curve.parabolas[2:]
    steps, found, last = room.bins, room.fractions, np.uint32(len(first) // 3 - 1)
    shift = 1 - (1 - 1e-14) * curve.stretch * curve.near**2  # Rounding must not take y below 1
    one = np.float64(1).view(np.int64) >> curve.dropped
    for k in range(len(ru)):
        found[k] = y = ((ru[k] - su) ** 2 + (rv[k] - sv) ** 2) * curve.stretch + shift
        step = np.uint32((np.float64(y).view(np.int64) >> curve.dropped) - one)
        steps[k] = 3 * (step if step < last else last)
    for k in range(len(ru)):
        step, y = steps[k], found[k]
        found[k] = first[step] + y * (second[step] + y * third[step])


@fast_inner_kernel
def count_runs(pairs: Runs, curve: OffsetCurve, to_bins: Floats, tally: Tally) -> None:
    """As ``count_sums``, where offset matters."""
    runs, sources, receivers = pairs
    fold, columns, bins, fraction = tally
    outside, width = np.int32(len(fold) - 1), np.int32(columns)
    rows = (len(fold) - 1) // columns
    nearest, farthest = curve.near * curve.near, curve.far * curve.far
    for k in range(len(fraction)):
        fraction[k] = curve.parabolas[0]
    u_scale, u_shift, v_scale, v_shift = to_bins[0, 0], to_bins[0, 1], to_bins[1, 0], to_bins[1, 1]
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        step = runs[run, 2]
        batch = len(bins) if step == 1 else 1
        for done in range(0, runs[run, 3], batch):
            count, first = min(batch, runs[run, 3] - done), runs[run, 1] + done * step
            ru, rv = receivers[0, first : first + count], receivers[1, first : first + count]
            if len(curve.parabolas) > 1:
                _look_up(curve, su, sv, ru, rv, tally)
            for k in range(count):
                du, dv = ru[k] - su, rv[k] - sv
                squared = du * du + dv * dv
                u = (su + fraction[k] * du) * u_scale + u_shift
                v = (sv + fraction[k] * dv) * v_scale + v_shift
                kept = (squared >= nearest) & (squared <= farthest)
                kept &= (u >= 0) & (u < columns) & (v >= 0) & (v < rows)
                bins[k] = np.int32(np.int32(v) * width + np.int32(u)) if kept else outside
            for k in range(count):
                fold[bins[k]] += 1


@step_kernel
def _points_into(sieve: PairSieve, du: float, dv: float) -> bool:
    first_u, first_v, last_u, last_v = sieve.sector
    after, before = du * first_v >= dv * first_u, du * last_v < dv * last_u
    within = (after & before) | (sieve.is_reflex & (after | before))
    is_zero = (du == 0) & (dv == 0)
    within = (is_zero & sieve.takes_zero) | (within & (not is_zero))
    return within & (du >= sieve.along[0]) & (du < sieve.along[1])


@step_kernel
def _place(
    route: PairRoute,
    su: float,
    sv: float,
    ru: Floats,
    rv: Floats,
    farthest: Floats,
    room: Tally,
    u: Floats,
    v: Floats,
) -> None:
    """One source's points with a batch of receivers."""
    curve, sieve, to_bins = route
    u_scale, u_shift, v_scale, v_shift = to_bins[0, 0], to_bins[0, 1], to_bins[1, 0], to_bins[1, 1]
    fraction, nearest = room.fractions, curve.near * curve.near
    if len(curve.parabolas) > 1:
        _look_up(curve, su, sv, ru, rv, room)
    for k in range(len(ru)):
        du, dv = ru[k] - su, rv[k] - sv
        kept = (du * du + dv * dv >= nearest) & (du * du + dv * dv <= farthest[k])
        along = (su + fraction[k] * du) * u_scale + u_shift
        v[k] = (sv + fraction[k] * dv) * v_scale + v_shift
        u[k] = along if kept else math.nan
    if sieve.has_directions:
        for k in range(len(ru)):
            along = u[k]
            u[k] = along if _points_into(sieve, ru[k] - su, rv[k] - sv) else math.nan


@fast_inner_kernel
def place_runs(pairs: Runs, route: PairRoute, room: Tally, out: PlacedPairs) -> None:
    """Write every pair's point, in bins."""
    runs, sources, receivers = pairs
    for k in range(len(room.fractions)):
        room.fractions[k] = route.curve.parabolas[0]
    at = 0
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        step = runs[run, 2]
        batch = len(room.bins) if step == 1 else 1
        for done in range(0, runs[run, 3], batch):
            count, first = min(batch, runs[run, 3] - done), runs[run, 1] + done * step
            ru, rv = receivers[0, first : first + count], receivers[1, first : first + count]
            farthest = route.sieve.farthest[first:]
            _place(route, su, sv, ru, rv, farthest, room, out.u[at:], out.v[at:])
            du, dv = out.du[at:], out.dv[at:]
            for k in range(count):
                du[k], dv[k] = ru[k] - su, rv[k] - sv
            at += count


@step_kernel
def _name_spans(places: Floats, overlap: float) -> None:
    """Turn each place into the sum of the first and the last bin that hold it, counted from 0.

    That sum tells both bins, so one count serves all of a span, however wide.
    """
    margin = np.floor(2 * overlap) + 1
    for k in range(len(places)):
        places[k] = np.floor(places[k] - overlap) + np.floor(places[k] + overlap) + margin


@step_kernel
def _count(u: Floats, v: Floats, overlap: tuple[float, float], tally: Tally) -> None:
    fold, columns, bins, _ = tally
    outside, width = np.int32(len(fold) - 1), np.int32(columns)
    rows = np.floor((len(fold) - 1) / columns + 0.5)
    if overlap[0] or overlap[1]:
        _name_spans(u, overlap[0])
        _name_spans(v, overlap[1])
    for k in range(len(u)):
        kept = (u[k] >= 0) & (u[k] < columns) & (v[k] >= 0) & (v[k] < rows)
        bins[k] = np.int32(np.int32(v[k]) * width + np.int32(u[k])) if kept else outside
    for k in range(len(u)):
        fold[bins[k]] += 1


@fast_inner_kernel
def count_placed(u: Floats, v: Floats, overlap: tuple[float, float], tally: Tally) -> None:
    """Count points, which it overwrites. If bins overlap, the tally is of spans."""
    batch = len(tally.bins)
    for done in range(0, len(u), batch):
        _count(u[done : done + batch], v[done : done + batch], overlap, tally)


@fast_inner_kernel
def count_routed(
    pairs: Runs, route: PairRoute, overlap: tuple[float, float], tally: Tally, room: Floats
) -> None:
    """``place_runs`` and ``count_placed`` at once. ``room`` is [axis, pair of a batch]."""
    runs, sources, receivers = pairs
    for k in range(len(tally.fractions)):
        tally.fractions[k] = route.curve.parabolas[0]
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        step = runs[run, 2]
        batch = len(tally.bins) if step == 1 else 1
        for done in range(0, runs[run, 3], batch):
            count, first = min(batch, runs[run, 3] - done), runs[run, 1] + done * step
            ru, rv = receivers[0, first : first + count], receivers[1, first : first + count]
            u, v = room[0, :count], room[1, :count]
            _place(route, su, sv, ru, rv, route.sieve.farthest[first:], tally, u, v)
            _count(u, v, overlap, tally)


@inner_kernel
def add_spans(spans: Counts, room: Counts, fold: Counts) -> None:
    """Fold from a tally of spans. ``room`` holds two of its rows, and starts as zeros."""
    high, wide = len(spans) - 2 * len(fold) + 2, spans.shape[1] - 2 * fold.shape[1] + 2
    sums, before = room[0], room[1]
    for row in range(len(spans)):
        entering, running = spans[row], 0
        for k in range(len(entering)):
            sums[k] += entering[k]
        if row >= high:
            leaving = spans[row - high]
            for k in range(len(leaving)):
                sums[k] -= leaving[k]
        if row >= high - 1 and row % 2 == 0:
            for k in range(len(entering)):
                before[k] = running
                running += sums[k]
            own, after = fold[(row - high + 1) // 2], before[wide:]
            before[len(entering)] = running
            for k in range(len(own)):
                own[k] = after[2 * k] - before[2 * k]
