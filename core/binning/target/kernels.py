"""The loops that list runs for the tracer, count its points, and count from a lattice of them."""

from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats, Samples
from shearfold.core.base.jit import fast_kernel, inner_kernel, step_kernel
from shearfold.core.binning.fold_kernels import Runs, bins_at

_STRIDE, _BATCH = 12, 512


class BinCounter(NamedTuple):
    """``to_bins`` is as for ``count_runs``, and ``inline`` the in-line's east and north parts.

    Offsets from ``near`` to ``far`` count.
    """

    fold: Counts
    to_bins: Floats
    overlap: tuple[float, float]
    inline: tuple[float, float]
    near: float
    far: float


class PointLattice(NamedTuple):
    """``nodes`` is [source's v, source's u, offset's v, offset's u, (u, v, margin)].

    u and v lead to the point, in bins, from this ``share`` of the way to the receiver. It is live
    where the margin is positive. For each of the four axes, in that order, ``firsts`` is the first
    node's place and ``scales`` the nodes in a length.
    """

    nodes: Samples
    firsts: Floats
    scales: Floats
    share: float


@inner_kernel
def list_ends(pairs: Runs, ends: Floats, is_buried: Bools) -> None:
    """Here stations are [x, y, depth or 1 if buried; station]. The rest is as the tracer's."""
    runs, sources, receivers = pairs
    pair = 0
    for run in range(len(runs)):
        source = runs[run, 0]
        for k in range(runs[run, 3]):
            receiver = runs[run, 1] + k * runs[run, 2]
            for axis in range(3):
                ends[axis, pair] = sources[axis, source]
                ends[3 + axis, pair] = receivers[axis, receiver]
            is_buried[pair] = sources[3, source] + receivers[3, receiver] > 0
            pair += 1


@step_kernel
def _add_point(fold: Counts, overlap: tuple[float, float], u: float, v: float) -> bool:
    left, right = bins_at(u, overlap[0], 0, fold.shape[1])
    bottom, top = bins_at(v, overlap[1], 0, fold.shape[0])
    for row in range(bottom, top):
        for column in range(left, right):
            fold[row, column] += 1
    return right > left and top > bottom


@inner_kernel
def count_traced(pairs: Runs, points: Samples, counter: BinCounter) -> int:
    """``points`` is [east or north of the source, pair]. Returns how many fell in any bin."""
    runs, sources, receivers = pairs
    fold, to_bins, overlap, (east, north), near, far = counter
    pair = counted = 0
    for run in range(len(runs)):
        su, sv = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        for k in range(runs[run, 3]):
            receiver = np.uint32(runs[run, 1] + k * runs[run, 2])
            du, dv = receivers[0, receiver] - su, receivers[1, receiver] - sv
            dx, dy = np.float64(points[0, pair]), np.float64(points[1, pair])
            pair += 1
            if near * near <= du * du + dv * dv <= far * far and dx == dx:
                u = (su + dx * east + dy * north) * to_bins[0, 0] + to_bins[0, 1]
                v = (sv + dy * east - dx * north) * to_bins[1, 0] + to_bins[1, 1]
                if overlap[0] + overlap[1] > 0:
                    counted += _add_point(fold, overlap, u, v)
                elif 0 <= u < fold.shape[1] and 0 <= v < fold.shape[0]:
                    fold[np.uint32(np.int32(v)), np.uint32(np.int32(u))] += 1
                    counted += 1
    return counted


@step_kernel
def _blend(lattice: PointLattice, su: float, sv: float, own: Samples) -> None:
    """One source's table, from the four nodes round it. A node without a ray is passed over."""
    nodes, firsts, scales, _ = lattice
    v, u = (sv - firsts[0]) * scales[0], (su - firsts[1]) * scales[1]
    row, column = min(int(v), nodes.shape[0] - 2), min(int(u), nodes.shape[1] - 2)
    v, u = v - row, u - column
    for j in range(own.shape[0]):
        for i in range(own.shape[1]):
            total = along = across = margin = 0.0
            for corner in range(4):
                weight = (u if corner & 1 else 1 - u) * (v if corner & 2 else 1 - v)
                node = nodes[row + corner // 2, column + (corner & 1), j, i]
                if node[0] == node[0]:
                    total, along = total + weight, along + weight * node[0]
                    across, margin = across + weight * node[1], margin + weight * node[2]
            share = 1 / total if total > 0.4 else np.nan
            own[j, i, 0], own[j, i, 1], own[j, i, 2] = along * share, across * share, margin * share


@step_kernel
def _look_up(
    lattice: PointLattice, own: Samples, du: float, dv: float
) -> tuple[float, float, float]:
    """A source's table at one offset: u, v and the margin, which is NaN beyond the table."""
    x = (du - lattice.firsts[3]) * lattice.scales[3]
    y = (dv - lattice.firsts[2]) * lattice.scales[2]
    if not (0 <= x < own.shape[1] - 1 and 0 <= y < own.shape[0] - 1):
        return 0.0, 0.0, np.nan
    i, j = int(x), int(y)
    d = (x - i) * (y - j)
    a, b, c = 1 - (x - i) - (y - j) + d, x - i - d, y - j - d
    p, q, r, s = own[j, i], own[j, i + 1], own[j + 1, i], own[j + 1, i + 1]
    return (
        a * p[0] + b * q[0] + c * r[0] + d * s[0],
        a * p[1] + b * q[1] + c * r[1] + d * s[1],
        a * p[2] + b * q[2] + c * r[2] + d * s[2],
    )


@step_kernel
def _interpolate(lattice: PointLattice, own: Samples, batch: Floats, count: int) -> None:
    """From a ``batch``'s offsets, its points. The table is looked up only every few stations."""
    du, dv, u, v, margin = batch[0], batch[1], batch[2], batch[3], batch[4]
    longest = 2 / min(lattice.scales[2], lattice.scales[3])
    after = _look_up(lattice, own, du[0], dv[0])
    for start in range(0, count, _STRIDE):
        stop = min(start + _STRIDE, count - 1)
        before, after = after, _look_up(lattice, own, du[stop], dv[stop])
        apart = abs(du[stop] - du[start]) + abs(dv[stop] - dv[start])
        if apart < longest and before[2] * after[2] > 0:
            per_step = 1 / max(stop - start, 1)
            u_rate, v_rate = (after[0] - before[0]) * per_step, (after[1] - before[1]) * per_step
            for k in range(_STRIDE):  # Whole, so that it is unrolled. The batch has room
                at = np.uint32(start + k)
                u[at], v[at], margin[at] = before[0] + k * u_rate, before[1] + k * v_rate, before[2]
        else:
            for k in range(start, stop + 1):
                u[k], v[k], margin[k] = _look_up(lattice, own, du[k], dv[k])


@fast_kernel
def count_lattice(pairs: Runs, lattice: PointLattice, counter: BinCounter) -> None:
    """As ``count_traced``, with points interpolated, in loops that vectorise."""
    runs, sources, receivers = pairs
    fold, to_bins, overlap, _, near, far = counter
    rows, columns = fold.shape
    own, batch = lattice.nodes[0, 0].copy(), np.empty((5, _BATCH + _STRIDE))
    du, dv, u, v, margin = batch[0], batch[1], batch[2], batch[3], batch[4]
    flat, bins, blended = fold.ravel(), np.empty(_BATCH, np.int32), -1
    u_share, v_share = lattice.share * to_bins[0, 0], lattice.share * to_bins[1, 0]
    for run in range(len(runs)):
        source, first, step = runs[run, 0], runs[run, 1], runs[run, 2]
        su, sv = sources[0, source], sources[1, source]
        if abs(su) > 1e11:  # Switched off
            continue
        if source != blended:
            blended = source
            _blend(lattice, su, sv, own)
        u0, v0 = su * to_bins[0, 0] + to_bins[0, 1], sv * to_bins[1, 0] + to_bins[1, 1]
        for done in range(0, runs[run, 3], _BATCH):
            count = min(_BATCH, runs[run, 3] - done)
            for k in range(count):
                receiver = np.uint32(first + (done + k) * step)
                du[k], dv[k] = receivers[0, receiver] - su, receivers[1, receiver] - sv
            _interpolate(lattice, own, batch, count)
            for k in range(count):
                squared = du[k] * du[k] + dv[k] * dv[k]
                is_live = (margin[k] >= 0) & (squared >= near * near) & (squared <= far * far)
                u[k] = u0 + u[k] + u_share * du[k] if is_live else np.nan
                v[k] += v0 + v_share * dv[k]
            if overlap[0] + overlap[1] > 0:
                for k in range(count):
                    _add_point(fold, overlap, u[k], v[k])
                continue
            for k in range(count):
                is_in = (u[k] >= 0) & (u[k] < columns) & (v[k] >= 0) & (v[k] < rows)
                bins[k] = np.int32(v[k]) * np.int32(columns) + np.int32(u[k]) if is_in else -1
            for k in range(count):
                if bins[k] >= 0:
                    flat[np.uint32(bins[k])] += 1
