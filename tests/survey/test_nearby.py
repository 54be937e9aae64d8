"""A tile looks only at the shots near it."""

import numpy as np
import pytest

from shearfold.core.survey.extents import in_whole_survey, pairs_of_runs, runs_near
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey, runs_from_pairs


@pytest.mark.parametrize("seed", range(5))
def test_no_pair_whose_line_comes_near_is_left_out(seed):
    random = np.random.default_rng(seed)
    sources = Stations.at(*random.uniform(0, 4000, (2, 60)))
    receivers = Stations.at(*random.normal(100.0 * np.indices((40, 40)).reshape(2, -1), 5))
    offsets = np.hypot(*(sources.places[:, :, None] - receivers.places[:, None]))
    live = (offsets < 600) & (np.arange(1600) % (1 + seed % 2) == 0)
    live[7] = False
    survey = Survey(sources, receivers, runs_from_pairs(*np.nonzero(live)))
    every, (x, y) = np.arange(survey.pair_count), random.uniform(500, 3500, 2)
    lines = survey.between(*survey.stations_of(every[:, None]), np.linspace(0, 1, 50))
    near = every[(np.hypot(lines[0] - x, lines[1] - y) < 300).any(axis=1)]

    runs = runs_near(survey, np.array([x]), np.array([y]), 300)
    found = np.concatenate(list(pairs_of_runs(survey, runs, 100)))
    assert set(near) <= set(found)
    assert 0 < len(near) < len(found) < len(every) / 2
    assert in_whole_survey(survey, runs, np.arange(len(found))[::3]).tolist() == found[::3].tolist()
    nowhere = runs_near(survey, np.array([9e4]), np.array([0.0]), 300)
    assert [len(pairs) for pairs in pairs_of_runs(survey, nowhere, 100)] == [0]
