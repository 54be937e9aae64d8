"""Decides which source-receiver pairs take part."""

import math

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.cache import cached
from shearfold.core.binning.settings import Selecting
from shearfold.core.earth.mute import OFFSET_SLACK
from shearfold.core.survey.layout import direction
from shearfold.core.survey.polygons import Outline, inside
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey


def offset_window(selecting: Selecting) -> tuple[float, float]:
    high = math.inf if selecting.max_offset is None else selecting.max_offset
    return max((selecting.min_offset or 0) - OFFSET_SLACK, 0.0), high + OFFSET_SLACK


def by_offset_alone(selecting: Selecting) -> bool:
    return selecting.side == "both" and selecting.sector is None


def switched_off(survey: Survey, selecting: Selecting) -> tuple[Bools, Bools]:
    """Which sources, and which receivers, are switched off."""
    return (
        _enclosed(survey.sources, selecting.sources_off),
        _enclosed(survey.receivers, selecting.receivers_off),
    )


@cached(entries=8)
def _enclosed(stations: Stations, outlines: tuple[Outline, ...]) -> Bools:
    return inside(outlines, stations.x, stations.y)


def selected(selecting: Selecting, dx: Floats, dy: Floats, inline_azimuth: float) -> Bools:
    """For source-to-receiver vectors, whatever their stations. Zero offset counts as positive."""
    low, high = offset_window(selecting)
    offset = np.hypot(dx, dy)
    keep: Bools = (offset >= low) & (offset <= high)
    if selecting.side != "both":
        east, north = direction(inline_azimuth)
        keep &= (dx * east + dy * north >= -OFFSET_SLACK) == (selecting.side == "positive")
    if selecting.sector is not None:
        start, stop = selecting.sector
        turned = (np.degrees(np.arctan2(dx, dy)) - start + OFFSET_SLACK) % 360
        keep &= turned < ((stop - start) % 360 or 360)
    return keep
