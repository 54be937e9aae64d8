from dataclasses import replace

import numpy as np
import pytest
import shapely

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.earth.waves import Wave
from shearfold.core.project.project_file import load_project, save_project
from shearfold.core.survey.by_hand import DrawnShape
from shearfold.core.survey.design import lay_out
from shearfold.core.tasks.design.infill import _Hole, propose_infill
from shearfold.core.tasks.design.probing import at_target

from support.commands import as_json, refusal
from support.designing import PLOT, POND, SMALL, fold_of, plan_of

OPEN = replace(SMALL, shapes=(PLOT,))


def test_each_gain_is_what_a_recount_gives_back_to_the_hole():
    plan = plan_of(SMALL, depth=500, infill_count=3)
    infill = propose_infill(plan, Progress())
    pond, lease = (shapely.Polygon(np.reshape(each.points, (-1, 2))) for each in (POND, PLOT))
    assert pond.contains(shapely.Point(infill.at))
    assert all((lease - pond).contains(shapely.Point(one.x, one.y)) for one in infill.stations)
    for wave, ratio in (Wave.PS, 2), (Wave.PP, 1):
        counted = at_target(plan, wave)
        hole = _Hole.find(counted, lay_out(OPEN), infill.at, Progress()).lack > 0
        whole, lacks = fold_of(lay_out(OPEN), counted.grid, 500, ratio), []
        for count in range(4):
            survey = lay_out(replace(SMALL, edits=infill.design.edits[:count]))
            lacks.append((whole - fold_of(survey, counted.grid, 500, ratio))[hole].clip(0).sum())
        assert infill.lost[wave == Wave.PP] == lacks[0]
        gains = [one.ps if wave == Wave.PS else one.pp for one in infill.stations]
        assert gains == list(-np.diff(lacks))


def test_a_receiver_does_more_for_a_p_s_hole_than_a_shot():
    gains = {}
    for kind in ("shots", "receivers"):
        plan = plan_of(SMALL, depth=500, infill_count=1, infill_kind=kind)
        (gains[kind],) = propose_infill(plan, Progress()).stations
    assert (gains["shots"].kind, gains["receivers"].kind) == ("source", "receiver")
    assert gains["receivers"].ps > gains["shots"].ps > 0


def test_a_place_picks_the_lesser_hole():
    yard = DrawnShape("obstacle", "area", (1500, 400, 1760, 400, 1760, 660, 1500, 660))
    plan = plan_of(replace(SMALL, shapes=(PLOT, POND, yard)), depth=300, hole=(1700, 500))
    assert abs(complex(*propose_infill(plan, Progress()).at) - (1630 + 530j)) < 150


def test_open_ground_has_no_hole():
    with pytest.raises(ShearfoldError, match="no hole"):
        propose_infill(plan_of(OPEN, depth=500), Progress())


def test_the_command_writes_the_stations_and_the_filled_project(tmp_path):
    start, filled, table = (tmp_path / name for name in ("a.toml", "b.toml", "b.csv"))
    save_project(start, plan_of(SMALL, depth=500).study.project)
    found = as_json("infill", start, "--infill-count", 4, "-o", filled, "-o", table)
    edits = load_project(filled).source.design.edits
    assert [edit.to for edit in edits] == [(one["x"], one["y"]) for one in found["stations"]]
    assert len(table.read_text().splitlines()) == 5
    assert "never overwritten" in refusal("infill", start, "-o", start)
