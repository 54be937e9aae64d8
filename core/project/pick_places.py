"""Puts the picks of a file on the survey's map."""

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.io.notes import listed
from shearfold.core.io.tables.picks import FilePicks, Locating
from shearfold.core.project.bin_numbers import BinNumbers, number_name

Picks = dict[str, list[VelocityPick]]


def located(name: str, picks: FilePicks, numbers: BinNumbers, warnings: list[str]) -> Picks:
    """For each kind, the picks with x and y where the file locates them."""
    places = sorted({row.place for rows in picks.rows.values() for row in rows} - {()})
    if not places:
        return picks.rows
    if picks.locating == Locating.POSITION:
        warnings += far_off(name, places, numbers) + _shadowed(name, picks.rows, len(places))
        return picks.rows
    wanted = np.array(places)
    placed = numbers.place(wanted)
    if placed.outside.any():
        warnings.append(
            Alert(
                f"{name}: the picks at {listed(map(number_name, wanted[placed.outside]))} lie "
                f"outside the survey, where {placed.numbering}. If they are numbered otherwise, "
                "locate them by x and y."
            )
        )
    elif placed.doubts_headers:
        warnings.append(
            Alert(
                f"{name}: the bin numbers in the trace headers do not follow the midpoints, so "
                f"the picks were located as {placed.numbering}. Or locate them by x and y."
            )
        )
    position = dict(zip(places, np.round(placed.positions, 3).tolist(), strict=True))
    if len({tuple(each) for each in position.values()}) < len(places):
        raise ShearfoldError(
            f"{name}: several of its locations fall on one place, where {placed.numbering}. "
            "Remove those that the survey lacks, or locate the picks by x and y."
        )
    return {
        kind: [row._replace(place=tuple(position[row.place])) for row in rows]
        for kind, rows in picks.rows.items()
    }


def far_off(name: str, places: list[tuple[float, ...]], numbers: BinNumbers) -> list[str]:
    """Such as header coordinates that were never scaled. One function holds wherever it is."""
    if len(places) < 2:
        return []
    grid = numbers.grid
    middle = np.array(grid.position(*grid.middle))
    extent = np.hypot(*np.multiply(grid.shape[::-1], grid.size))
    distance = np.hypot(*(np.array(places) - middle).T).min()
    if distance < 2 * extent:
        return []
    fault = f"the nearest location is {distance:,.0f} {grid.units} from the middle of the survey"
    return [Alert(f"{name}: {fault}. Check that x and y are in the survey's coordinates.")]


def _shadowed(name: str, picks: Picks, locations: int) -> list[str]:
    return [
        Alert(
            f"{name}: the {kind} picks without x and y are not used, since every location has "
            "its own. Give each pick its position."
        )
        for kind, rows in picks.items()
        if len({row.place for row in rows}) > locations
    ]
