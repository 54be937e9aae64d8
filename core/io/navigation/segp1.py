"""Reads SEG-P1 (1983): a list of stations, after a header of free text."""

import re
from dataclasses import replace
from pathlib import Path

from shearfold.core.io.gis.projection import code_in
from shearfold.core.io.navigation.fixed_columns import (
    Point,
    angle,
    as_records,
    field,
    grid_unit,
    placed,
    report_faults,
    survey_unit,
)
from shearfold.core.io.notes import Notes
from shearfold.core.io.sps.records import SpsRecords, line_name
from shearfold.core.io.text_file import read_lines
from shearfold.core.io.units import METRES_IN, size_of_unit, unit_of_size
from shearfold.core.survey.system import CoordinateSystem

_WITH_ANGLES = re.compile(r"[^H].{25}[0-9 .]{8}[NS][0-9 .]{9}[EW]")
_GRID_ONLY = re.compile(r" .{16}[ 0-9.-]{7}[0-9][ A-Z] {19}[ 0-9-]{7}[0-9][ 0-9-]{7}[0-9]")


def is_segp1_record(text: str) -> bool:
    return bool(_WITH_ANGLES.match(text) or _GRID_ONLY.match(text))


def read_segp1(path: Path, notes: Notes) -> list[SpsRecords]:
    """Stations of no stated kind: the format serves sources and receivers alike."""
    texts = [text.expandtabs() for text in read_lines(path)]
    first = next((row for row, text in enumerate(texts) if is_segp1_record(text)), 0)
    points, reshoots, faults, headers = [], [], {}, []
    for row, text in enumerate(texts, 1):
        # The header may hold any text, but not a point number followed by a position.
        is_header = row <= first and not re.match(r" .{16}[ 0-9]{8}.*[0-9]{5}.*[0-9]{5}", text)
        if is_header or text.startswith(("H", "#", "EOF")):
            headers.append(text)
        elif text.strip():
            try:
                points.append(_point(row, text))
                reshoots.append(text[25:26])
            except ValueError as fault:
                faults[row] = str(fault)
    report_faults(path, "SEG-P1", faults, len(points), notes)
    header = "\n".join(headers)
    clauses = re.split(r"[\n,;]", header)
    of_heights = [text for text in clauses if re.search(r"(?i)elev|depth|height", text)]
    height_size = size_of_unit(" ".join(of_heights))
    stated = size_of_unit(" ".join(text for text in clauses if text not in of_heights))
    size = grid_unit(path, points, stated or height_size, notes)
    is_marine = re.search(r"(?i)water.?depth", header) and not re.search(r"(?i)elev", header)
    height = "water_depth" if is_marine else "elevation"
    records = as_records(path, "", points, size, height)
    if height_size and records.units and unit_of_size(height_size) != records.units:
        records.columns[height] *= height_size / METRES_IN[records.units]
    elif not height_size:
        records.columns[height] *= survey_unit(size)[1]
    # A station that was shot again carries a letter, from A.
    records.columns["index"] += [ord(code) - 64 if "A" <= code <= "Z" else 0 for code in reshoots]
    return [replace(records, system=CoordinateSystem(code_in(header, records.units)))]


def _point(row: int, text: str) -> Point:
    point = Point(
        row,
        line_name(text[1:17]),
        field(text, (18, 25), "point number", needed=True),
        field(text, (46, 53), "easting"),
        field(text, (54, 61), "northing"),
        field(text, (62, 66), "elevation"),
        angle(text.ljust(45), (36, 45), "EW"),
        angle(text.ljust(45), (27, 35), "NS"),
    )
    if 45 < len(text.rstrip()) < 61:
        raise ValueError("the record is cut short")
    return placed(point)
