"""Changing which files give a design its land, and copying their shapes in to be edited."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import Notes
from shearfold.core.project.project import DataSource
from shearfold.core.survey.by_hand import DrawnShape
from shearfold.core.survey.design import LAND_FILES, Design

if TYPE_CHECKING:
    from shearfold.core.survey.land import Land

_MOST_SHAPES = 500


def with_file(design: Design, path: Path, role: str | None) -> Design:
    """With a file of shapes in this role alone, or in none."""
    files = [each for each in design.land_files if each[1] != path] + [(role, path)]
    own = {name: tuple(p for r, p in files if r == wanted) for name, wanted in LAND_FILES.items()}
    return design.updated(own | {"boundary": next(reversed(own["boundary"]), None)})


def with_file_copied(source: DataSource, path: Path, role: str) -> DataSource:
    """The same land, with the file's shapes in the project and the file no longer used."""
    from shearfold.core.io.gis.shapes.land_files import read_land  # Shapely is slow to import

    design = source.design
    assert design is not None
    reading = replace(source.reading, epsg=read_land(design, source.reading, Notes()).epsg)
    alone = with_file(Design(units=design.units, buffer=design.buffer), path, role)
    rest = with_file(design, path, None)
    shapes = *rest.shapes, *_copies(read_land(alone, reading, Notes()), design.buffer, path.name)
    return replace(source, reading=reading, design=replace(rest, shapes=shapes))


def _copies(land: "Land", usual_buffer: float, name: str) -> list[DrawnShape]:
    import shapely

    copies = []
    for feature in land.features:
        buffer = feature.buffer if feature.buffer > usual_buffer else 0.0
        for part in shapely.get_parts(feature.geometry):
            form = ("point", "line", "area")[shapely.get_dimensions(part)]
            if form == "area" and part.interiors:
                raise ShearfoldError(
                    f"{feature.label} has a hole, which a drawn shape cannot have. Edit it in a "
                    "GIS: the map follows the file."
                )
            corners = shapely.get_coordinates(part)[: -1 if form == "area" else None]
            points = tuple(np.round(corners, 3).ravel().tolist())
            copies.append(DrawnShape(feature.role, form, points, feature.name, buffer))
    if len(copies) > _MOST_SHAPES:
        raise ShearfoldError(
            f"{name} has {len(copies):,} shapes, and at most {_MOST_SHAPES} can be edited here. "
            "Edit it in a GIS: the map follows the file."
        )
    return copies
