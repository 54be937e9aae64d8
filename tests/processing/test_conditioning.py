import numpy as np
import pytest

from shearfold.core.api import open_survey, stack
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.processing.conditioning import Conditioning
from shearfold.core.project.project import Export
from shearfold.core.project.project_file import load_project, save_project

from support.records import TIMES, command, conditioned, line, plan_of, read_back, ricker

FIELD = line()


def holding(tmp_path, trace, **headers):
    samples = trace * np.ones(FIELD.radial.shape)
    return FIELD.write(tmp_path / "r.sgy", samples, 17, **headers)


def test_nothing_asked_changes_nothing(tmp_path):
    samples, warnings = conditioned(holding(tmp_path, FIELD.radial))
    np.testing.assert_array_equal(samples, FIELD.radial.astype(np.float32))
    assert not warnings


def test_the_band_pass_keeps_its_band_in_phase(tmp_path):
    low, kept, halved, high = (
        np.hanning(251) * np.sin(2 * np.pi * hertz * TIMES) for hertz in (4, 30, 60, 90)
    )
    samples, _ = conditioned(holding(tmp_path, low + kept + halved + high), band_pass="10,20,45,75")
    np.testing.assert_allclose(samples[0], kept + halved / 2, atol=0.03)


def test_time_gain_counts_from_the_shot_and_follows_statics(tmp_path):
    path = holding(tmp_path, 1.0, delay=200, source_static=40)
    samples, _ = conditioned(path, time_gain=2, header_statics=True)
    assert np.isnan(samples[:, :10]).all()
    np.testing.assert_allclose(samples[0, 10:], (0.2 + TIMES[10:]) ** 2, rtol=1e-4)


def test_agc_levels_a_decay_and_leaves_silence_silent(tmp_path):
    traces = np.exp(-4 * TIMES) * np.sin(2 * np.pi * 25 * TIMES) * FIELD.station[:, None]
    samples, _ = conditioned(holding(tmp_path, traces), agc=120)
    assert not samples[0].any()
    rms = np.sqrt((samples[5, 20:220].reshape(-1, 20) ** 2).mean(axis=1))
    np.testing.assert_allclose(rms, 1, atol=0.05)


def test_mutes_follow_their_curves(tmp_path):
    path = holding(tmp_path, 1.0)
    samples, _ = conditioned(path, top_mute="600,401;0,101", inner_mute="200,801", mute_taper=0)
    ms, offset = 1000 * TIMES, FIELD.offset[:, None]
    muted = (ms < 101 + offset / 2) | ((ms > 801) & (offset <= 200))
    np.testing.assert_array_equal(samples, np.where(muted, np.nan, 1))
    tapered, _ = conditioned(path, top_mute="0,100", mute_taper=40)
    np.testing.assert_allclose(tapered[0, [25, 30, 35]], [0, 0.5, 1], atol=1e-5)


def test_kills_and_reversals_find_their_traces(tmp_path):
    samples, warnings = conditioned(
        holding(tmp_path, 1.0),
        kill_shots="500062.5,5600000",
        kill_traces="500012.5,5600000,500050,5600000",
        kill_receivers="1,2",
        reverse_receivers="500100,5600000",
        reverse_shots="500112,5600000",
    )
    wanted = np.where((FIELD.station == 4) ^ (FIELD.shot == 2), -1.0, 1.0)
    wanted[(FIELD.shot == 1) | ((FIELD.shot == 0) & (FIELD.station == 2))] = np.nan
    np.testing.assert_array_equal(samples[:, 7], wanted)
    assert "1 of the killed receivers are not in this survey" in warnings


def test_a_killed_shot_does_not_dilute_the_stack(tmp_path):
    traces = FIELD.radial + 50 * ricker(0.6) * (FIELD.shot == 5)[:, None]
    killed = open_survey(holding(tmp_path, traces), vp=3000, kill_shots="500262.5,5600000")
    without = FIELD.write(tmp_path / "w.sgy", traces, 17, FIELD.shot != 5)
    grid = {"origin": (500_000, 5_600_000)}
    np.testing.assert_allclose(
        stack(killed, **grid).samples,
        stack(open_survey(without, vp=3000), **grid).samples,
        atol=1e-6,
    )


def test_each_option_that_changes_samples_changes_the_cache_key(tmp_path):
    plan = plan_of(*FIELD.files(tmp_path, FIELD.components(), source_static=4))
    changes = {
        "component": "transverse",
        "sensor_azimuth": 10,
        "header_statics": True,
        "band_pass": "1,2,30,40",
        "time_gain": 1,
        "agc": 100,
        "top_mute": "0,100",
        "inner_mute": "0,100",
        "kill_shots": "500012.5,5600000",
        "reverse_shots": "500012.5,5600000",
    }
    plans = [plan, *(plan.varied(**{name: value}) for name, value in changes.items())]
    assert len({each.conditioned(Progress()).key for each in plans}) == len(plans)
    assert plan.varied(max_static=9).conditioned(Progress()).key == plan.conditioned(Progress()).key


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"band_pass": "60,40,10,5"}, "four rising"),
        ({"band_pass": "200,210,300,310"}, "nothing above 125 Hz"),
        ({"agc": 2}, "in milliseconds"),
        ({"top_mute": "100,50;100,80"}, "repeated offset"),
        ({"inner_mute": "-100,50"}, "negative"),
        ({"statics_window": "900,300"}, "end after it starts"),
    ],
)
def test_bad_settings_name_the_remedy(tmp_path, options, said):
    with pytest.raises(ShearfoldError, match=said):
        conditioned(holding(tmp_path, 1.0), **options)


def test_a_project_keeps_the_conditioning_and_redoes_the_rotation(tmp_path):
    files = FIELD.files(tmp_path, FIELD.components(20.0))
    options = {
        "orientations": FIELD.table(tmp_path / "o.csv", azimuth=np.full(24, 20)),
        "top_mute": "0,40;900,50",
        "kill_shots": "500012.5,5600000",
    }
    project = open_survey(*files, **options).project
    export = Export("radial", tmp_path / "out.sgy")
    save_project(tmp_path / "p.toml", project.with_export(project.settings, export))
    assert load_project(tmp_path / "p.toml").settings.conditioning == Conditioning().updated(
        options
    )
    assert command("run", tmp_path / "p.toml") == 0
    traces = np.array(list(read_back(export.path)[0].values()))
    np.testing.assert_allclose(traces[:, 20:], FIELD.radial[24:, 20:], atol=1e-5)
