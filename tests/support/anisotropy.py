"""VTI rays by Fermat's principle, with group velocities from Christoffel's matrix."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize

MODEL_B = [
    (0, 1900, 550, 0, 0),
    (200, 2600, 1150, 0.10, 0.04),
    (600, 3200, 1650, 0.15, 0.05),
    (1100, 3900, 2150, 0.08, 0.03),
]
# Layers, depth, effective ratio, offset, conversion point, time, and the isotropic point's error
PUBLISHED = [
    ([(0, 3000, 1500, 0.2, 0.1)], 1000, 1.333333, 1000, 623.599, 1.074799, 77),
    ([(0, 3000, 1500, 0.2, 0.1)], 1000, 1.333333, 2000, 1434.98, 1.260030, 103),
    ([(0, 3000, 1500, 0.25, 0.05)], 1000, 0.846154, 1000, 514.002, 1.066033, 187),
    ([(0, 3000, 1500, 0, 0.15)], 1000, -13, 500, 516.345, 1.033691, -178.5),
    (MODEL_B, 1600, 1.430357, 1600, 1033.80, 1.921555, 96),
]


def random_layers(random):
    """With sigma from -0.3 to 0.45, where S waves have no cusps and so one least time."""
    rows, top = [], 0.0
    for _ in range(random.integers(1, 4)):
        vp, ratio, delta = random.uniform((1800, 1.6, -0.1), (4000, 3.5, 0.2))
        rows.append((top, vp, vp / ratio, delta + random.uniform(-0.3, 0.45) / ratio**2, delta))
        top += random.uniform(100, 500)
    return rows


def stiffness(vp, vs, epsilon, delta):
    """c11, c13, c33 and c55 over density, by Thomsen's definitions."""
    c33, c55 = vp**2, vs**2
    c13 = np.sqrt(2 * delta * c33 * (c33 - c55) + (c33 - c55) ** 2) - c55
    return c33 * (1 + 2 * epsilon), c13, c33, c55


def group_slowness(rock, is_shear):
    """As a function of the ray's angle from the vertical."""
    c11, c13, c33, c55 = stiffness(*rock)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 1441)
    x, z = np.sin(angles), np.cos(angles)
    mixed = (c13 + c55) * x * z
    matrix = np.array([[c11 * x * x + c55 * z * z, mixed], [mixed, c55 * x * x + c33 * z * z]])
    squares, motions = np.linalg.eigh(matrix.transpose(2, 0, 1))
    speed, (u, w) = np.sqrt(squares[:, 1 - is_shear]), motions[:, :, 1 - is_shear].T
    across = ((c11 * u * u + c55 * w * w) * x + (c13 + c55) * u * w * z) / speed
    down = ((c55 * u * u + c33 * w * w) * z + (c13 + c55) * u * w * x) / speed
    return CubicSpline(np.arctan2(across, down), 1 / np.hypot(across, down))


def fermat(rows, offset, depth, source=0.0, receiver=0.0, converts=True):
    """The distance from the source to the reflection point, and the time."""
    edges, pieces = [-np.inf, *(row[0] for row in rows[1:]), np.inf], []
    for start, is_up in ((source, False), (receiver, True)):
        for row, height in zip(rows, np.diff(np.clip(edges, start, depth)), strict=True):
            if height > 0:
                pieces.append((height, group_slowness(row[1:], is_up and converts), is_up))
    heights, slownesses, ups = zip(*pieces, strict=True)

    def spans(shares):
        return offset * np.append(shares, 1 - shares.sum())

    def time(shares):
        each = zip(spans(shares), heights, slownesses, strict=True)
        return sum(np.hypot(x, z) * slowness(np.arctan2(x, z)) for x, z, slowness in each)

    start = np.divide(heights[:-1], sum(heights))
    best = minimize(time, start, jac="3-point", options={"gtol": 1e-9})
    return spans(best.x)[~np.array(ups)].sum(), best.fun
