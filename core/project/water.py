"""The water layer that a survey's own water depths imply."""

import numpy as np

from shearfold.core.base.cache import cached
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.settings import DEFAULT_RATIO
from shearfold.core.earth.model import Datum
from shearfold.core.earth.velocities import Velocities, layers_by_location
from shearfold.core.project.study import Study
from shearfold.core.survey.survey import Survey

WATER_SPEED = {"m": 1500.0, "ft": 4921.0}


@cached()
def sea_bed(survey: Survey) -> float:
    """The receivers' median water depth; 0 unless most have one, as a river crossing does not."""
    depths = survey.receivers.water_depth[survey.receivers_in_use]
    wet = depths[depths > 0]
    return float(np.median(wet)) if 2 * len(wet) > len(depths) else 0.0


def default_water(
    study: Study, datum: Datum, velocities: Velocities, *, is_nominal: bool
) -> Velocities | None:
    """With water in place of all above the sea bed. None if it has water, or is to have none.

    Synthetic records keep their model's earth. Nominal velocities are in metres a second.
    """
    if datum.water == "none" or datum.datum or study.is_modelled or not sea_bed(study.survey):
        return None
    return _under_water(velocities, study.survey, "m" if is_nominal else study.survey.units)


@cached(entries=8)
def _under_water(velocities: Velocities, survey: Survey, units: str) -> Velocities | None:
    depth = sea_bed(survey)
    if not velocities.has_vp:
        return None
    rows = velocities.layers
    if not rows:
        vp = velocities.vp or velocities.vp_rms[0][1]
        rows = ((0.0, vp, velocities.vs or vp / DEFAULT_RATIO),)
    above = [row for row in rows if row[0] <= depth]
    if not above or rows[0][2] == 0:
        return None
    water = 0.0, WATER_SPEED[units], 0.0
    layers = water, (depth, *above[-1][1:]), *(row for row in rows if row[0] > depth)
    wet = velocities.updated({"layers": layers, "vp": None, "vs": None})
    try:
        layers_by_location(wet, DEFAULT_RATIO)
    except ShearfoldError:  # Picks that contradict the water; a caution says that there is none
        return None
    return wet
