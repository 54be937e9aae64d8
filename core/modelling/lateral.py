"""Kirchhoff sums for a 2-D model with bodies, on traveltimes from the eikonal solver.

Times are solved from evenly spaced origins along the line. A station takes the mean slowness to
each strip from the two origins beside it, and their difference gives its ray's angle.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.jit import fast_kernel
from shearfold.core.base.limits import MAX_TABLE_BYTES
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all
from shearfold.core.modelling import bodies, structure
from shearfold.core.modelling.arrivals import (
    Recording,
    Spikes,
    add_arrival,
    below_stations,
    scatter_strip,
)
from shearfold.core.modelling.eikonal import mean_slowness, time_at
from shearfold.core.modelling.legs import Leg
from shearfold.core.modelling.model import Model, numbered
from shearfold.core.modelling.structure import STRIP, Pieces

_CELLS_PER_WAVELENGTH = 8
_CELLS_BETWEEN_ORIGINS = 4
_MAX_CELLS = 20_000_000
# Times are read this many cells above a strip, clear of the cells that mix its two rocks.
_STAND_OFF = 1.5
# A station's aperture fades over this outer part of its reach.
_FADING = 0.25


class TimeTable(NamedTuple):
    """One wave, from origins at ``first`` + n × ``spacing`` to the strips within ``reach``.

    ``table`` has, for each origin and strip, the mean slowness to the strip's two ends and the
    direction of the ray there (along, down). ``wave`` is 0 for P and 1 for S.
    """

    table: Samples
    surface_speeds: Floats
    first: float
    spacing: float
    reach: float
    wave: int


_DownAndUp = tuple[TimeTable, TimeTable]


class BodySection:
    """The strips of a model with bodies, and the times to them."""

    def __init__(
        self, model: Model, half_length: float, longest_offset: float, progress: Progress
    ) -> None:
        self._model, self._half_length = model, half_length
        self._strips = _strips(model, half_length)
        slowest = min(row[-2] for row in model.strata + model.bodies if row[-2] > 0)
        self._cell = structure.wavelength(model, slowest) / _CELLS_PER_WAVELENGTH
        self._bottom = float(self._strips["depth"].max(initial=0.0)) + 8 * self._cell
        self._reach = (longest_offset + self._bottom) / (1 - _FADING)
        floor = model.layers.water_depth
        self._down = self._solve(0, 0.0, progress)
        self._up = self._solve(0, floor, progress) if floor else self._down
        self._converted = self._solve(1, floor, progress)

    def add_strips(self, spikes: Spikes, pairs: Pieces, recording: Recording) -> None:
        """``spikes`` then needs a half derivative."""
        for up in (self._up, self._converted):
            _add_strips(spikes, pairs, self._strips, (self._down, up), recording)

    def _solve(self, wave: int, top: float, progress: Progress) -> TimeTable:
        cell, spacing = self._cell, self._cell * _CELLS_BETWEEN_ORIGINS
        origins = math.ceil(2 * self._half_length / spacing) + 2
        side = math.ceil((self._reach + spacing) / cell) + 2
        columns = (origins - 1) * _CELLS_BETWEEN_ORIGINS + 2 * side + 1
        rows = max(math.ceil((self._bottom - top) / cell), 2)
        if rows * columns > _MAX_CELLS or 16 * origins * len(self._strips) > MAX_TABLE_BYTES:
            raise ShearfoldError(
                "The model's 'bodies' need too large a table of traveltimes for this line. Lower "
                "the frequency, raise the slowest Vs, or shorten the line."
            )
        along = -self._half_length + (np.arange(columns) - side) * cell
        slowness = np.empty((rows, columns))
        for row in range(rows):
            progress.check()
            depths = top + cell * np.maximum(row - (np.arange(4)[:, None] + 0.5) / 4, 0)
            slowness[row] = (1 / bodies.rock_in(self._model, along, depths)[..., wave]).mean(axis=0)

        table = np.zeros((origins, len(self._strips), 4), np.float32)

        def solve_from(origin: int) -> None:
            start = origin * _CELLS_BETWEEN_ORIGINS
            mean = mean_slowness(slowness[:, start : start + 2 * side + 1].copy(), side)
            _read_strips(table[origin], mean, self._strips, along[start], top, cell, wave)

        run_all(solve_from, range(origins), progress, f"Solving {'PS'[wave]} traveltimes")
        speeds = 1 / slowness[0, side::_CELLS_BETWEEN_ORIGINS]
        return TimeTable(table, speeds, -self._half_length, spacing, self._reach, wave)


def _strips(model: Model, half_length: float) -> Pieces:
    stretches = [np.empty(0, STRIP)]
    for owner, ends in bodies.edges(model):
        # As the points of a reflector with no bulge, and with steps so that it is not a gap
        points = np.hstack((ends, np.zeros((2, 1)), np.ones((2, 3))))
        for stretch, _ in structure.cut_reflector(model, points, half_length):
            beside = bodies.rocks_beside(model, owner, stretch["along"], stretch["depth"])
            stretch["upper"], stretch["lower"], reflects = beside
            stretches.append(stretch[reflects])
    for _, points in numbered(model.reflectors):
        for stretch, steps in structure.cut_reflector(model, points, half_length):
            stretch["upper"] = bodies.rocks_beside(model, 0, stretch["along"], stretch["depth"])[0]
            stretch["lower"] = structure.stepped(stretch["upper"], steps)
            stretches.append(stretch)
    return np.concatenate(stretches)


@fast_kernel
def _read_strips(
    table: Samples, mean: Floats, strips: Pieces, left: float, top: float, cell: float, wave: int
) -> None:
    """Fill one origin's table from its grid, whose top left corner is at ``left``, ``top``."""
    source = mean.shape[1] // 2
    for number, strip in enumerate(strips):
        run, drop = strip["run"] / cell, strip["drop"] / cell
        x, z = (strip["along"] - left) / cell, (strip["depth"] - top) / cell
        if not 0 <= x < mean.shape[1]:
            continue
        slowness = 1 / strip["upper"][wave]
        stand_off = min(_STAND_OFF, z / 2) / math.hypot(run, drop)
        step_x, step_z = -drop * stand_off, run * stand_off
        along = down = 0.0
        for end in range(2):
            end_x, end_z = x + (end - 0.5) * run, z + (end - 0.5) * drop
            time, slope_x, slope_z = time_at(mean, source, end_x - step_x, end_z - step_z)
            slope = max(math.hypot(slope_x, slope_z), 1e-30)
            time += slowness * (slope_x * step_x + slope_z * step_z) / slope
            distance = math.hypot(end_x - source, end_z)
            table[number, end] = time / distance if distance > 2 * _STAND_OFF else mean[0, source]
            along, down = along + slope_x / slope, down + slope_z / slope
        table[number, 2], table[number, 3] = along / 2, down / 2


@fast_kernel
def _leg(times: TimeTable, station: Floats, strip: np.void, number: int) -> tuple[Leg, float]:
    """From a station to a strip; and how much later the strip's right end is than its left.

    Time is T = m r, for the mean slowness m and the straight distance r. The ray leaves the
    station with the horizontal slowness p = −∂T/∂x, and so with sin θ = p V.
    """
    place = (station[0] - times.first) / times.spacing
    origin = min(max(int(place), 0), len(times.table) - 2)
    part, table = place - origin, times.table
    rise_left = table[origin + 1, number, 0] - table[origin, number, 0]
    rise_right = table[origin + 1, number, 1] - table[origin, number, 1]
    left = table[origin, number, 0] + part * rise_left
    right = table[origin, number, 1] + part * rise_right
    sine = table[origin, number, 2] * (1 - part) + table[origin + 1, number, 2] * part
    cosine = table[origin, number, 3] * (1 - part) + table[origin + 1, number, 3] * part
    unit = 1 / max(math.sqrt(sine * sine + cosine * cosine), 1e-9)

    x, z = strip["along"] - station[0], strip["depth"] - station[2]
    run, drop = strip["run"] / 2, strip["drop"] / 2
    near = math.sqrt((x - run) ** 2 + (z - drop) ** 2)
    far = math.sqrt((x + run) ** 2 + (z + drop) ** 2)
    mean, distance = (left + right) / 2, (near + far) / 2
    slowness = mean * x / distance - distance * (rise_left + rise_right) / (2 * times.spacing)
    station_sine = min(max(slowness * times.surface_speeds[origin], -1.0), 1.0)
    # Spreading is that of the straight ray: the bending of rays by the bodies is left out.
    spreading = mean / distance
    time, speed = (left * near + right * far) / 2, strip["upper"][times.wave]
    ray = 1.0, 0.0, sine * unit, cosine * unit
    leg = Leg(time, *ray, speed, station_sine, spreading, spreading, spreading)
    return leg, right * far - left * near


@fast_kernel
def _add_strips(
    spikes: Spikes, pairs: Pieces, strips: Pieces, times: _DownAndUp, recording: Recording
) -> None:
    """The Kirchhoff sum along the line, as ``layered.add_strips``, within a tapered aperture."""
    downward, upward = times
    converted = upward.wave == 1
    for row, pair in enumerate(pairs):
        source, receiver = pair["source"], pair["receiver"]
        for number, strip in enumerate(strips):
            farther = max(abs(strip["along"] - source[0]), abs(strip["along"] - receiver[0]))
            within_reach = 1 - farther / upward.reach
            if within_reach <= 0 or not below_stations(pair, strip["depth"]):
                continue
            down, down_span = _leg(downward, source, strip, number)
            up, up_span = _leg(upward, receiver, strip, number)
            time, half = down.time + up.time, (down_span + up_span) / 2
            if time - abs(half) < recording.end:
                motion, size = scatter_strip(down, up, strip, converted, recording.leakage)
                part = min(within_reach / _FADING, 1.0)
                taper = part * part * (3 - 2 * part)
                size *= taper * pair["gain"][upward.wave]
                size /= math.sqrt(down.sh_curvature + up.sh_curvature)
                add_arrival(spikes[row], recording, time - half, time + half, motion, size)
