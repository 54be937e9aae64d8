import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pytest
import tomlkit

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.modelling.frame import frame_of, half_length_of
from shearfold.core.modelling.model import Model
from shearfold.core.modelling.truth import reflectors_along, velocity_section
from shearfold.core.survey.design import Design, lay_out
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey, runs_all_live

STRATA = [[0, 3000, 1500, 2.0], [1000, 4000, 2000, 2.4]]
SURVEY = lay_out(Design("fixed-patch", azimuth=30, first_shot=(500_000, 5_600_000), shots=5))
FOLDED = Model(
    strata=STRATA,
    reflectors=[
        [1, -400, 500, 50, 0, 0, 9],
        [1, 0, 500, 0, 0, 0, 9],
        [1, 0, 600, 0, 0, 0, 9],
        [1, 400, 700, 0, 0, 0, 9],
    ],
    mounds=[[0, 0, 1000, 300, 0, 0, 45, 10, 20]],
    scatterers=[[200, 0, 250, 5], [200, 900, 250, 5]],
)
TRIANGLE = [[1, *at, 6000, 3000, 2.7] for at in ((-400, 200), (400, 200), (400, 600))]


def test_round_trips_through_toml_and_compares_by_value():
    again = Model.from_mapping(tomllib.loads(tomlkit.dumps(FOLDED.to_mapping())))
    assert again == FOLDED
    assert hash(again) == hash(FOLDED)
    assert again != replace(FOLDED, seed=1)
    assert again.layers.rows == ((0, 3000, 1500), (1000, 4000, 2000))
    assert (again.axis.samples, again.axis.interval) == (501, 0.004)


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"frequncy": 20}, "Did you mean 'frequency'"),
        ({"frequency": "high"}, "'frequency'.*high.*Give a number"),
        ({"noise": float("nan")}, "'noise'.*Give a number"),
        ({"wavelet": "klauder"}, "'wavelet'.*ricker, ormsby"),
        ({"frequency": 80}, "'interval_ms' would alias.*Give 2.5"),
        ({"corners": [10, 40, 15, 50]}, "'corners' is out of order"),
        ({"duration": 60, "interval_ms": 1}, "'duration'.*Shorten"),
        ({"strata": 3}, r"'strata'.*rows of \[depth, vp, vs, density\]"),
        ({"strata": []}, "'strata'.*needs 1 to"),
        ({"strata": [[0, 3000, 1500]]}, "'strata'.*row 1 as"),
        ({"strata": [[0, 3000, 1500, 2200]]}, "'strata'.*density in row 1, not 2200"),
        ({"strata": [[0, 1500, 3000, 2]]}, "'strata'.*swapped"),
        ({"reflectors": [[1, 0, 500, 0, 0, 0, 9]]}, "'reflectors'.*number 1.*two points"),
        ({"scatterers": [[0, 0, 0, 5]]}, "'scatterers' is not underground in row 1"),
        ({"mounds": [[0, 0, 777, 50, 0, 0, 30, 30, 30]]}, "'mounds' has nothing to stand on"),
        ({"mounds": [[0, 0, 1000, 1000, 0, 0, 30, 30, 30]]}, "'mounds' rises out"),
        ({"bodies": TRIANGLE[:2]}, "'bodies'.*3 corners"),
        ({"bodies": TRIANGLE, "scatterers": [[0, 0, 90, 5]]}, "'bodies' is 2-D"),
        ([1, 2], "not a table"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(mapping, message):
    with pytest.raises(ShearfoldError, match=message):
        Model.from_mapping(mapping)


def test_imports_without_numba():
    modules = ", ".join(f"shearfold.core.modelling.{m}" for m in ("model", "truth", "records"))
    script = f"import sys, {modules}; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_true_reflectors_follow_bulges_faults_mounds_and_points():
    x, y = frame_of(SURVEY).to_map([-500, -200, -1, 1, 200, 500], 0)
    nan = np.nan
    expected = np.array(
        [
            [1000, 900, 701, 701, 900, 1000],
            [nan, 450, 499.50125, 600.25, 650, nan],
            [nan, nan, nan, nan, 250, nan],
            [nan] * 6,
        ]
    )
    for domain, scale in (("depth", 1), ("ps", 1 / 1000), ("pp", 1 / 1500)):
        np.testing.assert_allclose(reflectors_along(FOLDED, SURVEY, x, y, domain), expected * scale)
    sides = reflectors_along(FOLDED, SURVEY, *frame_of(SURVEY).to_map(0, [500, -500]), "depth")[0]
    np.testing.assert_allclose(sides, 700 + 500 * np.tan(np.radians([10, 20])))


def test_the_frame_is_centred_on_the_rectangle_round_the_stations():
    receivers = Stations.at([100.0, 200.0, 300.0], [0.0, 0.0, 0.0])
    survey = Survey(Stations.at([-500.0], [40.0]), receivers, runs_all_live(1, 3))
    frame = frame_of(survey)
    assert (frame.x, frame.y, half_length_of(survey)) == pytest.approx((-100, 20, 400))


def test_a_body_pulls_up_the_times_below_it():
    model, points = Model(strata=STRATA, bodies=TRIANGLE), frame_of(SURVEY).to_map([-500, 0], 0)
    depths = reflectors_along(model, SURVEY, *points, "depth")
    np.testing.assert_allclose(depths, [[1000, 1000], [np.nan, 200], [np.nan, 400]])
    times = reflectors_along(model, SURVEY, *points, "ps")
    np.testing.assert_allclose(times, [[1.0, 0.9], [np.nan, 0.2], [np.nan, 0.3]])


def test_velocity_section_shows_mounds_and_bodies():
    points, depths = frame_of(SURVEY).to_map([-500, 0], 0), [300, 800, 1100]
    vp, _ = velocity_section(FOLDED, SURVEY, *points, depths)
    np.testing.assert_array_equal(vp, [[3000, 3000, 4000], [3000, 4000, 4000]])
    _, vs = velocity_section(Model(strata=STRATA, bodies=TRIANGLE), SURVEY, *points, depths)
    np.testing.assert_array_equal(vs, [[1500, 1500, 2000], [3000, 1500, 2000]])
