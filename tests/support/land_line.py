"""What a project made from the land line's raw files must reach, against the line's truth."""

import csv
from typing import NamedTuple

import numpy as np

from shearfold.core import open_survey, stack

from support.horizons import line_measures


class Figure(NamedTuple):
    name: str
    value: float
    target: str
    is_met: bool


def _statics(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    column = next(name for name in rows[0] if name.startswith("static"))
    return {float(row["x"]): float(row[column]) for row in rows}


def land_line_figures(project, folder):
    study = open_survey(project)
    found = line_measures(stack(study, bin=20), folder)
    ours, true = _statics(study.settings["s_statics"]), _statics(folder / "receiver-s-statics.csv")
    least = {
        "Least horizon semblance, R2 to R5": (min(found["semblance"].values()), 0.85),
        "Neighbour correlation": (found["neighbours"], 0.88),
    }
    most = {
        "Spread of the lags, ms": (np.ptp(list(found["lag"].values())), 12),
        "Error in the fault's place on R2, m": (abs(found["edge_error"]["R2"]), 25),
        "Its width from a tenth to nine tenths, m": (found["edge_width"]["R2"], 130),
        "RMS error of the S statics, ms": (np.std([ours[x] - true[x] for x in true]), 6),
    }
    return [
        *(Figure(name, v, f"at least {bound}", v >= bound) for name, (v, bound) in least.items()),
        *(Figure(name, v, f"at most {bound}", v <= bound) for name, (v, bound) in most.items()),
    ]
