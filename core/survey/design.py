"""Regular surveys from a few numbers."""

import math
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_STATIONS, MAX_TRACES
from shearfold.core.base.options import LENGTH, Choice, Flag, Number, Numbers, Stage, option
from shearfold.core.survey.layout import direction
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey

LINE_LAYOUTS = ("end-on", "split", "fixed")
PATCH_LAYOUTS = ("fixed-patch", "rolling-patch", "end-on-patch", "node-grid")
_COUNT = Number(1, 100_000, whole=True)
_INTERVAL = Number(0.01, 100_000)
_MAX_RUNS = 20_000_000


@dataclass(frozen=True)
class Design(Stage):
    """A 2-D line or a 3-D survey.

    Shot lines run across the receiver lines, except over a grid of nodes, where they run along.
    """

    layout: str = option(
        "split",
        Choice(LINE_LAYOUTS + PATCH_LAYOUTS),
        "Layout",
        "A 2-D spread (end-on, split or fixed) or a 3-D patch: fixed, rolling with the shot at "
        "its centre, or rolling ahead of the shot; or a grid of nodes, all live, under a carpet of "
        "shots.",
    )
    receiver_interval: float = option(
        25.0, _INTERVAL, "Receiver interval", "Between receivers along a line.", LENGTH
    )
    channels: int = option(96, _COUNT, "Receivers per line", "Live receivers on each line.")
    near_offset: float = option(
        100.0, Number(0, 100_000), "Near offset", "To the first receiver, when end-on.", LENGTH
    )
    shot_interval: float = option(
        50.0, _INTERVAL, "Shot interval", "Between shots along a line.", LENGTH
    )
    shots: int = option(40, _COUNT, "Shots per line", "Shots on each line.")
    receiver_lines: int = option(8, _COUNT, "Receiver lines", "Live receiver lines.")
    receiver_line_interval: float = option(
        200.0, _INTERVAL, "Receiver line interval", "Between receiver lines.", LENGTH
    )
    shot_lines: int = option(8, _COUNT, "Shot lines", "Lines of shots.")
    shot_line_interval: float = option(
        200.0, _INTERVAL, "Shot line interval", "Between shot lines.", LENGTH
    )
    shot_pattern: str = option(
        "straight",
        Choice(("straight", "brick", "slanted")),
        "Shot pattern",
        "Shot lines at right angles to the receiver lines; moved by half their interval between "
        "every other pair of receiver lines (brick); or slanted.",
    )
    slant: float = option(
        45.0,
        Number(0, 45),
        "Slant",
        "From the cross-line direction. The shot interval is still measured cross-line.",
        "°",
    )
    stagger: bool = option(
        False, Flag(), "Stagger the nodes", "Moves every other line by half a node interval."
    )
    shot_shift: tuple[float, float] = option(
        (0.0, 0.0),
        Numbers((2,), Number(-1e6, 1e6), metavar="ALONG,ACROSS"),
        "Shot shift",
        "Moves all shots along and across the receiver lines, from their centred position.",
        LENGTH,
    )
    first_shot: tuple[float, float] = option(
        (0.0, 0.0), Numbers((2,), metavar="X,Y"), "First shot", "Map position.", LENGTH
    )
    azimuth: float = option(
        90.0, Number(-360, 360), "Azimuth", "Of the receiver lines, clockwise from +Y.", "°"
    )
    water_depth: float = option(
        0.0, Number(0, 100_000), "Water depth", "Receivers lie on the sea bed; 0 on land.", LENGTH
    )
    units: str = option("m", Choice(("m", "ft")), "Units", "Metres or feet.")

    @property
    def is_3d(self) -> bool:
        return self.layout in PATCH_LAYOUTS

    def unused(self) -> set[str]:
        """The options that this layout ignores."""
        names = set() if self.layout.startswith("end-on") else {"near_offset"}
        if not self.is_3d:
            names |= {"receiver_lines", "receiver_line_interval"}
            names |= {"shot_lines", "shot_line_interval"}
        if self.layout != "node-grid":
            names.add("stagger")
        if not self.layout.endswith("patch"):
            names.add("shot_pattern")
        if self.shot_pattern != "slanted" or "shot_pattern" in names:
            names.add("slant")
        return names


def lay_out(design: Design) -> Survey:
    """The survey that a design describes. Rolling spreads move by whole stations and lines."""
    shot_lines = design.shot_lines if design.is_3d else 1
    live_lines = design.receiver_lines if design.is_3d else 1
    shot_count = shot_lines * design.shots
    _refuse_above(shot_count * live_lines * design.channels, MAX_TRACES, "traces")
    _refuse_above(shot_count * live_lines, _MAX_RUNS, "live lines over all shots")

    line, point = np.divmod(np.arange(shot_count), design.shots)
    along, across = point * design.shot_interval, line * design.shot_line_interval
    is_patch = design.layout.endswith("patch")
    if is_patch:
        along, across = across, along
    start_v, first_line = _spread(
        across, live_lines, design.receiver_line_interval, rolls=design.layout == "rolling-patch"
    )
    if is_patch:
        along = along + _pattern_shift(design, across, start_v - design.shot_shift[1])
    start_u, first_station = _spread(
        along,
        design.channels,
        design.receiver_interval,
        rolls=not design.layout.startswith(("fixed", "node")),
        ahead=design.near_offset if design.layout.startswith("end-on") else None,
    )
    per_line = int(first_station.max()) + design.channels
    receiver_count = per_line * (int(first_line.max()) + live_lines)
    _refuse_above(receiver_count, MAX_STATIONS, "receivers")
    receiver_line, receiver_point = np.divmod(np.arange(receiver_count), per_line)

    runs = np.empty((shot_count, live_lines, 4), np.int64)
    runs[..., 0] = np.arange(shot_count)[:, None]
    runs[..., 1] = (first_line[:, None] + np.arange(live_lines)) * per_line + first_station[:, None]
    runs[..., 2:] = 1, design.channels
    stagger = receiver_line % 2 / 2 if design.stagger and design.layout == "node-grid" else 0
    receivers = _stations(
        design,
        start_u - design.shot_shift[0] + (receiver_point + stagger) * design.receiver_interval,
        start_v - design.shot_shift[1] + receiver_line * design.receiver_line_interval,
        receiver_line,
        receiver_point,
    )
    return Survey(_stations(design, along, across, line, point), receivers, runs, design.units)


def _pattern_shift(design: Design, across: Floats, first_receiver_line: float) -> Floats:
    """How far each shot lies along the receiver lines from a straight shot line."""
    if design.shot_pattern == "brick":
        course = np.floor((across - first_receiver_line) / design.receiver_line_interval + 1e-9)
        return np.asarray((course - course[0]) % 2 * design.shot_line_interval / 2)
    slant = design.slant if design.shot_pattern == "slanted" else 0.0
    return across * round(math.tan(math.radians(slant)), 15)


def _spread(
    shots: Floats, live: int, interval: float, *, rolls: bool, ahead: float | None = None
) -> tuple[float, Ints]:
    """Along one axis: where station 0 lies, and the first live station of each shot."""
    half_spread = (live - 1) * interval / 2
    if not rolls:
        return float(shots.max()) / 2 - half_spread, np.zeros(len(shots), np.int64)
    first = np.floor(shots / interval + 0.5).astype(np.int64)
    return -half_spread if ahead is None else ahead, first


def _stations(design: Design, along: Floats, across: Floats, line: Ints, point: Ints) -> Stations:
    east, north = direction(design.azimuth)
    x = design.first_shot[0] + along * east - across * north
    y = design.first_shot[1] + along * north + across * east
    water_depth = design.water_depth or math.nan
    return Stations.at(x, y, line=(line + 1).astype(str), point=point + 1, water_depth=water_depth)


def _refuse_above(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ShearfoldError(
            f"This design has {count:,} {what}; the limit is {limit:,}. Use fewer shots or lines."
        )
