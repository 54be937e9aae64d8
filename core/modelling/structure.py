"""Cuts a model into the levels, strips and facets that the kernels sum."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.modelling.model import Model, Row, is_level, numbered

# How far time may depart from a straight line over one piece, in periods of the top frequency.
_STRIP_SAG, _RIM_SAG = 1 / 90, 1 / 50
_MOST_PIECES = 20_000

Pieces = NDArray[np.void]
"""An array of one of the three types below. Each has Vp, Vs and density on both its sides."""

_ROCKS = [("upper", float, 3), ("lower", float, 3)]
# A straight piece of reflector without end across the survey: its centre, and from end to end.
STRIP = np.dtype(
    [*((name, float) for name in ("along", "depth", "run", "drop", "weight")), *_ROCKS], align=True
)
# A point of a level reflector, or a scatterer.
_POINT = np.dtype([("position", float, 3), *_ROCKS], align=True)
# A flat face of a mound: its centre, and as axes two unit vectors in it and its downward normal.
_FACET = np.dtype(
    [("centre", float, 3), ("axes", float, (3, 3)), ("sign", float), *_ROCKS], align=True
)


class Mound(NamedTuple):
    """Flat facets, the last of which is the hole in the reflector below and has the sign -1.

    A facet's rim is a stretch of ``rims``, which numbers ``nodes`` in order round it.
    """

    facets: Pieces
    nodes: Floats
    rims: Ints
    rim_starts: Ints


def rock_at(model: Model, depth: Floats | float, *, below: bool = False) -> Floats:
    """Vp, Vs and density of the flat layers. On a boundary, the upper one's unless ``below``."""
    strata = np.array(model.strata)
    layer = np.searchsorted(strata[:, 0], depth, side="right" if below else "left") - 1
    return np.asarray(strata[np.maximum(layer, 0), 1:4])


def stepped(rock: Floats, percentages: Floats) -> Floats:
    return rock * (1 + percentages / 100)


def reflecting_tops(model: Model) -> list[float]:
    """The layer tops at which the rock changes. The sea bed is not one: receivers lie on it."""
    pairs = pairwise(model.strata)
    return [below[0] for above, below in pairs if above[2] > 0 and above[1:4] != below[1:4]]


def levels(model: Model, half_length: float) -> Pieces:
    """Flat reflectors under the whole survey."""
    rocks = [(depth, _rocks_of_top(model, depth)) for depth in reflecting_tops(model)]
    for _, points in numbered(model.reflectors):
        if _is_endless(model, points, half_length):
            rocks.append((points[0, 1], _rocks_of_level(model, points)))
    return np.array([((0, 0, depth), *both) for depth, both in rocks], _POINT)


def strips(model: Model, half_length: float) -> Pieces:
    """The other reflectors."""
    stretches = [np.empty(0, STRIP)]
    for _, points in numbered(model.reflectors):
        if not _is_endless(model, points, half_length):
            for stretch, steps in cut_reflector(model, points, half_length):
                stretch["upper"] = rock_at(model, stretch["depth"])
                stretch["lower"] = stepped(stretch["upper"], steps)
                stretches.append(stretch)
    return np.concatenate(stretches)


def cut_reflector(model: Model, points: Floats, half_length: float) -> list[tuple[Pieces, Floats]]:
    """For each stretch of a reflector, its strips without their rocks, and its steps.

    ``points`` are rows of along, depth, bulge and the three steps, as in ``Model.reflectors``.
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

        stretch = np.zeros(count, STRIP)
        stretch["run"], stretch["drop"] = np.diff(along), np.diff(depth)
        stretch["along"] = along[1:] - stretch["run"] / 2
        stretch["depth"] = depth[1:] - stretch["drop"] / 2
        inside = np.minimum((reach - np.abs(stretch["along"])) / (margin / 2), 1)
        stretch["weight"] = np.sin(np.pi / 2 * inside) ** 2
        stretches.append((stretch, start[3:]))
    return stretches


def stretch_depth(start: Floats, end: Floats, along: Floats) -> Floats:
    """Between two points of a reflector: a straight line, less a parabolic bulge."""
    (left, left_depth, bulge), (right, right_depth) = start[:3], end[:2]
    part = (along - left) / (right - left)
    straight = left_depth + part * (right_depth - left_depth)
    return np.asarray(straight - 4 * bulge * part * (1 - part))


def wavelength(model: Model, speed: float) -> float:
    """λ = V / f, at the wavelet's dominant frequency in Hz."""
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
    facets = np.array([(face.mean(axis=0), _axes(face), 1, *rocks) for face in faces], _FACET)
    facets["sign"][-1] = -1
    return Mound(facets, nodes, numbers.ravel(), np.cumsum([0, *map(len, rims)]))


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


def scatterers(model: Model) -> Pieces:
    """The upper rock is that round each, and the lower its own."""
    rows = np.array(model.scatterers).reshape(-1, 4)
    points = np.zeros(len(rows), _POINT)
    points["position"], points["upper"] = rows[:, :3], rock_at(model, rows[:, 2])
    points["lower"] = stepped(points["upper"], rows[:, 3:] * [0, 0, 1])
    return points


def _piece_length(model: Model, depth: Floats | float, sag: float, curvature: float = 0) -> Floats:
    """Of a piece of reflector over which time is still close to linear: L = √(8 ε / T″).

    ε is ``sag`` periods of the highest frequency. T″ sums the curvatures 1 / (Vrms² t) of the P
    and the S wavefront, and the reflector's own ``curvature`` (1/length) times both slownesses.
    """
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


def _rocks_of_top(model: Model, depth: float) -> tuple[Floats, Floats]:
    return rock_at(model, depth), rock_at(model, depth, below=True)


def _rocks_of_level(model: Model, points: Floats) -> tuple[Floats, Floats]:
    upper = rock_at(model, points[0, 1])
    return upper, stepped(upper, points[0, 3:])


def _rocks_under_mound(model: Model, depth: float) -> tuple[Floats, Floats]:
    for _, points in numbered(model.reflectors):
        if is_level(points) and points[0, 1] == depth:
            return _rocks_of_level(model, points)
    return _rocks_of_top(model, depth)


def _margin(model: Model, points: Floats, half_length: float) -> float:
    """How far beyond the survey's ends a reflector can still matter."""
    under = np.interp(np.linspace(-half_length, half_length, 65), points[:, 0], points[:, 1])
    deepest = float(under.max())
    return 1.5 * deepest + 3 * wavelength(model, rock_at(model, deepest)[0])


def _is_endless(model: Model, points: Floats, half_length: float) -> bool:
    reach = half_length + _margin(model, points, half_length)
    return is_level(points) and bool(points[0, 0] <= -reach and points[-1, 0] >= reach)
