"""Checks on station positions, whatever file they came from."""

from collections.abc import Callable, Sequence

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.io.coded_columns import chunks
from shearfold.core.io.notes import listed
from shearfold.core.survey.survey import Survey

LENGTHS_REMEDY = "If they are lengths after all, give --units m or --units ft."
_STRAY_FACTOR = 10
_STRAY_MARGIN = 5000


def fit_degrees(x: Floats, y: Floats) -> bool:
    """Whether these could be longitudes and latitudes, in either order."""
    larger, smaller = sorted((np.abs(x).max(), np.abs(y).max()), reverse=True)
    return bool(0 < larger <= 360 and smaller <= 90)


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """For coordinates without a label: no survey is two metres wide and off its own origin."""
    width = max(np.ptp(x), np.ptp(y))
    return fit_degrees(x, y) and bool(0 < width < min(2, np.hypot(x, y).min()))


def far_from(x: Floats, y: Floats, bulk_x: Floats, bulk_y: Floats) -> Bools:
    """Which positions lie many times farther out than most of the bulk does."""
    centre_x, centre_y = (np.quantile(each, 0.5, method="lower") for each in (bulk_x, bulk_y))
    radius = np.quantile(np.hypot(bulk_x - centre_x, bulk_y - centre_y), 0.8, method="lower")
    return np.asarray(np.hypot(x - centre_x, y - centre_y) > _STRAY_FACTOR * radius + _STRAY_MARGIN)


def describe_strays(survey: Survey, origins: Sequence[Callable[[int], str]]) -> str:
    """Name the stations far from all others. ``origins`` locate a source and a receiver row."""
    tables = survey.sources, survey.receivers
    used = survey.sources_in_use, survey.receivers_in_use
    bulk_x = np.concatenate([table.x[rows] for table, rows in zip(tables, used, strict=True)])
    bulk_y = np.concatenate([table.y[rows] for table, rows in zip(tables, used, strict=True)])
    strays = [
        (role, table, origin, row)
        for role, table, rows, origin in zip(
            ("source", "receiver"), tables, used, origins, strict=True
        )
        for row in np.flatnonzero(rows & far_from(table.x, table.y, bulk_x, bulk_y)).tolist()
    ]
    if not strays:
        return ""
    named = [
        f"{role} {table.name(row)} at {table.x[row]:.12g}, {table.y[row]:.12g} ({origin(row)})"
        for role, table, origin, row in strays[:8]
    ]
    return (
        "Stray coordinates, far from the rest of the survey, would blow up the grid: "
        f"{listed(named + [''] * (len(strays) - len(named)), '; ')}. Correct or remove them."
    )


def rounding_of(*coordinates: Floats) -> float:
    """The last decimal place that coordinates read from text make use of; 0 beyond a thousandth."""
    for decimals in range(4):
        parts = (values[part] for values in coordinates for part in chunks(len(values)))
        if all(np.abs(values - values.round(decimals)).max() < 1e-7 for values in parts):
            return float(10.0**-decimals)
    return 0.0
