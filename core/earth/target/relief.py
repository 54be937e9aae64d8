"""A target's surface as kernels take it: a plane, plus a bicubic B-spline if it is curved."""

import math
from typing import NamedTuple

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.jit import inner_kernel, step_kernel


class Relief(NamedTuple):
    """The plane is ``depth`` deep at ``x``, ``y``, where the spline's first node lies too.

    ``spline`` and ``known`` are [north, east], and empty for a plane. No part is shallower than
    ``top`` or deeper than ``bottom``, and no slope is greater than ``steepest``.
    """

    x: float
    y: float
    depth: float
    east_slope: float
    north_slope: float
    spline: Floats
    known: Bools
    east_step: float
    north_step: float
    top: float
    bottom: float
    steepest: float


@step_kernel
def _cubic(a: float, b: float, c: float, d: float, t: float) -> tuple[float, float, float]:
    """A B-spline of four coefficients at ``t`` beyond the second, and its two derivatives."""
    first, second, third = (c - a) * 0.5, a + c - 2 * b, d - a + 3 * (b - c)
    value = b + second * (1 / 6) + t * (first + t * (0.5 * second + t * third * (1 / 6)))
    return value, first + t * (second + 0.5 * t * third), second + t * third


@step_kernel
def shape_at(relief: Relief, x: float, y: float) -> tuple[float, float, float, float, float, float]:
    """Depth z, and its derivatives by x, y, xx, xy and yy. z is NaN beyond a spline's nodes."""
    east, north, nodes = x - relief.x, y - relief.y, relief.spline
    if len(nodes) == 0:
        z = relief.depth + east * relief.east_slope + north * relief.north_slope
        return z, relief.east_slope, relief.north_slope, 0.0, 0.0, 0.0
    per_x, per_y = 1 / relief.east_step, 1 / relief.north_step
    u, v = east * per_x, north * per_y
    if not (1 <= u < nodes.shape[1] - 2 and 1 <= v < nodes.shape[0] - 2):
        return math.nan, 0.0, 0.0, 0.0, 0.0, 0.0
    i, j = int(u) - 1, int(v) - 1
    u, v = u - i - 1, v - j - 1
    a = _cubic(nodes[j, i], nodes[j, i + 1], nodes[j, i + 2], nodes[j, i + 3], u)
    b = _cubic(nodes[j + 1, i], nodes[j + 1, i + 1], nodes[j + 1, i + 2], nodes[j + 1, i + 3], u)
    c = _cubic(nodes[j + 2, i], nodes[j + 2, i + 1], nodes[j + 2, i + 2], nodes[j + 2, i + 3], u)
    d = _cubic(nodes[j + 3, i], nodes[j + 3, i + 1], nodes[j + 3, i + 2], nodes[j + 3, i + 3], u)
    z, zy, zyy = _cubic(a[0], b[0], c[0], d[0], v)
    zx, zxy, _ = _cubic(a[1], b[1], c[1], d[1], v)
    zxx = _cubic(a[2], b[2], c[2], d[2], v)[0]
    return (
        relief.depth + z,
        zx * per_x,
        zy * per_y,
        zxx * per_x * per_x,
        zxy * per_x * per_y,
        zyy * per_y * per_y,
    )


@step_kernel
def is_known(relief: Relief, x: float, y: float) -> bool:
    """False in a hole and beyond the edge, where the spline only bridges the gap."""
    known = relief.known
    if len(known) == 0:
        return True
    u, v = (x - relief.x) / relief.east_step + 0.5, (y - relief.y) / relief.north_step + 0.5
    return bool(0 <= u < known.shape[1] and 0 <= v < known.shape[0] and known[int(v), int(u)])


@inner_kernel
def sample_relief(relief: Relief, x: Floats, y: Floats, out: Floats) -> None:
    """``out`` is [depth, east slope, north slope or 1 if known; place]."""
    for k in range(len(x)):
        out[0, k], out[1, k], out[2, k], _, _, _ = shape_at(relief, x[k], y[k])
        out[3, k] = is_known(relief, x[k], y[k])
