"""What a worker is sent for a tile, and the warning before long work."""

import pickle
import re

import numpy as np
import pytest

from shearfold.core import open_survey, stack
from shearfold.core.base import forecast
from shearfold.core.base.progress import Progress
from shearfold.core.imaging import duration, tiles
from shearfold.core.io.segy.partial_index import OutsideIndex, at_hand
from shearfold.core.project import execution
from shearfold.core.project.cluster import _Packer
from shearfold.core.project.plan import resolve
from shearfold.core.tasks.stacks.images import stacker_for

from support.commands import shearfold
from support.segy_files import line_headers, write_segy


def stacker_of(folder, shots, **options):
    """Two horizontals, in a file for each ten shots, with dead traces, delays and weights."""
    random, paths, headers = np.random.default_rng(0), [], line_headers(shots, 24)
    for first in range(0, shots * 24, 240):
        for code in (13, 14):
            words = {name: values[first : first + 240] for name, values in headers.items()}
            words["code"] = np.where(random.random(240) < 0.02, 2, code)
            words |= {"delay": 8 * (words["record"] % 2), (169, "i2"): words["channel"] % 3}
            path, samples = folder / f"{first}-{code}.sgy", random.integers(-99, 99, (240, 200))
            paths.append(write_segy(path, samples, words, sample_format="int16", interval=4000))
    study = open_survey(*paths, vp=3000, vs=1500, **options)
    plan = resolve(study, study.settings)
    return stacker_for(plan, plan.corrected(Progress()))


@pytest.mark.parametrize("steps", [{}, {"despike": True, "balance": True, "decon": "40"}])
def test_a_tile_needs_no_more_than_its_part_of_the_index(tmp_path, steps):
    stacker = stacker_of(tmp_path, 30, **steps)
    packer, tile = _Packer(stacker), stacker.binner.grid.whole.split(9)[6]
    remote = pickle.loads(packer.packed)
    selected, part = pickle.loads(pickle.dumps(packer.for_tile(tile)))
    assert len(part.traces.files) < 6
    assert (len(part.held.pairs) > len(selected.pairs)) == bool(steps)
    with at_hand(part):  # First, so that it finds no shot that was processed here
        found = tiles.image_tile(remote, tile, lambda _: None, selected.pairs)
        with pytest.raises(OutsideIndex):
            remote.traces.traces.present(np.array([0]))
    assert found[0].any()
    np.testing.assert_equal(found, tiles.image_tile(stacker, tile, lambda _: None))


def test_what_a_tile_takes_along_does_not_grow_with_the_survey(tmp_path):
    sizes = []
    for shots in (20, 100):
        stacker = stacker_of(tmp_path, shots)
        whole = stacker.binner.grid.whole
        tile = type(whole)(whole.rows, range(30, 50))
        sizes.append(len(pickle.dumps(_Packer(stacker).for_tile(tile))))
    assert sizes[0] == sizes[1]


class Clock:
    def __init__(self):
        self.now = 0.0

    def __call__(self):
        return self.now


def test_the_forecast_counts_each_tiles_traces(tmp_path, monkeypatch):
    stacker, clock = stacker_of(tmp_path, 30), Clock()
    parts = stacker.binner.grid.whole.split(10)
    monkeypatch.setattr(
        duration, "time", type("time", (), {"perf_counter": clock, "monotonic": clock})
    )
    for step, seconds in (("accumulate", lambda *a: len(a[-1])), ("finish", lambda *_: 50)):
        monkeypatch.setattr(
            type(stacker),
            step,
            lambda *a, spent=seconds: setattr(clock, "now", clock.now + spent(*a)),
        )
    monkeypatch.setattr(duration, "_COUNTING_SECONDS", np.inf)
    expected = sum(len(stacker.select(tile)) + 50 for tile in parts)
    assert duration.seconds_if_over(0, stacker, parts, 1, Progress()) == pytest.approx(expected)
    assert duration.seconds_if_over(1800, stacker, parts, 1, Progress()) is None


@pytest.mark.filterwarnings("error::UserWarning")
def test_long_work_says_so_before_it_starts(monkeypatch, tmp_path):
    study = open_survey("example:li-lu")
    stack(study)
    monkeypatch.setattr(forecast, "LONG_SECONDS", 0)
    said = shearfold("stack", "example:li-lu", "-o", tmp_path / "s.sgy").err
    assert re.search(
        r"Warning: This .* will take about \d+ second.*--max-offset.*--scheduler", said
    )
    monkeypatch.setattr(tiles, "image_tile", lambda *_: pytest.fail("It has started"))
    with pytest.raises(UserWarning, match="will take about"):
        stack(study)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_aperture_on_offer_is_narrow_enough_to_save_time(monkeypatch):
    def seconds(least, stacker, *_):
        return 3600 if (stacker.imaging.aperture or np.inf) < 300 else 36_000

    monkeypatch.setattr(execution, "seconds_if_over", seconds)
    with pytest.raises(UserWarning, match=r"10 hours.*--aperture 250 it would take about 60 min"):
        stack(open_survey("example:li-lu"), method="eom", max_offset=1000)


@pytest.mark.parametrize(("pace", "times"), [(1e-5, 1), (1e-2, 0)])
def test_other_work_is_judged_by_its_pace(monkeypatch, pace, times):
    clock, said = Clock(), []
    monkeypatch.setattr(forecast, "time", type("time", (), {"monotonic": clock}))
    listener = forecast.Forewarner(None, said.append)
    listener("Migrating", 0)
    for second in range(60):
        clock.now = 20 + second  # After a wait for the compiler
        listener("Migrating", 1e-9 + pace * second)
    assert len(said) == times
    assert all(re.fullmatch(r"Migrating will take about 28 hours.*--bin.*", text) for text in said)
