"""The axes in which a model is given, which turn and move with the survey."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats
from shearfold.core.survey.layout import direction, layout_of
from shearfold.core.survey.survey import Survey


@dataclass(frozen=True)
class Frame:
    """Along the receiver lines, and across them to the left, from the centre of the survey.

    The centre is that of the rectangle round the stations in use, whose sides are ``size``.
    """

    centre: tuple[float, float]
    heading: tuple[float, float]
    size: tuple[float, float] = (0.0, 0.0)

    def local(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        east, north = self.heading
        x, y = np.subtract(x, self.centre[0]), np.subtract(y, self.centre[1])
        return x * east + y * north, y * east - x * north

    def on_map(self, along: ArrayLike, across: ArrayLike) -> tuple[Floats, Floats]:
        east, north = self.heading
        along, across = np.asarray(along, np.float64), np.asarray(across, np.float64)
        return (
            self.centre[0] + along * east - across * north,
            self.centre[1] + along * north + across * east,
        )


@lru_cache(maxsize=4)
def frame_of(survey: Survey) -> Frame:
    sources, receivers = survey.sources_in_use, survey.receivers_in_use
    x = np.concatenate((survey.sources.x[sources], survey.receivers.x[receivers]))
    y = np.concatenate((survey.sources.y[sources], survey.receivers.y[receivers]))
    first = Frame((float(x[0]), float(y[0])), direction(layout_of(survey).azimuth))
    along, across = first.local(x, y)
    east, north = first.on_map((along.min() + along.max()) / 2, (across.min() + across.max()) / 2)
    size = float(np.ptp(along)), float(np.ptp(across))
    return Frame((float(east), float(north)), first.heading, size)
