"""The rock and the boundaries of a 2-D model whose bodies overlie its flat layers."""

from itertools import pairwise

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.earth.waves import Wave
from shearfold.core.modelling.model import Model, numbered
from shearfold.core.modelling.structure import rock_at

# Rock is sampled this far to either side of a boundary.
_HAIR = 0.01
_FAR = 2e6


def rock_in(model: Model, along: Floats, depth: Floats) -> Floats:
    """Vp, Vs and density on a last axis, at points whose coordinates broadcast together."""
    return _rock_and_owner(model, along, depth)[0]


def edges(model: Model) -> list[tuple[int, Floats]]:
    """Every line at which the rock may change: its owner, and its two ends from left to right.

    Bodies are owners 1, 2 and so on, in the order in which they are laid down; the layers are 0.
    """
    found = [(0, np.array([[-_FAR, top], [_FAR, top]])) for top, *_ in model.strata[1:]]
    for owner, (_, corners) in enumerate(numbered(model.bodies), 1):
        for start, end in pairwise([*corners[:, :2], corners[0, :2]]):
            if start[0] != end[0]:
                found.append((owner, np.array([start, end] if start[0] < end[0] else [end, start])))
    return found


def rocks_beside(
    model: Model, owner: int, along: Floats, depth: Floats
) -> tuple[Floats, Floats, Bools]:
    """The rock above and below points of an edge, and whether they reflect.

    Where edges coincide, that of the body laid down last counts.
    """
    upper, upper_owner = _rock_and_owner(model, along, depth - _HAIR)
    lower, lower_owner = _rock_and_owner(model, along, depth + _HAIR)
    reflects = (np.maximum(upper_owner, lower_owner) == owner) & (upper != lower).any(axis=-1)
    return upper, lower, reflects & (depth > model.layers.water_depth + _HAIR)


def boundaries_under(model: Model, along: Floats) -> list[Floats]:
    """The depth of each stretch of boundary that shows; edges that follow on are joined."""
    found: list[Floats] = []
    before = np.full((2, 2), np.nan)
    for owner, ends in edges(model):
        depth = np.interp(along, *ends.T)
        within = (along >= ends[0, 0]) & (along < ends[1, 0])
        depth[~(within & rocks_beside(model, owner, along, depth)[2])] = np.nan
        follows = (ends[0] == before[1]).all() or (ends[1] == before[0]).all()
        if follows and np.isnan(found[-1] + depth).all():
            found[-1] = np.fmin(found[-1], depth)
        else:
            found.append(depth)
        before = ends
    return [depth for depth in found if np.isfinite(depth).any()]


def vertical_times(model: Model, along: Floats, depths: list[Floats], wave: Wave) -> list[Floats]:
    """Two-way seconds straight down to some depths under each point: Σ h (1 / Vp + 1 / V up)."""
    cuts = [np.zeros(len(along)), *(np.interp(along, *ends.T) for _, ends in edges(model))]
    tops = np.sort(np.maximum(cuts, 0), axis=0)
    bottoms = np.vstack((tops[1:], tops[-1] + _FAR))
    vp, vs, _ = np.moveaxis(rock_in(model, along, (tops + bottoms) / 2), -1, 0)
    slowness = 1 / vp + 1 / (vp if wave == Wave.PP else np.where(vs > 0, vs, np.inf))
    return [((np.clip(depth, tops, bottoms) - tops) * slowness).sum(axis=0) for depth in depths]


def _rock_and_owner(model: Model, along: Floats, depth: Floats) -> tuple[Floats, Ints]:
    shape = np.broadcast_shapes(along.shape, depth.shape)
    rock = rock_at(model, np.broadcast_to(depth, shape), below=True)
    owners = np.zeros(shape, np.int64)
    underground = depth >= model.layers.water_depth
    for owner, (_, corners) in enumerate(numbered(model.bodies), 1):
        inside = np.zeros(shape, bool)
        for start, end in pairwise([*corners, corners[0]]):
            if start[0] != end[0]:  # A point is inside if an odd number of edges lie above it
                edge = start[1] + (along - start[0]) * (end[1] - start[1]) / (end[0] - start[0])
                inside ^= ((start[0] <= along) != (end[0] <= along)) & (edge <= depth)
        inside &= underground
        rock[inside], owners[inside] = corners[0, 2:], owner
    return rock, owners
