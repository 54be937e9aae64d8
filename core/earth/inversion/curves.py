"""What a pick says of the earth, and how far a model's rays are from saying the same.

A pick is the member of its law that best fitted an event, so it differs from the event by whatever
the law cannot follow. A model honours it if the same law, fitted to the model's times over the same
offsets, gives the same velocity and long-offset term. Only those parts of the difference in time
are compared; the vertical time is left free, because a reflector may lie at any depth.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.jit import inner_kernel
from shearfold.core.earth.moveout_laws import Law, law_time
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.rocks import DELTA, EPSILON, VP, VS
from shearfold.core.earth.vti import LEG_ROCK, LEG_THICKNESS, shoot, slowness
from shearfold.core.earth.waves import Wave

LOG_VP, LOG_RATIO, ETA = range(3)  # What is sought in each cell; eta here is ε - δ

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_SHORT_SPREAD = 0.01  # Of V t0: offsets at which every curve is still its hyperbola
_STEP = 1e-4
# Depth over velocity and vertical time; for P-S, where Vp/Vs is 2.
DEPTH_FACTOR = {Wave.PP: 0.5, Wave.PS: 0.47}


class PickedCurves(NamedTuple):
    """Picks as times at a few offsets, [pick, offset], in seconds.

    ``probes`` is [pick, velocity or term, offset]. Its product with a difference in time is the
    RMS size, in seconds, of the part that a change of velocity or of the term would explain.
    """

    is_ps: Bools
    t0: Floats
    offsets: Floats
    times: Floats
    probes: Floats


def picked_curves(picks: Sequence[VelocityPick], is_ps: Bools) -> PickedCurves:
    """Every pick must have its law, and a curve its far offset."""
    laws = np.array([pick.law for pick in picks])
    columns = np.array([(*pick[:2], *pick[4:]) for pick in picks]).T[:, :, None]
    time_ms, velocity, near, far, _, term, g0, geff = columns
    t0, is_short = np.maximum(time_ms, 1.0) / 1000, (laws == Law.RMS)[:, None]
    far = np.where(is_short, _SHORT_SPREAD * velocity * t0, far)
    near = np.minimum(near, 0.8 * far)
    offsets = near + (far - near) * (_NODES + 1) / 2
    times, changes = np.empty(offsets.shape), np.zeros((3, *offsets.shape))
    for law in Law:
        for wave in Wave:
            own = (laws == law) & (is_ps == (wave == Wave.PS))
            t, v, x, *rest = (each[own] for each in (t0, velocity, offsets, term, g0, geff))
            times[own] = base = law_time(law, wave, t, v, x, *rest)
            changes[0, own] = law_time(law, wave, t * (1 + _STEP), v, x, *rest) - base
            changes[1, own] = base - law_time(law, wave, t, v * (1 + _STEP), x, *rest)
            changes[2, own] = base - law_time(law, wave, t, v, x, rest[0] + _STEP, *rest[1:])
    scale = np.sqrt(_WEIGHTS / 2)
    is_known = np.asarray(np.isfinite(changes).all(axis=(0, 2)))
    axes, sizes = np.linalg.qr((np.nan_to_num(changes) * scale).transpose(1, 2, 0))
    signs = np.sign(np.diagonal(sizes, axis1=1, axis2=2))[:, 1:] * is_known[:, None]
    signs[laws != Law.FOUR, 1] = 0
    probes = axes.transpose(0, 2, 1)[:, 1:] * scale * signs[:, :, None]
    probes[is_short[:, 0]] /= _SHORT_SPREAD**2  # As if that hyperbola went on to long offsets
    return PickedCurves(is_ps, t0[:, 0].copy(), offsets, np.nan_to_num(times), probes.copy())


class CellModel(NamedTuple):
    """Layers in time at each location. ``rocks`` is [location, cell] of ``vti`` rocks.

    ``spans`` is each cell's one-way P time, and ``unknowns`` [location, cell, field] the number of
    the unknown that governs it. ``deepest`` [location, slot] is the cell that ends at each pick's
    event. It stretches to hold the event, whose far offsets would jump on entering a faster one.
    """

    rocks: Floats
    spans: Floats
    unknowns: Ints
    deepest: Ints


@inner_kernel
def compare(
    model: CellModel,
    curves: PickedCurves,
    numbers: Ints,
    guesses: Floats,
    misfits: Floats,
    slopes: Floats,
    legs: Floats,
    work: Floats,
) -> None:
    """Fill ``misfits`` [location, slot, probe] and their ``slopes`` by each unknown.

    ``numbers`` [location, slot] says which of the curves each slot holds, or is -1. ``guesses``
    keeps each curve's rays for the next call. By Fermat's principle T = p X + Σ H q changes, to
    first order, only through H q at the ray's own p. ``legs`` [2 × cells + 1, 2] and ``work``
    [cell, 5] are scratch space.
    """
    change, spans, ratios = work, work[:, 3], work[:, 4]
    for place in range(len(numbers)):
        rocks = model.rocks[place]
        for slot in range(numbers.shape[1]):
            pick = numbers[place, slot]
            if pick < 0:
                continue
            is_ps, left, down = curves.is_ps[pick], curves.t0[pick], 0
            while left > 1e-12:
                rock = rocks[down]
                ratios[down] = 1.0 if not is_ps else rock[VP] / rock[VS] if rock[VS] > 0 else 0.0
                spans[down] = left / (1 + ratios[down])
                if down < model.deepest[place, slot]:
                    spans[down] = min(model.spans[place, down], spans[down])
                left -= spans[down] * (1 + ratios[down])
                legs[down, LEG_THICKNESS], legs[down, LEG_ROCK] = spans[down] * rock[VP], down
                down += 1
            count, static = down, 0.0
            for cell in range(down):
                if rocks[cell, VS] == 0:  # Receivers lie on the sea bed, and gathers start above it
                    static += spans[cell] * ratios[cell]
                else:
                    legs[count, LEG_THICKNESS] = legs[cell, LEG_THICKNESS]
                    legs[count, LEG_ROCK] = cell
                    count += 1
            for k in range(curves.offsets.shape[1]):
                legs[-1, 0] = guesses[pick, k]
                _, time, p = shoot(rocks, legs, down, count, is_ps, curves.offsets[pick, k])
                guesses[pick, k] = legs[-1, 0]
                deepening = 0.0  # The time's slope by the last cell's span
                for leg in range(count):
                    cell, thickness = int(legs[leg, LEG_ROCK]), legs[leg, LEG_THICKNESS]
                    rock = rocks[cell]
                    q, tangent, _ = slowness(rock, is_ps and leg >= down, p)
                    if leg < down:
                        change[cell, LOG_VP] = change[cell, LOG_RATIO] = change[cell, ETA] = 0.0
                    if math.isnan(q):
                        continue
                    # Christoffel's equation, with stiffnesses and slownesses scaled by Vp
                    shear, s2, q2 = (
                        (rock[VS] / rock[VP]) ** 2,
                        (p * rock[VP]) ** 2,
                        (q * rock[VP]) ** 2,
                    )
                    a11, cross = 1 + 2 * rock[EPSILON], 2 + 2 * rock[DELTA]
                    b = a11 - 1 - 2 * rock[DELTA] + shear * cross
                    gain = -thickness * q / (2 * q2 * (2 * shear * q2 + b * s2 - 1 - shear))
                    by_shear = q2 * q2 + (cross * s2 - 1) * q2 - s2 * (1 - a11 * s2)
                    change[cell, LOG_VP] -= thickness * tangent * p
                    change[cell, LOG_RATIO] -= gain * 2 * shear * by_shear
                    change[cell, ETA] += gain * 2 * s2 * (q2 - 1 + shear * s2)
                    if cell == down - 1:
                        deepening += q * rock[VP]
                if is_ps:  # Slower S leaves less of the vertical time for the last cell
                    for cell in range(down):
                        lost = spans[cell] * ratios[cell] / (1 + ratios[down - 1])
                        change[cell, LOG_RATIO] -= deepening * lost
                for probe in range(2):
                    weight = curves.probes[pick, probe, k]
                    if weight == 0:
                        continue
                    misfits[place, slot, probe] += weight * (time + static - curves.times[pick, k])
                    for cell in range(down):
                        for field in range(3):
                            unknown = model.unknowns[place, cell, field]
                            slopes[place, slot, probe, unknown] += weight * change[cell, field]
