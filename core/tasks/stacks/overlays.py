"""A model as it really is: its reflectors placed on a section, and a picture of its own."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.display.panels import Display, tile_shown
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image
from shearfold.core.modelling.model import Model
from shearfold.core.survey.survey import Survey


def true_reflectors(image: Image, display: Display) -> tuple[tuple[Floats, Floats], ...]:
    """Curves in the units of the displayed panel; none unless asked for, or on a time slice."""
    truth, grid = image.facts.get("true_model"), image.grid
    is_3d = grid.shape[0] > 1
    if truth is None or not display.reflectors or (is_3d and display.time_slice is not None):
        return ()
    from shearfold.core.modelling.truth import reflectors_along

    model, survey = truth
    tile = tile_shown(grid, display, nearest=True)
    if is_3d and display.crossline is not None:
        rows = np.linspace(0, grid.shape[0] - 1, 4 * grid.shape[0])
        distance, place = grid.across(rows), grid.position(rows, tile.columns[0])
    else:
        columns = np.linspace(0, grid.shape[1] - 1, 4 * grid.shape[1])
        distance, place = grid.along(columns), grid.position(tile.rows[0], columns)
    scale = 1 if image.domain == Domain.DEPTH else 1000
    levels = reflectors_along(model, survey, *place, image.domain)
    return tuple((distance, scale * level) for level in levels)


@dataclass(frozen=True, eq=False)
class ModelPicture:
    """``values`` is [distance, depth], and ``reflectors`` is [reflector, distance]."""

    distances: Floats
    depths: Floats
    values: Floats
    reflectors: Floats


def model_picture(model: Model, survey: Survey, quantity: str, direction: str) -> ModelPicture:
    """``vp`` or ``vs`` on a cut ``along`` or ``across`` the lines, through the survey's centre."""
    from shearfold.core.modelling.frame import frame_of
    from shearfold.core.modelling.truth import reflectors_along, velocity_section

    frame, axis = frame_of(survey), int(direction == "across")
    positions = frame.to_local(survey.receivers.x, survey.receivers.y)[axis]
    reach = max(float(np.abs(positions).max()), 500)
    distances = np.linspace(-reach, reach, 601)
    x, y = frame.to_map(*(distances, 0 * distances)[:: -1 if axis else 1])
    levels = reflectors_along(model, survey, x, y, Domain.DEPTH)
    reflectors = np.reshape(levels, (-1, len(distances)))
    depths = np.linspace(0, 1.2 * np.nan_to_num(reflectors).max(initial=500), 400)
    values = velocity_section(model, survey, x, y, depths)[quantity == "vs"]
    return ModelPicture(distances, depths, values, reflectors)
