"""The model as it really is, to draw beside or over what was imaged."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats
from shearfold.core.earth.waves import Domain, Wave
from shearfold.core.modelling import bodies
from shearfold.core.modelling.frame import frame_of
from shearfold.core.modelling.model import Model, is_level, numbered
from shearfold.core.modelling.structure import reflecting_tops, stretch_depth
from shearfold.core.survey.survey import Survey


def reflectors_along(
    model: Model, survey: Survey, x: ArrayLike, y: ArrayLike, domain: Domain
) -> list[Floats]:
    """Each reflector under a row of map points, and NaN where it is absent.

    The values are depths, or two-way vertical times in seconds, by ``domain``. A scatterer shows
    at the nearest point, if that is within the points' spacing of it.
    """
    along, across = frame_of(survey).to_local(np.ravel(x), np.ravel(y))
    if model.bodies:
        depths = bodies.boundaries_under(model, along)
    else:
        tops = reflecting_tops(model)
        depths = [np.minimum(top, _mound_depth(model, top, along, across)) for top in tops]
    for _, points in numbered(model.reflectors):
        depth = _reflector_depth(points, along)
        if is_level(points):
            depth = np.minimum(depth, _mound_depth(model, points[0, 1], along, across))
        depths.append(depth)
    depths += _scatterer_depths(model, along, across)
    if domain == Domain.DEPTH:
        return depths
    if model.bodies:
        return bodies.vertical_times(model, along, depths, Wave(domain))
    return [model.layers.vertical_time(depth, Wave(domain)) for depth in depths]


def velocity_section(
    model: Model, survey: Survey, x: ArrayLike, y: ArrayLike, depths: ArrayLike
) -> tuple[Floats, Floats]:
    """Vp and Vs, each with a row for every map point and a column for every depth.

    Mounds show the layer that they rise from. A reflector's steps change no velocity below it.
    """
    along, across = frame_of(survey).to_local(np.ravel(x), np.ravel(y))
    depth = np.broadcast_to(np.ravel(depths).astype(np.float64), (len(along), np.size(depths)))
    for base in {mound[2] for mound in model.mounds}:
        top = _mound_depth(model, base, along, across)[:, None]
        depth = np.where((top <= depth) & (depth < base), base, depth)
    rock = bodies.rock_in(model, along[:, None], depth)
    return rock[..., 0], rock[..., 1]


def _reflector_depth(points: Floats, along: Floats) -> Floats:
    depth = np.full(len(along), np.nan)
    for start, end in pairwise(points):
        if end[0] > start[0] and start[3:].any():
            within = (along >= start[0]) & (along <= end[0])
            depth[within] = stretch_depth(start, end, along[within])
    return depth


def _mound_depth(model: Model, base: float, along: Floats, across: Floats) -> Floats:
    """The surface of the mounds that stand at one depth; deeper than that where there is none."""
    surface = np.full(len(along), np.inf)
    for centre_along, centre_across, depth, height, length, width, *dips in model.mounds:
        if depth == base:
            ends, left, right = np.tan(np.radians(dips))
            falls = (
                ends * (np.abs(along - centre_along) - length / 2),
                left * (across - centre_across - width / 2),
                right * (centre_across - across - width / 2),
            )
            surface = np.minimum(surface, depth - height + np.max(falls, axis=0, initial=0))
    return surface


def _scatterer_depths(model: Model, along: Floats, across: Floats) -> list[Floats]:
    spacing = np.hypot(np.diff(along), np.diff(across)).max(initial=1e-6)
    depths = []
    for point in model.scatterers:
        distances = np.hypot(along - point[0], across - point[1])
        nearest = (distances == distances.min(initial=np.inf)) & (distances <= spacing)
        depths.append(np.where(nearest, point[2], np.nan))
    return depths
