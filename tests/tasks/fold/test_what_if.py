"""Stations switched off, grids from corner points, and the further survey designs."""

import math

import numpy as np
import pytest

from shearfold.core import ShearfoldError, fold, open_survey, stack
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold import offset_table
from shearfold.core.project.plan import resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import open_project
from shearfold.core.survey.design import Design, lay_out

PATCH = {"layout": "fixed-patch", "channels": 20, "receiver_interval": 50, "receiver_lines": 5}
PATCH |= {"shots": 16, "shot_lines": 3, "shot_line_interval": 300}
OFF = {"sources_off": "90,-9,160,-9,160,9,90,9", "receivers_off": "590,-9,810,-9,810,9,590,9"}


def corners(numbers, azimuth=80, size=(25, 20), handed=1):
    """Rows for a volume whose in-line 100, cross-line 2000 is at -40, 15, rounded to 0.01."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    rows = []
    for inline, crossline in numbers:
        u, v = (crossline - 2000) * size[0], handed * (inline - 100) * size[1]
        x, y = -40 + u * sine - v * cosine, 15 + u * cosine + v * sine
        rows.append((inline, crossline, round(x, 2), round(y, 2)))
    return rows


@pytest.fixture(scope="module")
def patch():
    return open_project(Project(DataSource(design=Design(**PATCH))), Progress())


def test_stations_switched_off_leave_fold_and_stack_alike():
    study = open_survey("example:li-lu", max_offset_depth="none")
    kept = [
        (shot, shot + offset)
        for shot in range(0, 500, 50)
        for offset in range(100, 1300, 25)
        if not (90 < shot < 160 or 590 < shot + offset < 810)
    ]
    counted = fold(study, **OFF)
    bins = [round(((s + 2 * r) / 3 - counted.grid.origin[0]) / 12.5) for s, r in kept]
    expected = np.bincount(bins, minlength=counted.grid.shape[1])
    assert offset_table(resolve(study, study.settings.updated(OFF)).binner)
    np.testing.assert_array_equal(counted.fold[0], expected)
    np.testing.assert_array_equal(fold(study, side="positive", **OFF).fold[0], expected)
    np.testing.assert_array_equal(stack(study, **OFF).fold[0], expected)


def test_a_polygon_that_misses_every_station_is_reported(patch):
    assert "No station lies" in fold(patch, sources_off="9000,0,9100,0,9000,50").warnings[0]


def test_corner_points_give_the_volumes_bins_and_numbers(patch):
    numbers = [(130, 2024), (100, 2000), (130, 2000), (100, 2024)]
    counted = fold(patch, grid_corners=corners(numbers[:3]), origin=(7, 7))
    grid = counted.grid
    assert grid.shape == (31, 25)
    for inline, crossline, x, y in corners([*numbers, (111, 2013)]):
        at = inline - 100, crossline - 2000
        assert grid.name(*at) == f"in-line {inline}, cross-line {crossline}"
        np.testing.assert_allclose(grid.position(*at), (x, y), atol=0.02)
    same = fold(patch, bin=grid.size, origin=grid.origin, azimuth=grid.azimuth)
    row, column = same.grid.locate(*grid.origin)
    np.testing.assert_array_equal(counted.fold, same.fold[row : row + 31, column : column + 25])
    assert [warning.split(":")[0] for warning in counted.warnings] == ["--origin had no effect"]
    assert "do not match" in fold(patch, grid_corners=corners(numbers), bin=30).warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (corners([(100, 2000), (130, 2000)]), "span no area"),
        (corners([(100, 2000), (110, 2010), (120, 2020)]), "span no area"),
        (corners([(100, 2000), (130, 2000), (100, 2024)], handed=-1), "Swap the two numbers"),
        ([(1, 1, 0, 0), (1, 11, 250, 0), (11, 1, 40, 250)], "miss a rectangular grid"),
        ([(1, 1, 0, 0), (1, 11, 0, 0), (11, 1, 0, 250)], "coincide"),
        ([(0.5, 0, 1, 1), (250.5, 0, 1, 11), (0.5, 250, 11, 1)], "in that order"),
    ],
)
def test_bad_corner_points_are_refused(patch, rows, words):
    with pytest.raises(ShearfoldError, match=words):
        fold(patch, grid_corners=rows)


def test_brick_shots_step_aside_at_each_receiver_line():
    survey = lay_out(Design(**PATCH, shot_pattern="brick"))
    x, y = survey.sources.x.reshape(3, 16), survey.sources.y[:16]
    crossed = np.searchsorted(np.unique(survey.receivers.y), y)
    assert len(set(crossed)) == 4
    np.testing.assert_array_equal(x, [[0], [300], [600]] + 150 * ((crossed - crossed[0]) % 2))


def test_slanted_shot_lines_keep_a_rolling_patch_centred():
    design = Design(**PATCH | {"layout": "rolling-patch"}, shot_pattern="slanted", slant=30)
    survey = lay_out(design)
    east, north = (np.diff(part[:16]) for part in (survey.sources.x, survey.sources.y))
    np.testing.assert_allclose(np.degrees(np.arctan2(east, north)), 30)
    np.testing.assert_allclose(north, 50)
    for source in range(48):
        along = survey.vectors(*survey.stations_of(survey.pairs_of_source(source)))[0]
        assert abs(along.mean()) <= 25


def test_staggered_nodes_are_hexagonal_and_all_live():
    nodes = {"channels": 5, "receiver_lines": 4, "receiver_interval": 200, "water_depth": 900}
    survey = lay_out(
        Design(layout="node-grid", stagger=True, receiver_line_interval=100 * math.sqrt(3), **nodes)
    )
    at = survey.receivers.x + 1j * survey.receivers.y
    np.testing.assert_allclose(np.sort(np.abs(at - at[7]))[1:7], 200)
    assert survey.pair_count == 20 * len(survey.sources) == 20 * 40 * 8
    assert np.ptp(survey.sources.y[:40]) == 0  # A shot line runs along the node lines
    assert (survey.receivers.water_depth == 900).all()
