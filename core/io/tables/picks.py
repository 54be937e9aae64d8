"""Velocity picks from a table, with the positions or the bin numbers that locate them."""

import math
import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.moveout_laws import Law
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.picks import PICK_KINDS
from shearfold.core.io.notes import listed, numbered, quoted
from shearfold.core.io.tables.headings import plain
from shearfold.core.io.tables.numbers import is_blank
from shearfold.core.io.tables.table import Table
from shearfold.core.io.tables.velocity_table import OFFSETS, lengths
from shearfold.core.io.units import METRES_IN

_LONGEST_SECONDS = 30.0
_EARLIEST_MS, _LONGEST_MS = 8.0, 1e6
_SLOWEST_DEEP_RMS, _DEEP_MS = 1000.0, 1000.0  # Metres a second, below this time
_CONVERTED = re.compile(r"(?<![a-z])(p[-_]?sv?|converted|ccp|radial)(?![a-z])")
_LAWS = {plain(name): law for law in Law for name in (law, law.label)} | {
    "hyperbolic": Law.HYPERBOLA
}


class Locating(Enum):
    POSITION = auto()
    CDP = auto()
    LINES = auto()


_LOCATING_COLUMNS = {
    Locating.POSITION: ("x", "y"),
    Locating.LINES: ("inline", "crossline"),
    Locating.CDP: ("cdp",),
}


@dataclass(frozen=True)
class FilePicks:
    """For each kind, its picks. Their places are as ``locating`` says."""

    rows: dict[str, list[VelocityPick]]
    locating: Locating


def pick_columns(table: Table) -> dict[str, str]:
    """The column for each kind of pick. Velocities of no stated wave are P-P."""
    columns = {kind: kind for kind in PICK_KINDS if kind in table.numbers}
    if {"time_ms", "time_s", "time"} & set(table.numbers):
        for name in ("stacking", "velocity"):
            if name in table.numbers and (name == "stacking" or not columns):
                columns.setdefault("vp_rms", name)
    return columns


def picks_in(table: Table, units: str, warnings: list[str]) -> FilePicks:
    columns = pick_columns(table)
    speeds = {kind: lengths(table, name, units) for kind, name in columns.items()}
    picked = ~np.isnan(list(speeds.values())).all(axis=0)
    if not picked.any():
        raise ShearfoldError(f"{table.path.name} holds no picks. Add rows below the column names.")
    times = _times_ms(table, warnings)
    if len(wrong := np.flatnonzero(picked & ~((times >= 0) & (times <= _LONGEST_MS)))):
        raise table.error(wrong[:1], "a pick needs a time and a positive velocity.")
    locating, places = _locations(table, np.flatnonzero(picked), times, units, warnings)
    _question_wave(table, columns, warnings)
    slow = speeds.get("vp_rms", np.inf) * METRES_IN[units] < _SLOWEST_DEEP_RMS
    if len(odd := np.flatnonzero(slow & (times > _DEEP_MS))):
        fault = (
            f"{speeds['vp_rms'][odd[0]]:g} {units}/s at {times[odd[0]]:g} ms is too slow for P-P"
        )
        remedy = "Check that time and velocity are not swapped; for P-S, name the column vps_rms."
        warnings.append(Alert(table.error(odd[:1], f"{fault}. {remedy}")))
    rows = {}
    for kind, values in speeds.items():
        own = np.flatnonzero(~np.isnan(values))
        _check_functions(table, own, times, values, places, warnings)
        # A pick at time 0 only repeats the first layer's velocity, so give it a thin layer.
        timed = np.column_stack((np.where(times > 0, times, 1.0), values))[own].tolist()
        where = (() if math.isnan(place[0]) else tuple(place) for place in places[own].tolist())
        curves = _curves(table, own, kind, units)
        picks = (
            VelocityPick(time, speed, place, *curve)
            for (time, speed), place, curve in zip(timed, where, curves, strict=True)
        )
        rows[kind] = list(dict.fromkeys(picks))
    return FilePicks(rows, locating)


def _curves(table: Table, rows: Ints, kind: str, units: str) -> list[tuple[Any, ...]]:
    """What follows the place in each row's ``VelocityPick``."""
    term = table.column("eta" if kind == "vp_rms" else "chi")
    offsets = [lengths(table, n, units) if n in table.numbers else table.column(n) for n in OFFSETS]
    ratios = table.column("g0"), table.column("geff")
    numbers = np.column_stack((*offsets, table.column("confidence"), term, *ratios))[rows]
    defaults = [VelocityPick._field_defaults[name] for name in VelocityPick._fields[4:]]
    names, curves = table.text.get("law"), []
    filled = np.where(np.isnan(numbers), defaults, numbers).tolist()
    for row, given, values in zip(rows.tolist(), ~np.isnan(numbers), filled, strict=True):
        law = Law.FOUR if given[3] else None
        if names and not is_blank(names[row]):
            law = _LAWS.get(plain(names[row]))
            if law is None:
                fault = f"{quoted(names[row])} is not a moveout law"
                raise table.error([row], f"{fault}. Give {listed(map(str, Law), ' or ')}.")
        if law is None and given[1]:
            law = Law.SHIFTED if kind == "vps_rms" else Law.HYPERBOLA
        if law == Law.FOUR and not given[3 : 4 if kind == "vp_rms" else 6].all():
            needs = "eta" if kind == "vp_rms" else "chi, g0 and geff"
            raise table.error([row], f"the four-parameter law needs {needs}. Fill that in.")
        if law and not 0 <= values[2] <= 1:
            raise table.error([row], "confidence runs from 0 to 1. Correct it.")
        curves.append((law, *values) if law else ())
    return curves


def _times_ms(table: Table, warnings: list[str]) -> Floats:
    path, names = table.path, [n for n in ("time_ms", "time_s", "time") if n in table.numbers]
    if not names:
        raise ShearfoldError(f"{path.name} has no column of times. Name it time_ms or time_s.")
    name = names[0]
    times, heading = np.clip(table.numbers[name], -1e9, 1e9), quoted(table.headings[name])
    unit, latest = table.units.get(name) or name[5:], np.nan_to_num(times).max()
    if unit not in ("ms", "s", ""):
        raise ShearfoldError(
            f"{path.name} gives its times in {quoted(unit)}. Give them in ms or s."
        )
    if unit == "s" and latest > _LONGEST_SECONDS:
        fault = f"{path.name}: column {heading} is in seconds, but reaches {latest:g}"
        raise ShearfoldError(f"{fault}. If those are milliseconds, name it time_ms.")
    if unit != "s" and 0 < latest <= _LONGEST_SECONDS:
        fault = f"{path.name}: no time is later than {latest:g}"
        if unit:
            warnings.append(Alert(f"{fault} ms. If those are seconds, name the column time_s."))
        else:
            remedy = "To say which, name the column time_s or time_ms."
            warnings.append(Alert(f"{fault}, so they were taken as seconds. {remedy}"))
            unit = "s"
    elif unit != "s" and len(np.unique(times[early := (times > 0) & (times < _EARLIEST_MS)])) > 1:
        fault = f"{times[early][0]:g} was taken as milliseconds, like the later times"
        warnings.append(Alert(table.error(early, f"{fault}. If it is seconds, give all one unit.")))
    return times * (1000 if unit == "s" else 1)


def _question_wave(table: Table, columns: dict[str, str], warnings: list[str]) -> None:
    name = columns.get("vp_rms", "vp_rms")
    labels = {cell for cells in table.unread.values() for cell in cells}
    hints = " ".join((table.path.stem, table.title, *table.headings.values(), *labels)).lower()
    if name == "velocity" or (
        name == "stacking" and len(columns) == 1 and _CONVERTED.search(hints)
    ):
        warnings.append(
            Alert(
                f"{table.path.name}: {quoted(table.headings[name])} was taken as P-P RMS velocity. "
                "To say so, name the column vp_rms; for P-S picks, vps_rms."
            )
        )


def _locations(
    table: Table, rows: Ints, times: Floats, units: str, warnings: list[str]
) -> tuple[Locating, Floats]:
    """Of the ways in which the table locates picks, the first that tells most of them apart."""
    path = table.path
    present = [n for names in _LOCATING_COLUMNS.values() for n in names if n in table.numbers]
    present = [name for name in present if not np.isnan(table.numbers[name][rows]).all()]
    ways = {way: names for way, names in _LOCATING_COLUMNS.items() if set(names) <= set(present)}
    if "crossline" in present and "inline" not in present:  # On a 2-D line they are the same
        ways.setdefault(Locating.CDP, ("crossline",))
    if not ways:
        if present:
            raise table.error(
                rows[:1],
                "give both x and y, or both inline and crossline, or cdp, or none of them.",
            )
        return Locating.POSITION, np.full((len(times), 2), np.nan)
    found = {
        way: np.column_stack(
            [lengths(table, n, units) if n in "xy" else table.numbers[n] for n in names]
        )
        for way, names in ways.items()
    }
    way = max(found, key=lambda each: len(np.unique(np.nan_to_num(found[each][rows]), axis=0)))
    places = found[way]
    if (np.abs(places[rows]) > 1e10).any():
        raise ShearfoldError(f"{path.name} has a location beyond any map. Correct it.")
    blank = np.isnan(places[rows])
    if way == Locating.POSITION:
        if len(wrong := rows[blank.sum(axis=1) == 1]):
            raise table.error(wrong[:1], "give both x and y, or neither.")
        if not _typed_once(times[rows], places[rows], blank[:, 0]):
            return way, places
    if blank[0].any():
        raise table.error(rows[:1], f"the pick has no {listed(ways[way], ' and ')}. Fill it in.")
    if blank.any():
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(rows))[:, None]))
        places[rows] = np.take_along_axis(places[rows], above, axis=0)
        warnings.append(
            f"{path.name}, {numbered('line', table.lines[rows[blank.any(axis=1)]])}: a blank "
            "location was taken to be that of the row above."
        )
    return way, places


def _typed_once(times: Floats, places: Floats, blank: Bools) -> bool:
    """Whether blank positions continue a function; otherwise such picks hold everywhere."""
    typed = places[~blank]
    later = np.diff(times, prepend=np.inf) > 0
    return len(np.unique(typed, axis=0)) == len(typed) and bool(later[blank].all())


def _check_functions(
    table: Table, rows: Ints, times: Floats, speeds: Floats, places: Floats, warnings: list[str]
) -> None:
    """Functions that an unknown column tells apart must not be merged into one."""
    functions: dict[bytes, list[int]] = {}
    for row in rows.tolist():
        functions.setdefault(places[row].tobytes(), []).append(row)
    remedy = "Locate each function by x and y, by cdp, or by inline and crossline."
    for own in functions.values():
        steps = np.diff(times[own])
        restarts = np.flatnonzero((steps < 0) | ((steps == 0) & (np.diff(speeds[own]) != 0)))
        if not len(restarts) or (steps < 0).all():
            continue
        line = [own[restarts[0] + 1]]
        for heading, cells in table.unread.items():
            changes = [n for n in range(len(steps)) if cells[own[n + 1]] not in ("", cells[own[n]])]
            if changes == restarts.tolist():
                fault = f"another function starts, but {quoted(heading)} does not say where it is"
                raise table.error(line, f"{fault}. {remedy}")
        if len(np.unique(times[own])) < len({(times[row], speeds[row]) for row in own}):
            raise table.error(line, f"one location has two velocities for one time. {remedy}")
        if np.isnan(places[own[0]]).all():
            fault = "the times start again, but the picks were merged into one function"
            warnings.append(Alert(table.error(line, f"{fault}. {remedy}")))
