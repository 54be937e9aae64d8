"""Deconvolution of known wavelets, reverberations and station responses."""

import numpy as np
import pytest
from scipy.signal import lfilter

from shearfold.core.base.errors import ShearfoldError

from support.noisy_shots import INTERVAL, arrivals, decibels, processed, survey_of

SURVEY = survey_of(100.0 * np.arange(10) + 10, 40.0 * np.arange(24))
SHOTS, RECEIVERS = SURVEY.stations_of(np.arange(SURVEY.pair_count))
REFLECTIVITY = np.random.default_rng(0).laplace(size=(SURVEY.pair_count, 500))
DECAY = np.exp(-1.5 * INTERVAL * np.arange(500))


def ringing(traces, hertz, radius):
    """Two poles inside the unit circle, so minimum phase."""
    return lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hertz * INTERVAL), radius**2], traces)


def likeness(first, second):
    first, second = (one / np.linalg.norm(one, axis=1, keepdims=True) for one in (first, second))
    return (first * second).sum(axis=1)


@pytest.mark.parametrize(("by", "least"), [("trace", 0.95), ("station", 0.98)])
def test_spiking_gives_back_the_reflectivity_in_time_and_polarity(by, least):
    rng = np.random.default_rng(1)
    sources, geophones = rng.uniform(15, 45, 10), rng.uniform(50, 100, 24)
    recorded = np.array(
        [
            ringing(ringing(trace, sources[shot], 0.8), geophones[receiver], 0.6)
            for trace, shot, receiver in zip(REFLECTIVITY * DECAY, SHOTS, RECEIVERS, strict=True)
        ]
    )
    made = processed(SURVEY, recorded, decon=60, decon_by=by, prewhitening=0.01)
    assert likeness(recorded, REFLECTIVITY * DECAY).mean() < 0.7
    assert likeness(made, REFLECTIVITY * DECAY).mean() > least
    assert abs(decibels(made, recorded)) < 1.5


@pytest.mark.parametrize("by", ["trace", "station"])
def test_prediction_removes_reverberation_and_keeps_the_wavelet(by):
    primaries = lfilter([1, 0.8, -0.5, -0.3], [1], REFLECTIVITY * DECAY)
    recorded = lfilter([1], [1, *[0] * 24, 0.6], primaries)  # Every 100 ms
    made = processed(SURVEY, recorded, decon="40,80", decon_by=by, prewhitening=0.1)
    assert decibels(recorded - primaries, primaries) > -3
    assert decibels(made - primaries, primaries) < -12
    assert made[:, :20] == pytest.approx(recorded[:, :20], abs=1e-4)


def test_a_noisy_trace_takes_its_stations_operator():
    recorded = ringing(REFLECTIVITY, 30, 0.85)
    hum = 30 * np.sin(2 * np.pi * 50 * INTERVAL * np.arange(500))
    clean = processed(SURVEY, recorded, decon=60)
    recorded[77] += hum
    made = processed(SURVEY, recorded, decon=60)
    assert likeness(np.delete(made, 77, 0), np.delete(clean, 77, 0)).min() > 0.995


def test_nothing_comes_before_an_arrival():
    recorded = arrivals(np.full((SURVEY.pair_count, 1), 1.0))
    assert np.abs(processed(SURVEY, recorded, decon=100)[:, :225]).max() < 1e-4


@pytest.mark.parametrize(
    ("decon", "words"), [(0.12, "under two samples"), ("4,120", "then any gap"), (1500, "half")]
)
def test_an_operator_that_cannot_work_is_refused(decon, words):
    with pytest.raises(ShearfoldError, match=words):
        processed(SURVEY, REFLECTIVITY, decon=decon)
