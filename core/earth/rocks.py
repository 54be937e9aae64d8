"""Which rock is possible. A rock is a row of vertical Vp and Vs, and Thomsen's (1986) ε and δ."""

import math

import numpy as np

from shearfold.core.base.arrays import Bools, Floats

VP, VS, EPSILON, DELTA = range(4)  # The columns of a rock


def rock_fault(vp: float, vs: float, epsilon: float, delta: float) -> str:
    """Why no rock has this anisotropy, and the remedy; empty if one can."""
    if not (epsilon or delta):
        return ""
    if vs == 0:
        return "is water, which is isotropic. Give it an epsilon and a delta of 0."
    if max(abs(epsilon), abs(delta)) > 2:
        return "is more anisotropic than any rock. Give fractions, such as 0.15 for 15%."
    shear = (vs / vp) ** 2  # Stiffnesses are in units of the vertical P wave's
    if shear >= 1:
        return "has Vs equal to Vp, which leaves delta no meaning. Lower Vs."
    if 1 + 2 * delta < shear:
        return f"has a delta that no rock can have. Give at least {(shear - 1) / 2:.3g}."
    coupling = math.sqrt((1 - shear) * (1 + 2 * delta - shear)) - shear
    least = (max(coupling**2, shear) - 1) / 2
    if epsilon <= least:
        return (
            f"has too small an epsilon for its delta: no rock is like that. Give more than "
            f"{least:.3g}, or are the two swapped?"
        )
    return ""


def with_scaled_vs(rocks: Floats, factor: float) -> Floats:
    """With Vs multiplied, as far as the rock stays possible.

    δ and σ = (Vp/Vs)² (ε - δ) are kept, so the effective ratio is divided by ``factor`` as well.
    """
    scaled = rocks.copy()
    scaled[:, VS] = np.minimum(rocks[:, VS] * factor, rocks[:, VP])
    rows = np.flatnonzero(rocks[:, EPSILON:].any(axis=1) & (factor != 1))
    scaled[rows] = rocks[rows]
    for tried in (factor ** (1 - step / 64) for step in range(64)):
        if not len(rows):
            break
        vp, vs, epsilon, delta = rocks[rows].T
        trial = np.column_stack((vp, vs * tried, delta + (epsilon - delta) * tried**2, delta))
        fits = are_possible(trial)
        scaled[rows[fits]], rows = trial[fits], rows[~fits]
    return scaled


def are_possible(rocks: Floats) -> Bools:
    """For many anisotropic rocks at once, whether ``rock_fault`` finds none."""
    vp, vs, epsilon, delta = rocks.T
    shear = (vs / vp) ** 2
    coupling = np.sqrt(np.abs((1 - shear) * (1 + 2 * delta - shear))) - shear
    is_elastic = (shear > 0) & (shear < 1) & (1 + 2 * delta >= shear)
    is_stable = epsilon > (np.maximum(coupling**2, shear) - 1) / 2
    return np.asarray(is_elastic & is_stable & (np.abs(rocks[:, EPSILON:]) <= 2).all(axis=1))
