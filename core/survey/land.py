"""The ground that a survey may use: a boundary, less obstacles and their buffers."""

import math
import threading
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.survey.by_hand import BOUNDARY, KINDS, DrawnShape

Geometry = Any  # Of shapely

# SPS holds positions to 0.1, so rounding can move a station by 0.071.
_MARGIN = 0.08
_ARC_STEPS = 32
# A buffer's arcs are chords, of up to one and a half steps, which must clear the true arc.
_CHORD_ALLOWANCE = 1 / math.cos(1.5 * math.pi / (4 * _ARC_STEPS))
_EVERYWHERE = 2e9
_INDEXING = threading.Lock()  # GEOS builds an index on first use, which threads cannot share


@dataclass(frozen=True)
class Feature:
    """An area, line or point in the survey's coordinates, with one of ``by_hand.ROLES``.

    ``name`` comes from a user's file. ``origin`` is that file's name, and empty for a drawn shape.
    """

    role: str
    geometry: Geometry
    name: str = ""
    buffer: float = 0.0
    origin: str = ""

    @property
    def label(self) -> str:
        """How a message refers to it."""
        name = repr(self.name[:40]) if self.name else "a shape"
        return f"{name} in {self.origin}" if self.origin else f"{name} drawn on the map"

    def binds(self, kind: str) -> bool:
        return self.role in ("obstacle", f"{kind}-obstacle")

    @cached_property
    def zone(self) -> Geometry:
        """The shape with its buffer."""
        return self.geometry.buffer(self.buffer * _CHORD_ALLOWANCE + _MARGIN, quad_segs=_ARC_STEPS)


@dataclass(frozen=True, eq=False)
class Land:
    """``kind`` is "source" or "receiver" throughout. ``epsg`` is the system of the coordinates."""

    features: tuple[Feature, ...] = ()
    epsg: int | None = None

    def __post_init__(self) -> None:
        for feature in self.features:
            _check(feature)

    @property
    def key(self) -> Hashable:
        return self._key

    @cached_property
    def _key(self) -> Hashable:
        return tuple((f.role, f.geometry.wkb, f.name, f.buffer) for f in self.features), self.epsg

    @cached_property
    def boundary(self) -> Geometry | None:
        areas = [feature.geometry for feature in self.features if feature.role == BOUNDARY]
        return shapely.union_all(areas) if areas else None

    @cached_property
    def obstacles(self) -> tuple[Feature, ...]:
        return tuple(feature for feature in self.features if feature.role != BOUNDARY)

    @cached_property
    def _within(self) -> Geometry:
        if self.boundary is None:
            return shapely.box(-_EVERYWHERE, -_EVERYWHERE, _EVERYWHERE, _EVERYWHERE)
        return self.boundary.buffer(-_MARGIN, join_style="mitre")

    @cached_property
    def _allowed(self) -> dict[str, Geometry]:
        def without(ground: Geometry, role: str) -> Geometry:
            zones = [feature.zone for feature in self.obstacles if feature.role == role]
            return ground.difference(shapely.union_all(zones)) if zones else ground

        shared = without(self._within, "obstacle")
        return {kind: without(shared, f"{kind}-obstacle") for kind in KINDS}

    @cached_property
    def _indexed(self) -> dict[str, Geometry]:
        """Private copies, which keep their spatial indexes from one layout to the next."""
        ground = {BOUNDARY: self._within, **self._allowed}
        edges = {f"{kind} edge": self._allowed[kind].boundary for kind in KINDS}
        return {name: copy(shape) for name, shape in ground.items()} | edges

    def _ask(self, question: Callable[..., Any], ground: str, *places: Any) -> Any:
        with _INDEXING:
            shapely.prepare(self._indexed[ground])
            return question(self._indexed[ground], *places)

    def allowed(self, kind: str) -> Geometry:
        """Where such a station may stand."""
        return self._allowed[kind]

    def holds(self, x: Floats, y: Floats) -> Bools:
        """Which places are inside the boundary; all, if there is none."""
        return np.asarray(self._ask(shapely.contains_xy, BOUNDARY, x, y))

    def allows(self, kind: str, x: Floats, y: Floats) -> Bools:
        return np.asarray(self._ask(shapely.contains_xy, kind, x, y))

    def nearest_allowed(self, kind: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """On the edge of the allowed ground, for places that are off it. NaN if there is none."""
        if self.allowed(kind).is_empty:
            return x * np.nan, y * np.nan
        lines = self._ask(shapely.shortest_line, f"{kind} edge", shapely.points(x, y))
        ends = shapely.get_coordinates(lines)[::2]
        return ends[:, 0], ends[:, 1]

    def blockers(self, kind: str, x: Floats, y: Floats) -> list[str]:
        """The name of an obstacle that blocks each place, or nothing."""
        binding = [feature for feature in self.obstacles if feature.binds(kind)]
        names = [""] * len(x)
        if binding and names:
            tree = shapely.STRtree(shapely.points(x, y))
            found = tree.query([feature.zone for feature in binding], "intersects")
            for obstacle, place in found.T[::-1].tolist():
                names[place] = binding[obstacle].name or binding[obstacle].origin or "obstacle"
        return names


def drawn_feature(shape: DrawnShape, buffer: float) -> Feature:
    """``buffer`` is the design's own, which a shape's may exceed."""
    corners = np.reshape(shape.points, (-1, 2))
    make = {"area": shapely.Polygon, "line": shapely.LineString, "point": shapely.MultiPoint}
    kept = 0.0 if shape.role == BOUNDARY else max(shape.buffer, buffer)
    return Feature(shape.role, make[shape.form](corners), shape.name, kept)


def _check(feature: Feature) -> None:
    geometry, label = feature.geometry, feature.label
    label = label[0].upper() + label[1:]
    form = ("point", "line", "area")[shapely.get_dimensions(geometry)]
    if form == "area" and not geometry.is_valid:
        reason, _, place = shapely.is_valid_reason(geometry).rstrip("]").partition("[")
        where = ", ".join(f"{float(number):.1f}" for number in place.split()[:2])
        if geometry.convex_hull.area == 0:
            raise ShearfoldError(f"{label} encloses no area. Give corners that are not in a line.")
        if "intersection" in reason:
            raise ShearfoldError(
                f"{label} crosses itself at {where}. List its corners in order around the edge."
            )
        raise ShearfoldError(f"{label} is no proper area at {where}: {reason.lower()}. Redraw it.")
    if form != "area" and feature.role == BOUNDARY:
        raise ShearfoldError(
            f"{label} is a {form}, and a boundary (--boundary) must enclose an area. Close it."
        )
    if form != "area" and not feature.buffer:
        raise ShearfoldError(
            f"{label} is a {form}, which has no width to block a station. Give the distance to "
            "keep from it (--buffer)."
        )
