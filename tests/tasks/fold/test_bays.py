"""Ground outside a concave lease is no hole in its fold."""

import numpy as np
import pytest
import shapely

from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import open_project
from shearfold.core.survey.by_hand import DrawnShape
from shearfold.core.survey.design import Design
from shearfold.core.tasks.fold.folds import make_fold
from shearfold.core.tasks.fold.quality import make_maps
from shearfold.core.tasks.fold.verdict import judge

U = (0, 0, 5200, 300, 5000, 3700, 3300, 3600, 3200, 1900, 2100, 1800, 1900, 3500, -200, 3300)
LAKE = (500, 900, 1400, 900, 1400, 1700, 500, 1700)


def plan_of(azimuth, *obstacles):
    shapes = (DrawnShape("boundary", "area", U), *obstacles)
    design = Design(
        layout="rolling-patch",
        receiver_interval=100,
        channels=24,
        receiver_lines=10,
        shot_line_interval=300,
        azimuth=azimuth,
        shapes=shapes,
    )
    study = open_project(Project(DataSource(design=design)), Progress())
    return resolve(study, study.settings.updated({"method": "ccp", "depth": 1400, "vpvs": 2.1}))


def holes_in(plan):
    findings = judge(plan, make_fold(plan, Progress()), Progress(), promises=False).findings
    return [plan.grid.position(*one.place) for one in findings if one.kind == "hole"]


@pytest.mark.parametrize("azimuth", [30, 90, 177])
def test_the_verdict_finds_the_lake_and_not_the_bay(azimuth):
    assert holes_in(plan_of(azimuth)) == []
    (place,) = holes_in(plan_of(azimuth, DrawnShape("obstacle", "area", LAKE)))
    assert shapely.contains_xy(shapely.Polygon(np.reshape(LAKE, (-1, 2))), *place)


def test_maps_leave_the_bay_blank():
    plan = plan_of(90)
    fold, bay = make_fold(plan, Progress()), plan.grid.locate(2600, 3100)
    assert (fold.fold[bay], fold.shown[bay]) == (0, -1)
    inside = shapely.contains_xy(shapely.Polygon(np.reshape(U, (-1, 2))), *plan.grid.centres())
    assert (fold.shown == fold.fold)[inside | (fold.fold > 0)].all()
    assert not any(one.covered[bay] for one in make_maps(plan, Progress()).maps)
