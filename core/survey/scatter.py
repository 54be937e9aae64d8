"""Moves stations at random, as a crew will."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.cache import cached
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey

_SEED = 1993


@cached()
def scattered(survey: Survey, deviation: float) -> Survey:
    """With normal errors of this standard deviation in every station's x and y.

    The draws are the same each time, so stations move further the same way as the deviation grows.
    """
    sources = _moved(survey.sources, deviation, _SEED)
    receivers = _moved(survey.receivers, deviation, _SEED + 1)
    return replace(survey, sources=sources, receivers=receivers, before_scatter=survey)


def _moved(stations: Stations, deviation: float, seed: int) -> Stations:
    east, north = np.random.default_rng(seed).normal(0, deviation, (len(stations), 2)).T
    return replace(stations, x=stations.x + east, y=stations.y + north)
