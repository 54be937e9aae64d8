"""Where the horizontal sensors point. Azimuths are in degrees clockwise from +Y."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, freeze_arrays
from shearfold.core.base.cache import cached
from shearfold.core.survey.layout import direction, layout_of
from shearfold.core.survey.survey import Survey

ZERO_OFFSET = 1e-6
_SMOOTHED_STEPS = np.array([1, 3, 4, 4, 3, 1])  # Evens out pegging errors, but follows a bend


@dataclass(frozen=True, eq=False)
class Sensors:
    """One entry for each receiver.

    ``tilt`` is the in-line sensor's dip in degrees, about the cross-line axis. A ``mirrored``
    receiver has its cross-line sensor 90° anticlockwise from the in-line one.
    """

    azimuth: Floats
    tilt: Floats
    mirrored: Bools

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def level(cls, azimuth: Floats) -> "Sensors":
        return cls(azimuth, np.zeros(len(azimuth)), np.zeros(len(azimuth), bool))


def nominal_sensors(survey: Survey, sensor_azimuth: float | None) -> Sensors:
    if sensor_azimuth is None:
        return Sensors.level(line_azimuths(survey))
    return Sensors.level(np.full(len(survey.receivers), sensor_azimuth % 360))


@cached()
def line_azimuths(survey: Survey) -> Floats:
    """The direction of each receiver's line at that receiver, toward rising station numbers."""
    layout, receivers = layout_of(survey), survey.receivers
    azimuths = np.full(len(receivers), layout.azimuth)
    at = (receivers.x + 1j * receivers.y) / complex(*direction(layout.azimuth))
    order = np.lexsort((receivers.point, receivers.line, layout.receiver_lines))
    order = order[layout.receiver_lines[order] >= 0]
    lines, names = layout.receiver_lines[order], receivers.line[order]
    ends = (lines[1:] != lines[:-1]) | (names[1:] != names[:-1])
    for rows in np.split(order, np.flatnonzero(ends) + 1):
        steps = np.diff(at[rows])
        travelled, net = np.abs(steps).sum(), steps.sum()
        if len(rows) < 3 or abs(net) <= 0.3 * travelled:  # The numbers do not follow a line
            continue
        if np.ptp(at[rows].imag) <= 0.5 * np.median(np.abs(steps)):
            azimuths[rows] += 180 * (net.real < 0)
        else:
            local = np.convolve(steps, _SMOOTHED_STEPS)[2:-2]
            azimuths[rows] -= np.degrees(np.angle(local))
    return np.asarray(azimuths % 360)


def bearings(survey: Survey, pairs: Ints, sensors: Sensors) -> Floats:
    """From source to receiver, in radians clockwise from the in-line sensor; 0 at zero offset."""
    sources, receivers = survey.stations_of(pairs)
    dx, dy = survey.vectors(sources, receivers)
    turn = np.arctan2(dx, dy) - np.radians(sensors.azimuth[receivers])
    return np.where(np.hypot(dx, dy) > ZERO_OFFSET, turn, 0.0)
