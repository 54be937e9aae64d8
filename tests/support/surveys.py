"""Small surveys, and answers worked out without the product's own code."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from shearfold.core.io.dataset import Dataset
from shearfold.core.project.project import Project
from shearfold.core.project.study import Study
from shearfold.core.survey.design import Design, lay_out
from shearfold.core.survey.traces import TimeAxis

FOUR_LAYERS = ((0, 1900, 550), (200, 2600, 1150), (600, 3200, 1650), (1100, 3900, 2150))
# As drawn, and turned and moved to coordinates that no float holds exactly.
PLACEMENTS = [{}, {"azimuth": 33.7123, "first_shot": (512345.678901, 5612345.432109)}]


def study_of(survey, traces=None):
    return Study(Project(), Dataset(paths=(), survey=survey, traces=traces))


def designed(**design):
    return study_of(lay_out(Design(**design)))


def small_3d(**more):
    sizes = {"channels": 12, "receiver_lines": 4, "shots": 6, "shot_lines": 4}
    lines = {"receiver_line_interval": 100, "shot_line_interval": 100}
    return lay_out(Design(layout="rolling-patch", **sizes | lines | more))


def jittered(survey, seed, size=4.0):
    rng = np.random.default_rng(seed)

    def moved(stations):
        dx, dy = rng.normal(0, size, (2, len(stations)))
        return replace(stations, x=stations.x + dx, y=stations.y + dy)

    return replace(survey, sources=moved(survey.sources), receivers=moved(survey.receivers))


def ends_of(survey):
    """Source and receiver rows of every pair, by expanding the runs."""
    sources = np.repeat(survey.runs[:, 0], survey.runs[:, 3])
    receivers = np.concatenate([first + step * np.arange(n) for _, first, step, n in survey.runs])
    return sources, receivers


def positions_of(survey):
    s, r = ends_of(survey)
    return survey.sources.x[s], survey.sources.y[s], survey.receivers.x[r], survey.receivers.y[r]


def snell_fraction(offset, depth, ratio, source_height=None):
    """How far along the offset one layer converts, by bisection on Snell's law."""
    above = depth if source_height is None else source_height
    low, high = np.zeros(np.broadcast(offset, depth).shape), 1.0
    offset = np.maximum(offset, 1e-6)
    for _ in range(50):
        middle = (low + high) / 2
        a, b = middle * offset, (1 - middle) * offset
        too_far = a / np.hypot(a, above) > ratio * b / np.hypot(b, depth)
        low, high = np.where(too_far, low, middle), np.where(too_far, middle, high)
    return middle


def direct_ray(layers, offset, depth, source=0.0, receiver=0.0):
    """Distance to the conversion point, time, and angle of incidence, by root-finding."""
    tops, vp, vs = np.array(layers, float).T
    bottoms, tops = np.append(tops[1:], np.inf), np.append(-np.inf, tops[1:])
    down, up = (np.minimum(bottoms, depth) - np.maximum(tops, z) for z in (source, receiver))
    thickness = np.append(down[down > 0], up[up > 0])
    speed, legs_down = np.append(vp[down > 0], vs[up > 0]), int((down > 0).sum())

    def reach(p):
        return thickness * p * speed / np.sqrt(1 - (p * speed) ** 2)

    p = brentq(lambda p: reach(p).sum() - offset, 0, (1 - 1e-15) / speed.max(), xtol=1e-22)
    time = (np.hypot(reach(p), thickness) / speed).sum()
    return reach(p)[:legs_down].sum(), time, np.degrees(np.arcsin(p * speed[legs_down - 1]))


def bin_indices(grid, x, y):
    """Row and column by the documented rule, from the grid's reported origin."""
    angle = np.radians(grid.azimuth)
    dx, dy = x - grid.origin[0], y - grid.origin[1]
    along, across = dx * np.sin(angle) + dy * np.cos(angle), dy * np.sin(angle) - dx * np.cos(angle)
    rows, columns = (
        np.floor(d / s + 0.5 + 1e-6) for d, s in zip((across, along), grid.size[::-1], strict=True)
    )
    return rows.astype(int), columns.astype(int)


def plain_count(survey, grid, fraction, keep=True):
    sx, sy, rx, ry = positions_of(survey)
    keep = np.broadcast_to(keep, sx.shape)
    rows, columns = bin_indices(
        grid, (sx + fraction * (rx - sx))[keep], (sy + fraction * (ry - sy))[keep]
    )
    flat = np.ravel_multi_index((rows, columns), grid.shape)
    return np.bincount(flat, minlength=grid.shape[0] * grid.shape[1]).reshape(grid.shape)


def ricker(time, frequency=25.0):
    squared = (np.pi * frequency * time) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def peak_time(trace, axis, near, reach=0.03):
    """Of the largest sample near a time, refined by a parabola."""
    window = np.flatnonzero(np.abs(axis.times - near) <= reach)
    at = window[np.argmax(trace[window])]
    before, peak, after = trace[at - 1 : at + 2]
    return axis.times[at] + axis.interval * (before - after) / (2 * (before - 2 * peak + after))


@dataclass(frozen=True, eq=False)
class ArrayTraces:
    """A ``TraceSource`` with a row of ``samples`` for each pair."""

    samples: np.ndarray
    axis: TimeAxis
    components: tuple = ("radial",)

    @property
    def key(self):
        return self

    def present(self, component, pairs):
        return np.ones(len(pairs), bool)

    def live(self, component, pairs):
        return None

    def raw_headers(self, component, pairs):
        return None

    def read(self, component, pairs):
        return self.samples[pairs].astype(np.float32)
