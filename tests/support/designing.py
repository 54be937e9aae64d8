"""Small designs on land, and their reflection points worked out by Snell's law alone."""

import numpy as np

from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.settings import Settings
from shearfold.core.project.study import open_project
from shearfold.core.survey.by_hand import DrawnShape
from shearfold.core.survey.design import Design

ROCK = {"vp": 3000, "vs": 1500}
PLOT = DrawnShape(
    "boundary", "area", (5, 5, 2100, 40, 2130, 1150, 1500, 1200, 1450, 1750, 30, 1800)
)
POND = DrawnShape("obstacle", "area", (620, 620, 980, 600, 1000, 960, 640, 980), "Pond")
SMALL = Design(
    layout="rolling-patch",
    receiver_interval=50,
    shot_interval=50,
    receiver_line_interval=150,
    shot_line_interval=200,
    channels=20,
    receiver_lines=6,
    azimuth=78,
    shapes=(PLOT, POND),
)
# Thirty-six designs: two shot and two receiver line intervals, and nine patches.
DEMANDS = {
    "depth": 500,
    "max_shots": 460,
    "max_receivers": 600,
    "min_fold": 12,
    "vpvs_between": (2, 2.1),
    "max_bin": 25,
    "receiver_intervals": [37.5],
    "shot_intervals": [50],
    "line_intervals": (150, 175),
    "line_azimuths": [90],
}


def plan_of(design, **options):
    project = Project(DataSource(design=design)).with_settings(Settings().updated(ROCK | options))
    study = open_project(project, Progress())
    return resolve(study, study.settings)


def pairs_of(survey):
    """Each pair's source and receiver, as complex map positions."""
    source, receiver = survey.stations_of(np.arange(survey.pair_count))
    sources, receivers = (each.x + 1j * each.y for each in (survey.sources, survey.receivers))
    return sources[source], receivers[receiver]


def snell_points(sources, receivers, depth, ratio):
    """By bisection on sin i = ratio × sin j."""
    offsets = np.abs(receivers - sources)
    low, high = np.zeros(len(offsets)), np.ones(len(offsets))
    for _ in range(32):
        share = (low + high) / 2
        down, up = share / np.hypot(share * offsets, depth), (1 - share)
        is_short = down < ratio * up / np.hypot(up * offsets, depth)
        low, high = np.where(is_short, share, low), np.where(is_short, high, share)
    return sources + low * (receivers - sources)


def bins_and_vectors(survey, grid, depth, ratio):
    """The flat bin and the offset vector of each trace within twice the depth."""
    sources, receivers = pairs_of(survey)
    live = np.abs(receivers - sources) <= 2 * depth + 1e-6
    sources, receivers = sources[live], receivers[live]
    heading = np.exp(1j * np.radians(90 - grid.azimuth))
    at = (snell_points(sources, receivers, depth, ratio) - complex(*grid.origin)) / heading
    column, row = (
        np.floor(part / size + 0.5 + 1e-6).astype(int)
        for part, size in zip((at.real, at.imag), grid.size, strict=True)
    )
    kept = (column >= 0) & (column < grid.shape[1]) & (row >= 0) & (row < grid.shape[0])
    return (row * grid.shape[1] + column)[kept], ((receivers - sources) / heading)[kept]


def fold_of(survey, grid, depth, ratio):
    bins, _ = bins_and_vectors(survey, grid, depth, ratio)
    return np.bincount(bins, minlength=grid.shape[0] * grid.shape[1]).reshape(grid.shape)
