"""Records from 2-D modelling programs, whose Y words hold depth or height and not northing."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shearfold.core.io.coded_columns import CodedColumns
from shearfold.core.io.notes import Notes
from shearfold.core.io.reading import EAST, NORTH, Reading
from shearfold.core.survey.traces import Component

# What a file's name, read as if Y were on the map, means in such a plane.
IN_PLANE: dict[str | None, str] = {
    Component.INLINE: EAST,
    Component.CROSSLINE: Component.VERTICAL,
    NORTH: Component.VERTICAL,
}
_SPECFEM_NAME = re.compile(r"U[xzp]_file_", re.IGNORECASE)


def onto_a_line(
    path: Path, paths: Sequence[Path], values: CodedColumns, reading: Reading, notes: Notes
) -> CodedColumns | None:
    """The headers, changed, if this file is of a vertical plane; else None."""
    source, receiver = values.distinct("source_y"), values.distinct("receiver_y")
    if reading.source_y or reading.receiver_y or not (source.any() or receiver.any()):
        return None
    if source[0] == values.distinct("source_depth")[0] and _repeats_depths(values):
        held, changed = "depth, as DENISE writes them", {"receiver_elevation": -np.abs(receiver)}
    elif _SPECFEM_NAME.match(path.name) and not any(p.name[:3].lower() == "uy_" for p in paths):
        top = max(source.max(), receiver.max())
        held = "height, as SPECFEM2D writes them"
        changed = {"receiver_elevation": receiver - top, "source_depth": top - source}
    else:
        return None
    notes.warn(
        f"{path.name}: the Y words hold {held}, so the stations were put on a line along X "
        "(--receiver-y 85 reads them as map coordinates)."
    )
    changed |= {"source_y": np.zeros(len(source)), "receiver_y": np.zeros(len(receiver))}
    return values.with_distinct(changed) | {"offset": values["receiver_x"] - values["source_x"]}


def _repeats_depths(values: CodedColumns) -> bool:
    of = values.distinct
    return np.array_equal(of("source_y"), of("source_depth")) and np.array_equal(
        np.abs(of("receiver_y")), np.abs(of("receiver_elevation"))
    )
