"""How much narrower the DMO curve is under layers than in one layer.

Where velocity rises with depth the one-layer curve is too wide, and leaves dipping events late.
It is squeezed toward its apex until it has the curvature that rays give.

A ray of horizontal slowness p has legs that reach a(p) and b(p). With the vertical slownesses qP
and qS at the reflector, the curve through its apex is t0 - x² / (2 R), where

    R = (qP + qS) / ((1/Vp + 1/Vs) (1/a' + 1/b')) - 1 / (1/ΣH·Vp + 1/ΣH·Vs).

The factor is the root of this R over that of the one layer with the same conversion point and
vertical time. Lengths are in the survey's unit, and times in seconds.
"""

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.waves import Wave

_SINES = np.sin(np.linspace(0.1, 1.45, 28))  # Of the P ray in the fastest layer
_WAVELET = 0.06  # The rock this far above an event, in seconds, is taken as the rock at it
_LIMITS = (0.4, 1.3)  # Under a sharp step in velocity the true curve is no longer one arc


def squeeze_factors(layers: Layers, wave: Wave, times: Floats, offsets: Floats) -> Floats:
    """[offset, vertical time]."""
    factors = np.ones((len(offsets), len(times)))
    speeds = np.array([layers.vp, layers.vp if wave == Wave.PP else layers.vs])
    first_base = np.append(layers.vertical_time(layers.depth, wave), np.inf)[1]
    for k in np.flatnonzero(times > first_base):
        depth, above = layers.depth_at([times[k], max(times[k] - _WAVELET, 0)], wave)
        thickness = np.diff(np.minimum(np.append(layers.depth, np.inf), depth))
        near = thickness - np.diff(np.minimum(np.append(layers.depth, np.inf), above))
        local = near.sum() / (near / speeds).sum(axis=1)
        crossed = thickness > 0
        slowness = _SINES / layers.vp[crossed].max()
        reaches, radius = _apex(
            thickness[crossed], speeds[:, None, crossed], local[:, None], slowness
        )

        sines = reaches / np.hypot(reaches, depth)
        vp = (1 + sines[0] / sines[1]) * depth / times[k]
        one_layer = np.array([vp, vp * sines[1] / sines[0]])
        _, unsqueezed = _apex(np.array([depth]), one_layer[..., None], one_layer, sines[0] / vp)
        ratios = np.sqrt(np.clip(radius / unsqueezed, *np.square(_LIMITS)))
        factors[:, k] = np.interp(offsets, reaches.sum(axis=0), ratios)
    return factors


def _apex(thickness: Floats, speeds: Floats, local: Floats, p: Floats) -> tuple[Floats, Floats]:
    """[leg, ray] reaches and each ray's R, for ``speeds`` [leg, ray, layer]."""
    cosines = np.sqrt(1 - (p[:, None] * speeds) ** 2)
    reaches = p * (thickness * speeds / cosines).sum(axis=2)
    spreading = (thickness * speeds / cosines**3).sum(axis=2)
    obliquity = np.sqrt(local**-2.0 - p**2).sum(axis=0) / (1 / local).sum(axis=0)
    at_zero_offset = 1 / (1 / (thickness * speeds).sum(axis=2)).sum(axis=0)
    return reaches, obliquity / (1 / spreading).sum(axis=0) - at_zero_offset
