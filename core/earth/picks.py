"""Layers from velocity picks and from events tied between sections, and picks from layers.

A pick is (time in ms, velocity). ``vp_rms`` picks are in P-P time. ``vps_rms`` (the stacking
velocity) and ``vps_mig`` (the equivalent-offset velocity) are in P-S time.
"""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.waves import Wave

PICK_KINDS = ("vp_rms", "vps_rms", "vps_mig")
MAX_RATIO = 50.0
_THINNEST_LAYER = 1e-3


def pick_velocity(layers: Layers, kind: str, time: ArrayLike) -> Floats:
    """The velocity that a perfect pick of this kind would have at ``time``, in seconds.

    The equivalent-offset velocity is 2 Vp Vs / (Vp + Vs) (Wang 1997), here of RMS velocities.
    """
    depth = layers.depth_at(time, Wave.PP if kind == "vp_rms" else Wave.PS)
    if kind == "vp_rms":
        return layers.vp_rms(depth)
    if kind == "vps_rms":
        return layers.stacking_velocity(depth)
    return 2 / (1 / layers.vp_rms(depth) + 1 / layers.vs_rms(depth))


def picks_from_layers(layers: Layers, kind: str, bottom: float) -> list[tuple[float, float]]:
    """A pick at the base of each solid layer; the last layer's is at depth ``bottom``."""
    depths = np.append(layers.depth[layers.depth > layers.water_depth], bottom)
    times = layers.vertical_time(depths, Wave.PP if kind == "vp_rms" else Wave.PS)
    velocities = pick_velocity(layers, kind, times)
    return list(zip((times * 1000).tolist(), velocities.tolist(), strict=True))


def with_p_picks(base: Layers, picks: Iterable[tuple[float, float]]) -> Layers:
    """Vp by Dix's formula. The water layer and Vp/Vs against depth are those of ``base``.

    Between picks (t1, V1) and (t2, V2), Vp² = (V2² t2 - V1² t1) / (t2 - t1).
    """
    depth = base.water_depth
    time = float(base.vertical_time(depth, Wave.PP))
    moment = time * float(base.vp[0]) ** 2
    tops, interval = ([0.0], [float(base.vp[0])]) if depth else ([], [])
    for time_ms, velocity in sorted(picks):
        duration, gained = time_ms / 1000 - time, velocity**2 * time_ms / 1000 - moment
        if duration <= 0:
            raise _impossible(
                "vp_rms", time_ms, velocity, "it is not below the pick or sea bed above"
            )
        if gained <= 0:
            raise _impossible("vp_rms", time_ms, velocity, "Vp squared would be negative")
        tops.append(depth)
        interval.append(math.sqrt(gained / duration))
        depth += interval[-1] * duration / 2
        time, moment = time + duration, moment + gained
    merged = _merge(np.array(tops), base.depth)
    vp = np.array(interval)[_layer_at(np.array(tops), merged)]
    return Layers(merged, vp, vp * (base.vs / base.vp)[_layer_at(base.depth, merged)])


def with_ps_picks(base: Layers, picks: Iterable[tuple[float, float, str]]) -> Layers:
    """Vs from picks of (time, velocity, kind), keeping Vp. Vp/Vs is constant between picks."""
    from scipy.optimize import brentq

    layers, top = base, base.water_depth
    for time_ms, velocity, kind in sorted(picks):
        time = time_ms / 1000
        if time <= layers.vertical_time(top) + 1e-9:
            raise _impossible(kind, time_ms, velocity, "it is not below the pick or sea bed above")
        misfit = partial(_misfit, layers, top, kind, time, velocity)
        if misfit(1.0) < 0:
            raise _impossible(kind, time_ms, velocity, "Vs would exceed Vp")
        if misfit(MAX_RATIO) > 0:
            raise _impossible(kind, time_ms, velocity, f"Vp/Vs would exceed {MAX_RATIO:g}")
        layers = _with_ratio_below(layers, top, brentq(misfit, 1.0, MAX_RATIO, xtol=1e-13))
        top = float(layers.depth_at(time))
    return layers


def with_ties(base: Layers, ties: Iterable[tuple[float, float]]) -> Layers:
    """Vs from events' (P-P time, P-S time) in ms, keeping Vp."""
    layers, top = base, base.water_depth
    for pp_ms, ps_ms in sorted(ties):
        pp = pp_ms - 1000 * float(layers.vertical_time(top, Wave.PP))
        ps = ps_ms - 1000 * float(layers.vertical_time(top))
        if pp <= 1e-6 or not 1 <= tied_ratio(pp, ps) <= MAX_RATIO:
            raise ShearfoldError(
                f"The tie of {pp_ms:g} ms P-P to {ps_ms:g} ms P-S implies an impossible layer "
                f"above it, with Vp/Vs outside 1 to {MAX_RATIO:g}. Move or delete it."
            )
        layers = _with_ratio_below(layers, top, tied_ratio(pp, ps))
        top = float(layers.depth_at(pp_ms / 1000, Wave.PP))
    return layers


def tied_ratio(pp_time: float, ps_time: float) -> float:
    """g0 = 2 tPS / tPP - 1: the vertical Vp/Vs above an event. The times share any one unit."""
    return 2 * ps_time / pp_time - 1


def blocked(depth: Floats, vp: Floats, vs: Floats, thickness: float) -> Floats:
    """Logs averaged over this ``thickness``, as rows of top, Vp and Vs. NaN is a missing value.

    A layer's velocity is 1 / mean(1 / V), which keeps vertical times. Where shear is missing,
    Vp/Vs is that of the rest of the block, or else of the nearest block that has any.
    """
    logged = (depth >= 0) & (vp > 0)
    depth, vp, vs = depth[logged], vp[logged], vs[logged]
    blocks, block = np.unique(depth // thickness, return_inverse=True)
    speeds = np.bincount(block) / np.bincount(block, 1 / vp)
    ratios = np.full(len(blocks), np.nan)
    if (both := vs > 0).any():
        p_time, s_time = (np.bincount(block[both], 1 / v[both], len(blocks)) for v in (vp, vs))
        known = np.flatnonzero(p_time)
        nearest = known[np.searchsorted((blocks[known][1:] + blocks[known][:-1]) / 2, blocks)]
        ratios = s_time[nearest] / p_time[nearest]
    tops = blocks * thickness
    tops[0] = 0.0  # The first logged block stands for the unlogged ground above it.
    return np.column_stack((tops, speeds, speeds / ratios))


def _misfit(layers: Layers, top: float, kind: str, time: float, pick: float, ratio: float) -> float:
    return float(pick_velocity(_with_ratio_below(layers, top, ratio), kind, time)) - pick


def _with_ratio_below(layers: Layers, top: float, ratio: float) -> Layers:
    tops = _merge(layers.depth, np.array([top]))
    old = _layer_at(layers.depth, tops)
    vp = layers.vp[old]
    return Layers(tops, vp, np.where(tops > top - _THINNEST_LAYER, vp / ratio, layers.vs[old]))


def _merge(tops: Floats, others: Floats) -> Floats:
    new = np.abs(others[:, None] - tops).min(axis=1) > _THINNEST_LAYER
    return np.sort(np.concatenate((tops, others[new])))


def _layer_at(tops: Floats, depths: Floats) -> Ints:
    return np.asarray(np.searchsorted(tops, depths + _THINNEST_LAYER, side="right") - 1)


def _impossible(kind: str, time_ms: float, velocity: float, why: str) -> ShearfoldError:
    return ShearfoldError(
        f"The {kind} pick of {velocity:g} at {time_ms:g} ms implies an impossible layer: {why}. "
        "Change or delete it, or the pick above it."
    )
