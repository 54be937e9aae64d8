"""Makes a smooth surface of a horizon's points, which may lie on a grid, on a line or anyhow."""

import math
from typing import Any, NamedTuple

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.earth.target.surfaces import GriddedHorizon

Box = tuple[float, float, float, float]  # West, east, south, north

_MOST_NODES = 1_500_000
_MOST_KNOTS, _FEWEST_FITTED, _AVERAGED_FROM_NODES = 30_000, 200, 100_000
_STIFFNESS = {3: 0.02, 2: 1e-5}  # By the order of differences, against one point's misfit
_MOST_SPANNED = 20_000
_PAD = 10  # Nodes. The spline's own edge effect dies out within these
_LONELY = 5.0  # Times the usual distance to a point: beyond this lies a hole
_THIN = 0.02  # Width over length, of points that are a profile


class _Nodes(NamedTuple):
    """``depths`` is [north, east], and NaN where unknown."""

    x: float
    y: float
    steps: tuple[float, float]
    depths: Floats
    misfit: float = 0.0


_NOTHING = _Nodes(0.0, 0.0, (1.0, 1.0), np.full((1, 1), np.nan))


def is_profile(x: Floats, y: Floats) -> bool:
    spread = np.linalg.eigvalsh(np.cov(x, y))
    return bool(spread[0] <= _THIN**2 * spread[1])


def grid_horizon(points: Floats, box: Box, smoothing: float) -> GriddedHorizon | None:
    """``points`` is [x, y or depth; point], with a NaN depth for a null.

    Only the ``box`` is needed, and the result is None if that has no depths. Features shorter than
    ``smoothing`` are ironed out.
    """
    valued = points[:, np.isfinite(points[2])]
    area = (box[1] - box[0]) * (box[3] - box[2])
    step = max(smoothing / 5, math.sqrt(area / _MOST_NODES))
    if is_profile(*valued[:2]):
        nodes = _from_profile(valued, box, step)
    else:
        nodes = _from_lattice(points, box, step) or _from_scatter(points, box, step)
    return None if np.isnan(nodes.depths).all() else _smoothed(nodes, smoothing)


def _axes(box: Box, step: float) -> tuple[Floats, Floats]:
    return np.arange(box[0], box[1] + step, step), np.arange(box[2], box[3] + step, step)


def _from_profile(points: Floats, box: Box, step: float) -> _Nodes:
    """Level across the line."""
    from scipy.interpolate import CubicSpline

    centre = points[:2].mean(axis=1)
    east, north = np.linalg.eigh(np.cov(points[:2]))[1][:, 1]
    along = (points[0] - centre[0]) * east + (points[1] - centre[1]) * north
    _, group = np.unique(np.round(along / step), return_inverse=True)
    along, depths = (np.bincount(group, each) / np.bincount(group) for each in (along, points[2]))
    if len(along) < 2:
        return _NOTHING
    x, y = _axes(box, step)
    wanted = (x - centre[0]) * east + (y[:, None] - centre[1]) * north
    gaps = np.diff(along)
    gap = gaps[np.clip(np.searchsorted(along, wanted) - 1, 0, len(gaps) - 1)]
    found = CubicSpline(along, depths, bc_type="natural", extrapolate=False)(wanted)
    found[gap > 2 * _LONELY * np.median(gaps)] = np.nan
    return _Nodes(x[0], y[0], (step, step), found)


def _from_lattice(points: Floats, box: Box, step: float) -> _Nodes | None:
    """None unless the points fill much of a lattice along the axes."""
    firsts, steps, places, counts, nodes = [], [], [], [], 1
    for values, low, high in zip(points[:2], box[::2], box[1::2], strict=True):
        lines = np.unique(values)
        nodes *= (intervals := round(np.ptp(lines) / np.median(np.diff(lines)))) + 1
        own = float(np.ptp(lines)) / intervals
        place = (lines - lines[0]) / own
        if nodes > 5 * len(values) or np.abs(place - np.rint(place)).max() > 0.02:
            return None
        first = max(math.floor((low - lines[0]) / own) - 3, 0)
        counts.append(min(math.ceil((high - lines[0]) / own) + 3, intervals) + 1 - first)
        firsts.append(float(lines[0]) + first * own)
        steps.append(own)
        places.append(np.rint((values - firsts[-1]) / own).astype(np.int64))
    if min(counts) < 1:
        return _NOTHING
    (column, row), (columns, rows) = places, counts
    inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
    inside &= np.isfinite(points[2])
    depths = np.full((rows, columns), np.nan)
    depths[row[inside], column[inside]] = points[2, inside]
    # Lines picked far apart are not holes, but want interpolating.
    if np.isfinite(depths[1:, 1:] + depths[:-1, :-1] + depths[1:, :-1]).sum() < 0.1 * inside.sum():
        return None
    most = math.sqrt(depths.size / _AVERAGED_FROM_NODES)
    across, down = (max(int(min(step / own, most)), 1) for own in steps)
    if across * down == 1 or min(columns // across, rows // down) < 4:
        return _Nodes(firsts[0], firsts[1], (steps[0], steps[1]), depths)
    blocks = depths[: rows // down * down, : columns // across * across]
    blocks = blocks.reshape(rows // down, down, columns // across, across)
    filled = np.isfinite(blocks).sum(axis=(1, 3))
    means = np.nansum(blocks, axis=(1, 3)) / np.where(2 * filled > across * down, filled, np.nan)
    x, y = firsts[0] + (across - 1) / 2 * steps[0], firsts[1] + (down - 1) / 2 * steps[1]
    return _Nodes(x, y, (across * steps[0], down * steps[1]), means)


def _from_scatter(points: Floats, box: Box, step: float) -> _Nodes:
    """Outside the points' hull, far from them all, or nearer to a null, nothing is known."""
    from scipy.spatial import ConvexHull, KDTree, QhullError

    first, last, valued = np.array(box[::2]), np.array(box[1::2]), points[:, ~np.isnan(points[2])]
    away = np.maximum(first - valued[:2].T, valued[:2].T - last).max(axis=1)
    valued = valued[:, away <= max(np.quantile(away, min(_FEWEST_FITTED / len(away), 1)), 0)]
    low, high = valued[:2].min(axis=1), valued[:2].max(axis=1)
    (west, south), (east, north) = np.maximum(low, first), np.minimum(high, last)
    x, y = _axes((west, east, south, north), step)
    places, wanted = valued[:2].T - low, np.stack(np.meshgrid(x, y), axis=-1) - low
    try:
        sides = ConvexHull(places).equations
    except QhullError:
        return _NOTHING
    inside = np.ones(wanted.shape[:2], bool)
    for side in sides:
        inside &= wanted @ side[:2] + side[2] <= 1e-6 * step
    if not inside.any():
        return _NOTHING
    distances = KDTree(places).query(wanted[inside])[0]
    is_known = distances <= max(_LONELY * np.median(distances), 2 * step)
    if len(nulls := points[:2, np.isnan(points[2])].T):
        is_known &= distances <= KDTree(nulls - low).query(wanted[inside])[0]
    inside[inside] = is_known
    depths, misfit = _fitted(places, valued[2], (x - low[0], y - low[1]), 2.5 * step)
    return _Nodes(x[0], y[0], (step, step), np.where(inside, depths, np.nan), misfit)


def _fitted(
    places: Floats, depths: Floats, axes: tuple[Floats, Floats], finest: float
) -> tuple[Floats, float]:
    """A penalised bicubic spline (Eilers and Marx 1996) on these axes, and its greatest misfit.

    Rays need slopes that are right, which interpolation in triangles does not give. ``places``
    start at 0, and knots are at least ``finest`` apart.
    """
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.linalg import solveh_banded

    if (sides := places.max(axis=0))[0] > sides[1]:  # The band is as wide as the first axis
        turned, misfit = _fitted(places[:, ::-1], depths, axes[::-1], finest)
        return turned.T, misfit
    step = max(finest, math.sqrt(sides.prod() / min(4 * len(depths), _MOST_KNOTS)))
    knots = [np.arange(-3, math.ceil(side / step) + 5) * step for side in sides]
    columns, rows = (len(each) - 4 for each in knots)

    def basis(axis: int, at: Floats) -> Any:
        return BSpline.design_matrix(at, knots[axis], 3, extrapolate=True)

    def differences(count: int, order: int) -> Any:
        return sparse.csr_array(np.diff(np.eye(count), order, axis=0))

    across, up = basis(0, places[:, 0]), basis(1, places[:, 1])
    weights = up.data.reshape(-1, 4, 1) * across.data.reshape(-1, 1, 4)
    which = up.indices.reshape(-1, 4, 1) * columns + across.indices.reshape(-1, 1, 4)
    entries = weights.ravel(), which.ravel(), np.arange(len(depths) + 1) * 16
    design = sparse.csr_array(entries, (len(depths), rows * columns))
    normal = design.T @ design
    for order, stiffness in _STIFFNESS.items():
        for k in range(order + 1):
            bend = sparse.kron(differences(rows, k), differences(columns, order - k), "csr")
            normal = normal + stiffness * math.comb(order, k) * (bend.T @ bend)
    lower = sparse.tril(normal, format="coo")
    bands = np.zeros((3 * columns + 4, rows * columns))
    bands[lower.row - lower.col, lower.col] = lower.data
    level = depths.mean()
    found = solveh_banded(bands, design.T @ (depths - level), overwrite_ab=True, lower=True)
    on_axes = basis(1, axes[1]) @ found.reshape(rows, columns) @ basis(0, axes[0]).T
    return on_axes + level, float(np.abs(design @ found + level - depths).max())


def _smoothed(nodes: _Nodes, smoothing: float) -> GriddedHorizon:
    """The filter is 1 - (1 - G)³ for a Gaussian G, so it leaves broad folds as they are."""
    from scipy.ndimage import binary_closing, gaussian_filter

    widths = [smoothing / 4 / step for step in nodes.steps[::-1]]
    pad = _PAD + math.ceil(3 * max(widths))
    given = np.pad(nodes.depths, pad, constant_values=np.nan)
    known = np.isfinite(given)
    rough = _spanned(_bridged(given, known, widths), known)
    rest = rough
    for _ in range(3):
        rest = rest - gaussian_filter(rest, widths, mode="nearest")
    moved = max(float(np.abs(rest[known]).max()), nodes.misfit)
    # A wave does not see a hole that is this small.
    known |= binary_closing(known, np.ones([2 * int(width) + 1 for width in widths], bool))
    x, y = nodes.x - pad * nodes.steps[0], nodes.y - pad * nodes.steps[1]
    steps = float(nodes.steps[0]), float(nodes.steps[1])
    return GriddedHorizon(float(x), float(y), steps, rough - rest, known, smoothing, moved)


def _bridged(depths: Floats, known: Bools, widths: list[float]) -> Floats:
    """Gaps carry on the slope of the nearest node, so that smoothing does not bend the edges."""
    from scipy.ndimage import distance_transform_edt, gaussian_filter

    nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
    bridged: Floats = depths[nearest[0], nearest[1]]
    blur = np.maximum(widths, 0.5)
    for axis, place in enumerate(np.indices(depths.shape)):
        step = np.diff(depths, axis=axis, append=np.nan)
        weight = gaussian_filter(np.isfinite(step).astype(np.float64), blur)
        slope = gaussian_filter(np.nan_to_num(step), blur) / np.maximum(weight, 1e-12)
        bridged += slope[nearest[0], nearest[1]] * (place - nearest[axis])
    return bridged


def _spanned(depths: Floats, known: Bools) -> Floats:
    """With the least curvature across holes (Briggs 1974), so that their rims focus no rays."""
    from scipy import sparse
    from scipy.ndimage import binary_fill_holes
    from scipy.sparse.linalg import spsolve

    holes = np.flatnonzero(binary_fill_holes(known) & ~known)
    if not 0 < len(holes) <= _MOST_SPANNED:
        return depths
    up, across = (sparse.diags([1.0, -2, 1], [-1, 0, 1], (n, n)) for n in depths.shape)
    bend = sparse.kronsum(across, up, "csc")
    own, flat = bend[:, holes], depths.flatten()
    flat[holes] -= spsolve((own.T @ own).tocsc(), own.T @ (bend @ flat))
    return flat.reshape(depths.shape)
