"""Cuts a model into the levels, strips and facets that the kernels sum."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.modelling.columns import (
    ALONG,
    DEPTH,
    DROP,
    LOWER,
    RUN,
    STRIP_COLUMNS,
    UPPER,
    WEIGHT,
)
from shearfold.core.modelling.model import Model, Row, is_level, numbered

# How far time may depart from a straight line over one piece, in periods of the top frequency.
_STRIP_SAG, _RIM_SAG = 1 / 90, 1 / 50
_MOST_PIECES = 20_000


class Mound(NamedTuple):
    """Flat facets, the last of which is the hole in the reflector below and has the sign -1.

    A facet's plane has rows for its centre, two axes in it, its downward normal, and the upper
    and lower rock. Its rim is a stretch of ``rims``, which numbers ``nodes`` in order round it.
    """

    planes: Floats
    signs: Floats
    nodes: Floats
    rims: Ints
    rim_starts: Ints


def rock_at(model: Model, depth: Floats | float, *, below: bool = False) -> Floats:
    """Vp, Vs and density of the flat layers. On a boundary, the upper one's unless ``below``."""
    strata = np.array(model.strata)
    layer = np.searchsorted(strata[:, 0], depth, side="right" if below else "left") - 1
    return np.asarray(strata[np.maximum(layer, 0), 1:])


def stepped(rock: Floats, percentages: Floats) -> Floats:
    return rock * (1 + percentages / 100)


def reflecting_tops(model: Model) -> list[float]:
    """The layer tops at which the rock changes. The sea bed is not one: receivers lie on it."""
    pairs = pairwise(model.strata)
    return [below[0] for above, below in pairs if above[2] > 0 and above[1:] != below[1:]]


def levels(model: Model, half_length: float) -> Floats:
    """Flat reflectors under the whole survey, as rows of depth, upper rock and lower rock."""
    rows = [
        (depth, *rock_at(model, depth), *rock_at(model, depth, below=True))
        for depth in reflecting_tops(model)
    ]
    for _, points in numbered(model.reflectors):
        if _is_endless(model, points, half_length):
            rows.append((points[0, 1], *_rocks_of_level(model, points)))
    return np.array(rows, np.float64).reshape(-1, 7)


def strips(model: Model, half_length: float) -> Floats:
    """The other reflectors, as a table of strips."""
    tables = [np.empty((0, STRIP_COLUMNS))]
    for _, points in numbered(model.reflectors):
        if not _is_endless(model, points, half_length):
            for table, steps in cut_reflector(model, points, half_length):
                upper = rock_at(model, table[:, DEPTH])
                table[:, UPPER:LOWER], table[:, LOWER:] = upper, stepped(upper, steps)
                tables.append(table)
    return np.concatenate(tables)


def cut_reflector(model: Model, points: Floats, half_length: float) -> list[tuple[Floats, Floats]]:
    """For each stretch of a reflector, its strips without their rocks, and its steps.

    Far outside the survey the weight fades to 0, so that the cut there does not diffract.
    """
    margin = _margin(model, points, half_length)
    reach = half_length + margin
    stretches = []
    for start, end in pairwise(points):
        low, high = max(start[0], -reach), min(end[0], reach)
        if low >= high or not start[3:].any():
            continue
        along = np.linspace(low, high, 257)
        depth = stretch_depth(start, end, along)
        curvature = 8 * abs(start[2]) / (end[0] - start[0]) ** 2
        sizes = _piece_length(model, depth[1:], _STRIP_SAG, curvature)
        pieces = np.cumsum([0, *np.hypot(np.diff(along), np.diff(depth)) / sizes])
        count = math.ceil(min(pieces[-1], _MOST_PIECES))
        along = np.interp(np.linspace(0, pieces[-1], count + 1), pieces, along)
        depth = stretch_depth(start, end, along)

        table = np.zeros((count, STRIP_COLUMNS))
        table[:, RUN], table[:, DROP] = np.diff(along), np.diff(depth)
        table[:, ALONG] = along[1:] - table[:, RUN] / 2
        table[:, DEPTH] = depth[1:] - table[:, DROP] / 2
        inside = np.minimum((reach - np.abs(table[:, ALONG])) / (margin / 2), 1)
        table[:, WEIGHT] = np.sin(np.pi / 2 * inside) ** 2
        stretches.append((table, start[3:]))
    return stretches


def stretch_depth(start: Floats, end: Floats, along: Floats) -> Floats:
    """Between two points of a reflector: a straight line, less a parabolic bulge."""
    part = (along - start[0]) / (end[0] - start[0])
    return np.asarray(start[1] + part * (end[1] - start[1]) - 4 * start[2] * part * (1 - part))


def wavelength(model: Model, speed: float) -> float:
    """At the wavelet's dominant frequency."""
    return speed / (sum(model.corners) / 4 if model.wavelet == "ormsby" else model.frequency)


def cut_mound(model: Model, mound: Row) -> Mound:
    depth, height, length, width = mound[2:6]
    top, base = _mound_corners(mound)
    faces = [np.array([base[k - 1], base[k], top[k], top[k - 1]]) for k in range(4)]
    faces += [top, base] if length > 0 and width > 0 else [base]
    rocks = _rocks_under_mound(model, depth)
    size = float(_piece_length(model, depth - height, _RIM_SAG))
    rims = [_rim(corners, size) for corners in faces]
    nodes, numbers = np.unique(np.vstack(rims).round(6), axis=0, return_inverse=True)
    return Mound(
        np.array([np.vstack((face.mean(axis=0), _axes(face), rocks)) for face in faces]),
        np.array([1.0] * (len(faces) - 1) + [-1.0]),
        nodes,
        numbers.ravel(),
        np.cumsum([0, *map(len, rims)]),
    )


def _mound_corners(mound: Row) -> tuple[Floats, Floats]:
    """The four corners of the top and of the base, anticlockwise on the map."""
    along, across, depth, height, length, width, *dips = mound
    ends, left, right = height / np.tan(np.radians(dips))
    top = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * [length / 2, width / 2, 0]
    top += along, across, depth - height
    base = top + np.array(
        [[-ends, -right, 0], [ends, -right, 0], [ends, left, 0], [-ends, left, 0]]
    )
    base[:, 2] = depth
    return top, base


def scatterers(model: Model) -> Floats:
    """Rows of position, surrounding rock and own rock."""
    points = np.array(model.scatterers).reshape(-1, 4)
    around = rock_at(model, points[:, 2])
    return np.hstack((points[:, :3], around, stepped(around, points[:, 3:] * [0, 0, 1])))


def _piece_length(model: Model, depth: Floats | float, sag: float, curvature: float = 0) -> Floats:
    """Of a piece of reflector over which time is still close to linear."""
    layers = model.layers
    shallowest = layers.water_depth + wavelength(model, float(layers.vs.max())) / 4
    depth = np.maximum(depth, shallowest)
    bend = curvature * (1 / rock_at(model, depth)[..., :2]).sum(axis=-1)
    bend += 1 / (layers.vp_rms(depth) ** 2 * layers.p_time(depth))
    bend += 1 / (layers.vs_rms(depth) ** 2 * layers.s_time(depth))
    return np.asarray(np.sqrt(8 * sag / model.highest_frequency / bend))


def _axes(corners: Floats) -> Floats:
    """From corners that run anticlockwise on the map, of which the first three are distinct."""
    one = corners[1] - corners[0]
    normal = np.cross(one, corners[2] - corners[0])
    one, normal = one / np.linalg.norm(one), normal / np.linalg.norm(normal)
    return np.array([one, np.cross(normal, one), normal])


def _rim(corners: Floats, size: float) -> Floats:
    sides = []
    for start, end in pairwise([*corners, corners[0]]):
        count = math.ceil(min(math.dist(start, end) / size, _MOST_PIECES))
        sides.append(np.linspace(start, end, count, endpoint=False))
    return np.vstack(sides)


def _rocks_of_level(model: Model, points: Floats) -> Floats:
    upper = rock_at(model, points[0, 1])
    return np.concatenate((upper, stepped(upper, points[0, 3:])))


def _rocks_under_mound(model: Model, depth: float) -> Floats:
    for _, points in numbered(model.reflectors):
        if is_level(points) and points[0, 1] == depth:
            return _rocks_of_level(model, points).reshape(2, 3)
    return np.array([rock_at(model, depth), rock_at(model, depth, below=True)])


def _margin(model: Model, points: Floats, half_length: float) -> float:
    """How far beyond the survey's ends a reflector can still matter."""
    under = np.interp(np.linspace(-half_length, half_length, 65), points[:, 0], points[:, 1])
    deepest = float(under.max())
    return 1.5 * deepest + 3 * wavelength(model, rock_at(model, deepest)[0])


def _is_endless(model: Model, points: Floats, half_length: float) -> bool:
    reach = half_length + _margin(model, points, half_length)
    return is_level(points) and bool(points[0, 0] <= -reach and points[-1, 0] >= reach)
