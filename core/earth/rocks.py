"""Which rock is possible. A rock is a row of vertical Vp and Vs, and Thomsen's (1986) ε and δ."""

import math

import numpy as np

from shearfold.core.base.arrays import Floats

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
    for row in np.flatnonzero(rocks[:, EPSILON:].any(axis=1) & (factor != 1)):
        vp, vs, epsilon, delta = rocks[row].tolist()
        scaled[row] = rocks[row]
        for tried in (factor ** (1 - step / 64) for step in range(64)):
            rock = vp, vs * tried, delta + (epsilon - delta) * tried**2, delta
            if not rock_fault(*rock):
                scaled[row] = rock
                break
    return scaled
