"""Regular surveys from a few numbers."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from shearfold.core.base.options import (
    LENGTH,
    Choice,
    File,
    FileList,
    Flag,
    Number,
    Numbers,
    Stage,
    Text,
    option,
)
from shearfold.core.survey.by_hand import BOUNDARY, DrawnShape, Entries, StationEdit
from shearfold.core.survey.lattice import counted_lattice
from shearfold.core.survey.survey import Survey

if TYPE_CHECKING:
    from shearfold.core.survey.land import Land

LINE_LAYOUTS = ("end-on", "split", "fixed")
PATCH_LAYOUTS = ("fixed-patch", "rolling-patch", "end-on-patch", "node-grid")
_COUNT = Number(1, 100_000, whole=True)
_INTERVAL = Number(0.01, 100_000)
_DISTANCE = Number(0, 100_000, metavar="X")
# The options that name files, and the role of the shapes in each.
LAND_FILES = {
    "boundary": BOUNDARY,
    "obstacles": "obstacle",
    "source_obstacles": "source-obstacle",
    "receiver_obstacles": "receiver-obstacle",
}
HAND_OPTIONS = ("shapes", "edits")
LAND_OPTIONS = (*LAND_FILES, "buffer", "skid", *HAND_OPTIONS)
CREW_OPTIONS = (
    "receiver_numbers", "shot_numbers", "receiver_code", "shot_code", "station_channels",
)  # fmt: skip
_NUMBERING = Numbers((2, 3, 4), Number(1, 999_999, whole=True), metavar="LINE,POINT[,DL,DP]")


@dataclass(frozen=True)
class _PointCode(Text):
    metavar: str = "CODE"

    def parse(self, value: Any) -> str:
        if not re.fullmatch("[A-Za-z][A-Za-z0-9]", code := str(value).strip()):
            raise ValueError("a letter and then a digit or a letter, such as G1")
        return code.upper()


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
        (0.0, 0.0),
        Numbers((2,), metavar="X,Y"),
        "First shot",
        "Map position. With a boundary, any place that the pattern of shots passes through.",
        LENGTH,
    )
    azimuth: float = option(
        90.0, Number(-360, 360), "Azimuth", "Of the receiver lines, clockwise from +Y.", "°"
    )
    water_depth: float = option(
        0.0, Number(0, 100_000), "Water depth", "Receivers lie on the sea bed; 0 on land.", LENGTH
    )
    units: str = option("m", Choice(("m", "ft")), "Units", "Metres or feet.")
    boundary: Path | None = option(
        None,
        File(),
        "Boundary",
        "Stations fill these polygons: GeoJSON, a shapefile, KML or a table of vertices.",
    )
    obstacles: tuple[Path, ...] = option(
        (), FileList(), "Obstacles", "Areas, lines and points that all stations stay out of."
    )
    source_obstacles: tuple[Path, ...] = option(
        (), FileList(), "Source obstacles", "Shapes that only sources stay out of."
    )
    receiver_obstacles: tuple[Path, ...] = option(
        (), FileList(), "Receiver obstacles", "Shapes that only receivers stay out of."
    )
    buffer: float = option(
        0.0,
        _DISTANCE,
        "Buffer",
        "The distance kept from obstacles; lines and points need one. A shape may have a larger "
        "one of its own.",
        LENGTH,
    )
    skid: float = option(
        0.0,
        _DISTANCE,
        "Skid",
        "How far a blocked station may move instead of being dropped.",
        LENGTH,
    )
    shapes: tuple[DrawnShape, ...] = option(
        (), Entries(DrawnShape), "Drawn shapes", "Boundaries and obstacles drawn on the map."
    )
    edits: tuple[StationEdit, ...] = option(
        (), Entries(StationEdit), "Station edits", "Stations moved, added and deleted by hand."
    )
    receiver_numbers: tuple[int, ...] = option(
        (1, 1),
        _NUMBERING,
        "Receiver numbers",
        "Of the first line and the first point, then the steps between lines and between points.",
    )
    shot_numbers: tuple[int, ...] = option(
        (1, 1),
        _NUMBERING,
        "Shot numbers",
        "Of the first line and the first point, then the steps between lines and between points.",
    )
    receiver_code: str | None = option(
        None, _PointCode(), "Receiver code", "The SPS point code, such as G1 for geophones."
    )
    shot_code: str | None = option(
        None, _PointCode(), "Shot code", "The SPS point code, such as V1 or E1 for explosives."
    )
    station_channels: int = option(
        1,
        Number(1, 4, whole=True, metavar="N"),
        "Channels per station",
        "In the SPS relations: 3 for three components, or 4 with a hydrophone.",
    )

    @property
    def is_3d(self) -> bool:
        return self.layout in PATCH_LAYOUTS

    @property
    def is_patch(self) -> bool:
        return self.layout.endswith("patch")

    @property
    def rolls(self) -> bool:
        return not self.layout.startswith(("fixed", "node"))

    @property
    def land_files(self) -> tuple[tuple[str, Path], ...]:
        """Each file with the role of its shapes."""
        files = {name: self[name] for name in LAND_FILES}
        files["boundary"] = (self.boundary,) if self.boundary else ()
        return tuple((LAND_FILES[name], path) for name, own in files.items() for path in own)

    @property
    def has_boundary(self) -> bool:
        return self.boundary is not None or any(shape.role == BOUNDARY for shape in self.shapes)

    @property
    def has_obstacles(self) -> bool:
        roles = [role for role, _ in self.land_files] + [shape.role for shape in self.shapes]
        return any(role != BOUNDARY for role in roles)

    def numbering(self, kind: str) -> tuple[int, ...]:
        """The first line and point of the sources or the receivers, and their steps."""
        return (*(self.shot_numbers if kind == "source" else self.receiver_numbers), 1, 1)[:4]

    def unused(self) -> set[str]:
        """The options that this layout ignores."""
        names = set() if self.layout.startswith("end-on") else {"near_offset"}
        if not self.is_3d:
            names |= {"receiver_lines", "receiver_line_interval"}
            names |= {"shot_lines", "shot_line_interval"}
        if self.layout != "node-grid":
            names.add("stagger")
        if not self.is_patch:
            names.add("shot_pattern")
        if self.shot_pattern != "slanted" or "shot_pattern" in names:
            names.add("slant")
        if self.has_boundary:
            names |= {"shots", "shot_lines"}
            names |= set() if self.rolls else {"channels", "receiver_lines"}
        if not self.has_obstacles:
            names |= {"buffer", "skid"}
        return names


def lay_out(design: Design, land: "Land | None" = None) -> Survey:
    """The survey that a design describes. ``land`` is needed if the design names files."""
    if land is None and design.land_files:
        raise ValueError("The design's land must be read first, by read_land.")
    if (land and land.features) or design.shapes or design.edits:
        # Shapely is slow to import.
        from shearfold.core.survey.land import Land, drawn_feature
        from shearfold.core.survey.stake_out import stake_out

        drawn = (drawn_feature(shape, design.buffer) for shape in design.shapes)
        return stake_out(design, land or Land(tuple(drawn)))
    lattice = counted_lattice(design)
    points, lines = lattice.points, lattice.lines
    live_lines = lines.first_live(lattice.across)[:, None] + np.arange(lines.live)
    runs = np.empty((*live_lines.shape, 4), np.int64)
    runs[..., 0] = np.arange(len(runs))[:, None]
    runs[..., 1] = live_lines * points.count + points.first_live(lattice.along)[:, None]
    runs[..., 2:] = 1, points.live
    receivers = lattice.receivers(np.arange(points.count * lines.count))
    return Survey(lattice.sources(), receivers, runs, design.units)
