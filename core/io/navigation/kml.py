"""Reads the point placemarks of KML and KMZ as stations."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.navigation.fixed_columns import Point, as_records
from shearfold.core.io.notes import Notes, counted, listed, quoted, reading_file
from shearfold.core.io.sps.records import SpsRecords, line_name
from shearfold.core.io.tables.stations import role_in_name
from shearfold.core.io.text_file import check_size, is_workbook

# The last number is the point, and any before it the line: 101, R101, L5-101.
_NAME = re.compile(r"(?:\D*([0-9]{1,9})[^0-9.]+|\D*)([0-9]{1,12}(?:\.[0-9]{1,2})?)")
_KIND = re.compile(r"(?i)([SR])[-_ ]?[0-9]")


def is_kml(path: Path, head: bytes, lines: list[str]) -> bool:
    if is_workbook(head):
        return path.suffix.lower() == ".kmz"
    return bool(re.search(r"<(\w+:)?kml[\s>]", " ".join(lines[:20]) + " "))


def read_kml(path: Path, notes: Notes) -> list[SpsRecords]:
    """Of the kinds that the names of folders or points give; else of no stated kind."""
    marks, shapes = [], 0
    for kind, folder, mark in _placemarks(kml_document(path)):
        if points := mark.findall(".//{*}Point"):
            name = (mark.findtext("{*}name") or "").strip()
            marks += [(kind, folder, name, point) for point in points]
        else:
            shapes += 1
    if not marks:
        raise ShearfoldError(f"{path.name} is KML, but has no points. Give each station a point.")
    if shapes:
        notes.warn(f"{path.name}: {counted(shapes, 'placemark')} without a point left out.")
    lettered = [(kind or _kind_by_letter(name), f, name, p) for kind, f, name, p in marks]
    if {"S", "R"} <= {kind for kind, *_ in lettered}:  # Alone, S12 may be station 12
        marks = lettered
    if {kind for kind, *_ in marks} == {"S", "R", ""}:  # A layout, with its camp and its wells
        others = [quoted(name) for kind, _, name, _ in marks if not kind]
        text = f"{path.name}: left out, as neither source nor receiver: {listed(others)}."
        notes.warn(Alert(f"{text} Put any stations in a folder named Shots or Receivers."))
        marks = [mark for mark in marks if mark[0]]
    names = [_NAME.fullmatch(name[:100]) for _, _, name, _ in marks]
    if not all(names):
        notes.warn(f"{path.name}: not every name is a number, so stations were numbered in order.")
    found: dict[str, list[Point]] = {}
    has_kinds, has_names = all(kind for kind, *_ in marks), all(names)
    for row, ((kind, folder, name, point), match) in enumerate(zip(marks, names, strict=True), 1):
        line, number = (match[1] or "", float(match[2])) if match and has_names else ("", row)
        longitude, latitude, height = _position(path, row, name, point)
        line = line_name(line or folder)
        station = Point(row, line, float(number), np.nan, np.nan, height, longitude, latitude)
        found.setdefault(kind if has_kinds else "", []).append(station)
    parts = [as_records(path, kind, points, 1.0, "elevation") for kind, points in found.items()]
    for part in parts:
        if not np.nan_to_num(part.columns["elevation"]).any():  # Clamped to the ground
            part.columns["elevation"][:] = np.nan
    return parts


def _kind_by_letter(name: str) -> str:
    return letter[1].upper() if (letter := _KIND.match(name)) else ""


def kml_document(path: Path) -> ElementTree.Element:
    try:
        with reading_file(path):
            check_size(path, path.stat().st_size)
            if path.suffix.lower() != ".kmz" or not zipfile.is_zipfile(path):
                return ElementTree.parse(path).getroot()
            with zipfile.ZipFile(path) as archive:
                inner = [each for each in archive.infolist() if each.filename.endswith(".kml")]
                if not inner:
                    raise ValueError("it holds no .kml file")
                check_size(path, sum(each.file_size for each in inner))
                first, *others = (each for each in inner if "/._" not in f"/{each.filename}")
                root = ElementTree.fromstring(archive.read(first))
                if root.find(".//{*}NetworkLink") is not None:  # A file for each layer
                    root.extend([ElementTree.fromstring(archive.read(each)) for each in others])
                return root
    except (
        ElementTree.ParseError, zipfile.BadZipFile, zlib.error,
        EOFError, LookupError, RuntimeError, ValueError,
    ) as error:  # fmt: skip
        raise ShearfoldError(f"{path.name} is damaged KML: {error}. Export it again.") from None


def _placemarks(root: ElementTree.Element) -> Iterator[tuple[str, str, ElementTree.Element]]:
    """Each in order, with the kind of station and the line that its folders' names give."""
    waiting = [("", "", root)]
    while waiting:
        kind, line, element = waiting.pop()
        tag = element.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield kind, line, element
            continue
        if tag == "Folder" and (name := (element.findtext("{*}name") or "").strip()[:100]):
            kind = role_in_name(name) or kind
            line = number[0] if (number := re.search(r"[0-9]+$", name)) else line
        waiting += [(kind, line, child) for child in reversed(element)]


def _position(path: Path, row: int, name: str, point: ElementTree.Element) -> tuple[float, ...]:
    text = point.findtext("{*}coordinates") or ""
    try:
        longitude, latitude, *rest = map(float, text.split(","))
        if abs(longitude) <= 360 and abs(latitude) <= 90 and len(rest) <= 1:
            is_relative = "relative" in (point.findtext("{*}altitudeMode") or "")
            is_known = rest and abs(rest[0]) < 1e5 and not is_relative
            return longitude, latitude, rest[0] if is_known else np.nan
    except ValueError:
        pass
    raise ShearfoldError(
        f"{path.name}, point {row} ({quoted(name)}): {quoted(text)} is not a longitude and a "
        "latitude. Correct or remove it."
    )
