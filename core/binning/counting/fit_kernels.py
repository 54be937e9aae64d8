"""The loops that place pairs by a ``RayFit`` to their rays."""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.jit import fast_inner_kernel, inner_kernel, step_kernel
from shearfold.core.binning.counting.kernels import Indices, PlacedPairs
from shearfold.core.binning.counting.nearest import (
    Shortlists,
    SiteLine,
    blend_in_area,
    blend_on_line,
)

LEVEL_TERMS, TERMS = 4, 20


class RayFit(NamedTuple):
    """A cubic in offset, source depth and receiver depth for each cell, and then its doubt.

    ``terms`` is flat [location, source cell, receiver cell, offset cell, term]. An offset X lies
    ``stretch`` X / (X + ``length``) cells along, of ``steps``. ``depths`` is flat [location, source
    or receiver, cell of ``layers``]: its end, middle, 1 / half its height, and start in ``terms``.
    Level stations have no ``layers``.
    """

    terms: Floats
    depths: Floats
    layers: int
    steps: int
    length: float
    stretch: float


class BatchRoom(NamedTuple):
    """For a batch of pairs: [4, pair] of locations and their weights, and places among offsets."""

    sites: Indices
    weights: Floats
    steps: Indices
    shares: Floats


@inner_kernel
def list_depths(runs: Ints, sources: Floats, receivers: Floats, depths: Floats) -> None:
    """Fill [source or receiver, pair] from each station's depth."""
    at = 0
    for run in range(len(runs)):
        source, first, step, count = sources[runs[run, 0]], runs[run, 1], runs[run, 2], runs[run, 3]
        above, below, own = depths[0, at:], depths[1, at:], receivers[first:]
        for k in range(count):
            above[k], below[k] = source, own[np.uint64(k * step)]
        at += count


@step_kernel
def _add_level(
    fit: RayFit, room: BatchRoom, slot: int, u: Floats, values: Floats, doubts: Floats
) -> None:
    sites, weights, t = room.sites[slot], room.weights[slot], fit.terms
    for k in range(len(u)):
        if not math.isnan(u[k]):
            i = (LEVEL_TERMS + 1) * np.int64(np.uint32(sites[k] * fit.steps + room.steps[k]))
            x, weight = room.shares[k], weights[k]
            value = values[k] + weight * (t[i] + x * (t[i + 1] + x * (t[i + 2] + x * t[i + 3])))
            values[k], doubts[k] = value, doubts[k] + weight * t[i + 4]


@step_kernel
def _depth_cell(depths: Floats, first: int, depth: float) -> tuple[float, float]:
    """Where its terms start, and the place in it from −1 to 1."""
    at = np.int64(np.uint32(first))
    while depth > depths[np.uint64(at)]:
        at += 4
    cell = np.int64(np.uint32(at))
    return depths[cell + 3], (depth - depths[cell + 1]) * depths[cell + 2]


@step_kernel
def _add_uneven(
    fit: RayFit,
    room: BatchRoom,
    slot: int,
    u: Floats,
    depths: tuple[Floats, Floats],
    values: Floats,
    doubts: Floats,
) -> None:
    sites, weights, t, size = room.sites[slot], room.weights[slot], fit.terms, 4 * fit.layers
    for k in range(len(u)):
        if math.isnan(u[k]):
            continue
        source, a = _depth_cell(fit.depths, 2 * size * sites[k], depths[0][k])
        receiver, b = _depth_cell(fit.depths, 2 * size * sites[k] + size, depths[1][k])
        i = (TERMS + 1) * np.int64(np.uint32(np.int64(source + receiver) + room.steps[k]))
        x = room.shares[k]
        flat = t[i] + x * (t[i + 1] + x * (t[i + 2] + x * t[i + 3]))
        by_b = (
            t[i + 4] + x * (t[i + 5] + x * t[i + 6]) + b * (t[i + 7] + x * t[i + 8] + b * t[i + 9])
        )
        by_a = t[i + 10] + x * (t[i + 11] + x * t[i + 12])
        by_a += b * (t[i + 13] + x * t[i + 14] + b * t[i + 15])
        by_a += a * (t[i + 16] + x * t[i + 17] + b * t[i + 18] + a * t[i + 19])
        value = values[k] + weights[k] * (flat + b * by_b + a * by_a)
        values[k], doubts[k] = value, doubts[k] + weights[k] * t[i + 20]


@fast_inner_kernel
def evaluate(
    fit: RayFit,
    area: Shortlists | None,
    line: SiteLine | None,
    pairs: PlacedPairs,
    depths: Floats,
    room: BatchRoom,
    found: Floats,
) -> None:
    """``found`` gets each live pair's value, and how far a ray's might differ. NaN is unknown.

    The locations cover an ``area``, or lie along a ``line``, or are one.
    """
    last, batch = fit.steps * (1 - 1e-12), len(room.steps)
    for done in range(0, len(pairs.u), batch):
        u, v = pairs.u[done : done + batch], pairs.v[done : done + batch]
        du, dv, values, doubts = pairs.du[done:], pairs.dv[done:], found[0, done:], found[1, done:]
        slots = 1
        if area is not None:
            slots = 3
            blend_in_area(area, u, v, room.sites, room.weights)
        if line is not None:
            slots = 2
            blend_on_line(line, u, v, room.sites, room.weights)
        for k in range(len(u)):
            offset = math.sqrt(du[k] * du[k] + dv[k] * dv[k])
            place = fit.stretch * offset / (offset + fit.length)
            place = place if place < last else last
            room.steps[k], room.shares[k] = np.int32(place), place - np.floor(place)
        for k in range(len(u)):
            values[k] = doubts[k] = 0.0
        for slot in range(slots):
            if fit.layers:
                _add_uneven(
                    fit, room, slot, u, (depths[0, done:], depths[1, done:]), values, doubts
                )
            else:
                _add_level(fit, room, slot, u, values, doubts)


@step_kernel
def _is_clear(place: float, margin: float, overlap: float) -> bool:
    """Of every bin's edge."""
    first, last = place - overlap, place + overlap
    return bool((abs(first - np.rint(first)) > margin) & (abs(last - np.rint(last)) > margin))


@fast_inner_kernel
def settle(
    pairs: PlacedPairs,
    start: float,
    found: Floats,
    to_bins: Floats,
    overlap: tuple[float, float],
    unsure: Bools,
) -> None:
    """Move each point from the fraction ``start`` to that ``found``, and into bins.

    One that might be in other bins is left out, and marked ``unsure``.
    """
    (u, v, du, dv), fractions, doubts = pairs, found[0], found[1]
    u_scale, u_shift, v_scale, v_shift = to_bins[0, 0], to_bins[0, 1], to_bins[1, 0], to_bins[1, 1]
    for k in range(len(u)):
        across = (v[k] + (fractions[k] - start) * dv[k]) * v_scale + v_shift
        is_clear = _is_clear(across, abs(doubts[k] * dv[k] * v_scale), overlap[1])
        v[k] = across if is_clear else math.nan
    for k in range(len(u)):
        along = (u[k] + (fractions[k] - start) * du[k]) * u_scale + u_shift
        is_clear = _is_clear(along, abs(doubts[k] * du[k] * u_scale), overlap[0]) & (v[k] == v[k])
        is_unsure = (not is_clear) & (u[k] == u[k])
        u[k], unsure[k] = along if is_clear else math.nan, is_unsure
