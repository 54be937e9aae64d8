"""Reflection points by Fermat's principle: a plain search for the least time, sharing no code."""

import numpy as np


def _vertical_slowness(rock, is_shear, p):
    """A root of the Christoffel determinant. ``p`` may be complex, for a derivative."""
    vp, vs, epsilon, delta = (*rock, 0, 0)[:4]
    c33, c55, c11 = vp**2, vs**2, vp**2 * (1 + 2 * epsilon)
    if not (epsilon or delta):
        return np.sqrt(1 / (c55 if is_shear else c33) - p * p)
    c13_c55 = (2 * delta * c33 * (c33 - c55) + (c33 - c55) ** 2) * p * p
    first, second = c11 * p * p - 1, c55 * p * p - 1
    half = (c13_c55 - c33 * first - c55 * second) / (2 * c33 * c55)
    root = np.sqrt(half * half - first * second / (c33 * c55))
    return np.sqrt(half + root if is_shear else half - root)


def leg_time(layers, is_shear, station, depth, distance):
    """The greatest p r + Σ H q(p), found by bisecting on its slope."""
    bottoms = [*(row[0] for row in layers[1:]), np.inf]
    crossed, fastest = [], 0
    for row, top, bottom in zip(layers, [-np.inf, *bottoms], bottoms, strict=False):
        height = np.maximum(np.minimum(depth, bottom) - np.maximum(station, top), 0)
        if np.any(height):
            speed = row[2] if is_shear else row[1] * np.sqrt(1 + 2 * (*row, 0)[3])
            fastest = np.maximum(fastest, speed * (height > 0))
            crossed.append((height, row[1:]))

    def delay(p):
        return sum(h * _vertical_slowness(rock, is_shear, p * (h > 0)) for h, rock in crossed)

    p, step = 0.5 / fastest + 0 * distance, 0.25 / fastest
    for _ in range(22):
        p, step = p + step * np.sign(distance + delay(p + 1e-30j).imag / 1e-30), step / 2
    return p * distance + delay(p)


def fermat_points(layers, surface, source, receiver, *, converts=True, zooms=12):
    """x, y and time. Stations are (x, y, depth) of arrays, and ``surface`` gives depth at x, y."""
    source, receiver = ([np.asarray(v, float)[..., None] for v in s] for s in (source, receiver))
    x, y = ((source[k] + 1.5 * receiver[k]) / 2.5 for k in (0, 1))
    east, north = (axis.ravel() for axis in np.mgrid[-2:3, -2:3])
    step = 300.0
    for _ in range(zooms):
        x, y = x + step * east, y + step * north
        time = sum(
            leg_time(layers, is_shear, s[2], surface(x, y), np.hypot(x - s[0], y - s[1]))
            for s, is_shear in ((source, False), (receiver, converts))
        )
        best = time.argmin(axis=1)[:, None]
        x, y, time = (np.take_along_axis(values, best, 1) for values in (x, y, time))
        step /= 2
    return x[:, 0], y[:, 0], time[:, 0]


def plane(depth, dip, azimuth, at=(0, 0)):
    east, north = np.tan(np.radians(dip)) * np.array(
        [f(np.radians(azimuth)) for f in (np.sin, np.cos)]
    )
    return lambda x, y: depth + east * (x - at[0]) + north * (y - at[1])


def write_horizon(path, surface, x, y, heading="x,y,depth"):
    """At the nodes of these axes or, if they are of one length and unsorted, at these points."""
    if np.all(np.diff(x) > 0):
        x, y = (axis.ravel() for axis in np.meshgrid(x, y))
    rows = np.column_stack((x, y, surface(x, y)))
    np.savetxt(path, rows[np.isfinite(rows[:, 2])], "%.4f", ",", header=heading, comments="")
    return path
