"""The chain of steps: keys, the live mask, whole shots, and what a new step takes."""

import pickle
import sys
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace

import numpy as np
import pytest

from shearfold.core.base.options import Flag, Stage, option
from shearfold.core.processing import conditioning
from shearfold.core.processing.conditioning import Conditioning, condition
from shearfold.core.processing.steps.filters import Filtered, Filtering
from shearfold.core.processing.steps.mutes import Muted, Muting
from shearfold.core.processing.steps.statics import Shifted, Shifts
from shearfold.core.processing.steps.step import ShotStep, Step
from shearfold.core.survey.traces import TimeAxis

from support.surveys import ArrayTraces, ends_of, small_3d

SURVEY, AXIS = small_3d(), TimeAxis(100, 0.004)
PAIRS = np.arange(SURVEY.pair_count)
NOISE = np.random.default_rng(0).normal(size=(SURVEY.pair_count, AXIS.samples))
RECORDED = ArrayTraces(NOISE, AXIS)


def shifts(source_ms):
    return Shifts(np.full(len(SURVEY.sources), source_ms), np.zeros(len(SURVEY.receivers)))


def test_a_filter_after_a_mute_and_a_shift_spreads_no_gap():
    muted = Muted(RECORDED, SURVEY, Muting(top_mute=((0, 100),), mute_taper=0))
    chain = Filtered(Shifted(muted, SURVEY, shifts(-20.0)), Filtering(band_pass=(5, 10, 40, 60)))
    assert np.isfinite(chain.read("radial", PAIRS)).all()
    # Live from 100 ms to the end at 396 ms, and then 20 ms earlier.
    assert (chain.live("radial", PAIRS) == np.isin(np.arange(100), range(20, 95))).all()


def test_a_key_follows_every_field_and_the_content_of_arrays():
    horizontals = replace(RECORDED, components=("inline", "crossline"))
    asked = {"component": "inline", "kill_shots": [(0, 0)], "agc": 100, "top_mute": "0,50"}

    def made(**changes):
        return condition(SURVEY, horizontals, Conditioning().updated(asked | changes))

    assert made().key == made().key == made(max_static=5).key
    others = [
        made(component="radial"),
        made(trailing="keep"),
        made(sensor_azimuth=200),
        made(kill_shots=[(0, 50)]),
        made(agc=200),
        made(mute_taper=5),
        made().with_shifts(shifts(4.0)),
        made().with_shifts(shifts(8.0)),
    ]
    assert len({traces.key for traces in (made(), *others)}) == len(others) + 1
    step, kinds = made().chain, []
    while isinstance(step, Step):
        assert len(step.key) == len(fields(step)) + 1
        step, kinds = step.source, [type(step).__name__, *kinds]
    assert kinds == ["Rotated", "TrailingReversed", "Edited", "Shifted", "Filtered", "Muted"]


@dataclass(frozen=True)
class Demeaning(Stage):
    demean: bool = option(False, Flag(), "Remove the mean", "Of each shot.")


shots_read = []


@dataclass(frozen=True, eq=False)
class Demeaned(ShotStep):
    def process(self, component, pairs):
        shots_read.append(pairs[0])
        samples = self.source.read(component, pairs)
        return samples - samples.mean(axis=0)


@pytest.fixture
def demeaned(monkeypatch):
    """Conditioned by a step that has only a module and its name in the chain."""
    module = SimpleNamespace(
        OPTIONS=Demeaning,
        link=lambda traces, asked, acquisition: (
            Demeaned(traces, acquisition.survey) if asked.demean else traces
        ),
    )
    monkeypatch.setitem(sys.modules, "shearfold.core.processing.steps.demeaning", module)
    monkeypatch.setattr(conditioning, "CHAIN", ("demeaning", *conditioning.CHAIN))
    return condition(SURVEY, replace(RECORDED), Conditioning().updated({"demean": True}))


def test_a_new_step_sees_whole_shots_and_each_only_once(demeaned):
    assert Conditioning.options()["demean"].flag == "--demean"
    sources, _ = ends_of(SURVEY)
    means = np.array([NOISE[sources == shot].mean(axis=0) for shot in range(sources.max() + 1)])
    shots_read.clear()
    for tile in np.array_split(np.random.default_rng(1).permutation(PAIRS), 7):
        assert np.allclose(demeaned.read(tile), (NOISE - means[sources])[tile], atol=1e-5)
    assert len(shots_read) == len(means)


def test_a_chain_can_be_sent_to_a_worker():
    traces = condition(SURVEY, RECORDED, Conditioning().updated({"agc": 100, "top_mute": "0,50"}))
    sent = pickle.loads(pickle.dumps(traces))
    assert np.array_equal(sent.read(PAIRS), traces.read(PAIRS), equal_nan=True)


@pytest.mark.usefixtures("demeaned")
def test_a_step_after_rotation_does_not_hide_it_from_the_polarity(monkeypatch):
    monkeypatch.setattr(conditioning, "CHAIN", ("rotation", "demeaning", "polarity"))
    asked = Conditioning().updated({"demean": True, "trailing": "reverse"})
    assert not condition(
        SURVEY, replace(RECORDED, components=("inline", "crossline")), asked
    ).reverses
