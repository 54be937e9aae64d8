import os
import pickle
from dataclasses import replace

import numpy as np
import pytest

from shearfold.core.base.errors import Cancelled, ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.modelling import records
from shearfold.core.modelling.model import Model
from shearfold.core.modelling.records import record
from shearfold.core.modelling.synthesis import Synthesiser
from shearfold.core.survey.design import Design, lay_out

DESIGN = Design("fixed-patch", 100, 9, shot_interval=130, shots=4, receiver_lines=4, shot_lines=2)
SURVEY = lay_out(DESIGN)
PAIRS = np.arange(SURVEY.pair_count)
FLAT = Model(
    strata=[(0, 3000, 1500, 2.0), (600, 3000, 1500, 2.3)], duration=1.0, direct=0, leakage=0
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "cache_folder", lambda name: tmp_path)
    return tmp_path


def read(model, component="radial", survey=SURVEY):
    return record(survey, model, Progress()).read(component, PAIRS)


@pytest.mark.parametrize("azimuth", [90.0, 0.0, 217.3])
def test_sensors_follow_the_lines_and_radial_points_away_from_the_source(azimuth):
    survey = lay_out(replace(DESIGN, azimuth=azimuth))
    radial, inline, crossline = (read(FLAT, c, survey) for c in ("radial", "inline", "crossline"))
    assert (radial[PAIRS, np.abs(radial).argmax(axis=1)] > 0).all()
    turn = np.arctan2(*survey.vectors(*survey.stations_of(PAIRS)))[:, None] - np.radians(azimuth)
    np.testing.assert_allclose(inline, radial * np.cos(turn), atol=1e-4 * radial.max())
    np.testing.assert_allclose(crossline, radial * np.sin(turn), atol=1e-4 * radial.max())


def test_a_model_moves_and_turns_with_its_survey():
    model = replace(
        FLAT,
        mounds=[(80, -50, 600, 100, 100, 0, 30, 10, 20)],
        reflectors=[(1, -100, 400, 20, 0, 0, 9), (1, 300, 450, 0, 0, 0, 9)],
        scatterers=[(-120, 90, 300, 5)],
    )
    moved = lay_out(replace(DESIGN, azimuth=33.0, first_shot=(512_345.678, 5_612_345.678)))
    for component in ("radial", "crossline", "vertical"):
        expected = read(model, component)
        np.testing.assert_allclose(
            read(model, component, moved), expected, atol=1e-3 * expected.max()
        )


def test_storage_keeps_the_samples_in_any_order():
    source = pickle.loads(pickle.dumps(record(SURVEY, FLAT, Progress())))
    pairs = np.array([200, 3, 3, 77])
    made = Synthesiser(SURVEY, FLAT, Progress()).traces(pairs)
    for channel, component in enumerate(("inline", "crossline", "vertical")):
        found = source.read(component, pairs)
        assert found.dtype == np.float32
        np.testing.assert_allclose(found, made[:, channel], atol=2e-5 * np.abs(made).max())
    assert source.read("radial", pairs[:0]).shape == (0, 251)
    assert source.present("radial", pairs).all()
    assert not source.present("pressure", pairs).any()
    assert not source.read("pressure", pairs).any()


def test_noise_has_its_level_and_follows_only_the_seed(folder, monkeypatch):
    clean, noisy = read(FLAT), replace(FLAT, noise=0.5, seed=7)
    noise = read(noisy) - clean
    assert noise.std() == pytest.approx(0.5 * np.median(clean.max(axis=1)), rel=0.15)
    assert abs(np.corrcoef(noise[:64].ravel(), noise[64:128].ravel())[0, 1]) < 0.06
    other = read(replace(noisy, seed=8)) - clean
    assert abs(np.corrcoef(noise.ravel(), other.ravel())[0, 1]) < 0.03
    for path in folder.iterdir():
        path.unlink()
    monkeypatch.setenv("SHEARFOLD_THREADS", "1")
    np.testing.assert_array_equal(read(noisy) - clean, noise)


def test_records_are_made_once_for_each_survey_and_model():
    reports = []
    progress = Progress(lambda label, fraction: reports.append(fraction))
    first = record(SURVEY, FLAT, progress)
    assert reports == sorted(reports)
    assert reports[-1] == 1
    reports.clear()
    assert record(lay_out(DESIGN), FLAT, progress).key == first.key
    assert not reports
    assert record(SURVEY, replace(FLAT, frequency=20), progress).key != first.key
    assert record(lay_out(replace(DESIGN, shot_interval=131)), FLAT, progress).key != first.key


@pytest.mark.parametrize(("role", "column"), [("sources", "depth"), ("receivers", "water_depth")])
def test_stations_at_another_depth_get_other_records(role, column):
    stations = getattr(SURVEY, role)
    deeper = replace(SURVEY, **{role: replace(stations, **{column: np.full(len(stations), 9.0)})})
    assert record(deeper, FLAT, Progress()).key != record(SURVEY, FLAT, Progress()).key


def test_cancelling_leaves_nothing_behind(folder):
    progress = Progress(lambda label, fraction: progress.cancel() if fraction else None)
    with pytest.raises(Cancelled):
        record(SURVEY, FLAT, progress)
    assert not list(folder.iterdir())


def test_the_records_opened_longest_ago_make_room(folder, monkeypatch):
    old, recent = (record(SURVEY, replace(FLAT, seed=seed), Progress()) for seed in (1, 2))
    os.utime(old.path, (0, 0))
    monkeypatch.setattr(records, "CACHE_BYTES", 2 * old.path.stat().st_size)
    new = record(SURVEY, FLAT, Progress())
    assert set(folder.iterdir()) == {recent.path, new.path}
    with pytest.raises(ShearfoldError, match="Open the survey again"):
        old.read("radial", PAIRS)


def test_too_much_is_refused_before_it_is_made(folder):
    survey = lay_out(Design("fixed-patch", channels=1000, shots=1000))
    with pytest.raises(ShearfoldError, match=r"64,000,000 traces.*Use fewer shots"):
        record(survey, FLAT, Progress())
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    "design",
    [DESIGN, replace(DESIGN, water_depth=350, units="ft"), Design(channels=1, shots=1)],
    ids=["land", "sea bed in feet", "one trace"],
)
def test_the_starting_model_gives_reflections_for_any_survey(design):
    survey = lay_out(design)
    model = Model.starting(survey)
    assert model.layers.water_depth == design.water_depth
    vertical = record(survey, replace(model, direct=0), Progress()).read("vertical", np.arange(1))
    assert np.isfinite(vertical).all()
    assert vertical.max() > 1e-3
