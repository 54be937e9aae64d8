"""The frame in which a model is given, which turns and moves with the survey."""

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.survey.frames import StraightFrame
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.survey import Survey


def frame_of(survey: Survey) -> StraightFrame:
    """Along the receiver lines and to their left, from the centre of the stations' rectangle."""
    x, y = _stations_in_use(survey)
    at_first = StraightFrame(float(x[0]), float(y[0]), layout_of(survey).azimuth)
    along, across = at_first.to_local(x, y)
    east, north = at_first.to_map(*((each.min() + each.max()) / 2 for each in (along, across)))
    return StraightFrame(float(east), float(north), at_first.azimuth)


def half_length_of(survey: Survey) -> float:
    """How far the stations reach along the lines, to either side of the centre."""
    along, _ = frame_of(survey).to_local(*_stations_in_use(survey))
    return float(np.ptp(along)) / 2


def _stations_in_use(survey: Survey) -> tuple[Floats, Floats]:
    sources, receivers = survey.sources_in_use, survey.receivers_in_use
    x = np.concatenate((survey.sources.x[sources], survey.receivers.x[receivers]))
    y = np.concatenate((survey.sources.y[sources], survey.receivers.y[receivers]))
    return x, y
