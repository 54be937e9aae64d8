"""One pair's real rays to a dipping plane or a horizon: as a table, in section and on the map."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.methods import CCP
from shearfold.core.binning.target.maps import on_surface, true_rays
from shearfold.core.display.contours import depth_contours
from shearfold.core.display.diagram import Diagram, joined
from shearfold.core.earth.mute import NO_MUTE
from shearfold.core.earth.rays import RayEnds, reflect
from shearfold.core.earth.target.fermat import BURIED, DEPTH, EAST, NORTH, SINE, TIME, UNCOVERED
from shearfold.core.earth.target.surfaces import depths_of
from shearfold.core.earth.target.tracing import TargetRays, Tracer
from shearfold.core.earth.waves import Wave
from shearfold.core.project.coverage.target import survey_centre
from shearfold.core.project.plan import Plan
from shearfold.core.survey.layout import direction

Bin = tuple[int, int]
_FAN = 24  # Receivers round the source
_PROFILE_POINTS, _TRAJECTORY_DEPTHS = 300, 40
_NO_RAY = {BURIED: "it rises above a station", UNCOVERED: "the horizon has no depth there"}


@dataclass(frozen=True, eq=False)
class _TrialShot:
    """A ``source`` as x, y and depth, and receivers an ``offset`` away at a typical depth."""

    plan: Plan
    tracer: Tracer
    source: Floats
    offset: float

    @classmethod
    def near(cls, plan: Plan, offset: float, picked: Bin | None) -> "_TrialShot":
        """Its in-line pair reflects in the picked bin if it can, or straddles the centre."""
        binner = on_surface(plan.binner, plan.target)
        tracer = true_rays(binner.varied(method=CCP, mute=NO_MUTE)).tracer
        wanted = plan.settings["dip_at"] or survey_centre(plan.study.survey)
        wanted = np.array(plan.grid.position(*picked) if picked else wanted)
        depth = binner.site.typical_ends(np.zeros(1)).source_depth[0]
        start = wanted - offset / 2 * np.array(direction(plan.grid.azimuth))
        shot = cls(plan, tracer, np.append(start, depth), offset)
        if not picked:
            return shot
        # From where its normal emerges, since a syncline's floor has only later arrivals.
        aside = np.ravel(tracer.normal_rays(wanted[:1], wanted[1:])) - wanted
        return shot._aimed(wanted, np.nan_to_num(aside))

    def _aimed(self, wanted: Floats, move: Floats) -> "_TrialShot":
        """Moved so that an arrival comes nearest, by Newton's method from a first ``move``."""
        grid, size = self.plan.grid, max(self.plan.grid.size)
        ways = np.array([direction(grid.azimuth)]) if grid.shape[0] == 1 else np.eye(2)
        nearest, least, move = self, np.inf, ways @ move  # On a line, the source stays on it
        for _ in range(12):
            shot = nearest._moved(move @ ways)
            miss = ways @ shot._miss(wanted)
            if not (apart := float(np.linalg.norm(miss))) < least:
                move = move / 2
                continue
            nearest, least = shot, apart
            rates = np.array([ways @ shot._moved(way)._miss(wanted) - miss for way in ways]).T
            if apart < 0.01 * size or not abs(np.linalg.det(rates)) > 0:
                break
            move = -np.linalg.solve(rates, miss)
        return nearest

    def _moved(self, by: Floats) -> "_TrialShot":
        return replace(self, source=self.source + np.append(by, 0))

    def _miss(self, wanted: Floats) -> Floats:
        """East and north from a place to the in-line pair's nearest arrival; NaN without one."""
        rays = self.trace(self.ends([self.plan.grid.azimuth]))
        misses = np.hstack((rays.first, rays.later))[:2].T + (self.source[:2] - wanted)
        return np.asarray(misses[np.hypot(*misses.T).argmin()])

    def ends(self, azimuths: Any) -> Floats:
        turns = np.radians(azimuths)
        x, y = self.source[:2, None] + self.offset * np.array([np.sin(turns), np.cos(turns)])
        return np.array(np.broadcast_arrays(*self.source, x, y, self.tracer.receiver_depth))

    def trace(self, ends: Floats, depth: float | None = None) -> TargetRays:
        """With a ``depth``, quickly, to the target moved there."""
        tracer = self.tracer if depth is None else replace(self.tracer, depth=depth)
        is_buried = tracer.is_buried(ends[:3]) | tracer.is_buried(ends[3:])
        return tracer.trace(ends, is_buried, is_quick=depth is not None)

    def inline_arrivals(self) -> Floats:
        """The in-line pair's, in the rows of ``TargetRays`` and the order of time."""
        rays = self.trace(self.ends([self.plan.grid.azimuth]))
        found = np.hstack((rays.first, rays.later)).astype(np.float64)
        if np.isnan(found[TIME, 0]):
            why = _NO_RAY.get(int(rays.fates[0]), "it is in shadow")
            raise ShearfoldError(
                f"No ray reflects from the target at an offset of {self.offset:,.0f} "
                f"{self.plan.grid.units} here: {why}. Choose another offset or place."
            )
        return found[:, np.argsort(found[TIME])]

    def along_and_aside(self, east: Any, north: Any) -> tuple[Floats, Floats]:
        """Of distances from the source. Aside is to the left of the in-line."""
        x, y = direction(self.plan.grid.azimuth)
        return east * x + north * y, north * x - east * y

    def flat_distance(self, depth: float) -> float:
        ends = RayEnds.of(self.offset, self.source[2], self.tracer.receiver_depth, *self.source[:2])
        return self.offset * float(reflect(self.tracer.earth, ends, depth).fraction[0])


def true_point_table(plan: Plan, offset: float) -> list[dict[str, Any]]:
    """Every arrival of the in-line pair, and then what takes the target as flat.

    Errors are distances from the first arrival's point.
    """
    shot = _TrialShot.near(plan, offset, None)
    found = shot.inline_arrivals()
    along, aside = shot.along_and_aside(found[EAST], found[NORTH])
    angles, depth = np.degrees(np.arcsin(found[SINE])), float(found[DEPTH, 0])
    names = ["ray", *(f"arrival {number + 1}" for number in range(1, len(along)))]
    rows: list[Any] = [*zip(names, along, aside, found[DEPTH], found[TIME], angles, strict=True)]
    flat = {
        "flat": shot.flat_distance(depth),
        "asymptotic": offset * plan.binner.vpvs / (1 + plan.binner.vpvs),
        "midpoint": offset / 2,
    }
    rows += [(name, distance, 0.0, depth, None, None) for name, distance in flat.items()]
    return [
        {
            "conversion": name,
            "offset": offset,
            "depth": float(z),
            "distance": float(u),
            "aside": round(float(v), 3) + 0.0,
            "error": (error := float(np.hypot(u - along[0], v - aside[0]))),
            "error_bins": error / plan.grid.size[0],
            "time": time and float(time),
            "incidence": angle and float(angle),
        }
        for name, u, v, z, time, angle in rows
    ]


def section_diagram(plan: Plan, offset: float, picked: Bin | None) -> Diagram:
    """The in-line pair's rays, seen from the side, over the target through its points."""
    shot, grid = _TrialShot.near(plan, offset, picked), plan.grid
    found, ends, units = shot.inline_arrivals(), shot.ends([grid.azimuth]), grid.units
    start = float(grid.frame.to_local(*shot.source[:2])[0])
    along, aside = shot.along_and_aside(found[EAST], found[NORTH])
    diagram = Diagram(f"In-line distance ({units})", f"Depth ({units})")

    depth, (east, north) = float(found[DEPTH, 0]), direction(grid.azimuth)
    room = 0.15 * max(offset, depth)
    line = np.linspace(min(along.min(), 0) - room, max(along.max(), offset) + room, _PROFILE_POINTS)
    left = np.interp(line, np.sort(along), aside[along.argsort()])
    x, y = shot.source[0] + line * east - left * north, shot.source[1] + line * north + left * east
    profile = depths_of(shot.tracer.relief, x, y)
    tops = shot.tracer.tops[1:]
    tops = tops[tops < np.nanmax(profile)][:60]
    diagram.add_segments(start + line[0], tops, start + line[-1], tops, "grid")
    diagram.add(start + line, np.where(profile > tops[0], profile, np.nan), "main", "Target")
    legs = [_path(shot, ends[:, 0], point) for point in found.T]
    for side, (role, label) in enumerate(_leg_looks(plan)):
        corners = joined(
            (start + shot.along_and_aside(*(leg[side][:2].T - shot.source[:2]).T)[0], leg[side][2])
            for leg in legs
        )
        diagram.add(corners[0], corners[1], role, label)

    top = max(shot.source[2], shot.tracer.receiver_depth)
    shifts = np.linspace(0.97 * (top - depth), 0.3 * depth, _TRAJECTORY_DEPTHS)
    moved = np.hstack([shot.trace(ends, shot.tracer.depth + shift).first for shift in shifts])
    if found.shape[1] == 1:
        trajectory = shot.along_and_aside(moved[EAST], moved[NORTH])[0]
        diagram.add(start + trajectory, moved[DEPTH], label="Trajectory")
    flat = np.array([shot.flat_distance(z) for z in depth + shifts])
    diagram.add(start + flat, depth + shifts, "guide", "If flat")
    diagram.add(start + along, found[DEPTH], "marker")
    miss = np.hypot(along[0] - shot.flat_distance(depth), aside[0])
    off = f", {abs(aside[0]):,.0f} {units} off the line" if abs(aside[0]) >= 0.5 else ""
    diagram.caption = (
        f"Reflects {along[0]:,.0f} {units} from the source{off}, at {depth:,.0f} {units} and "
        f"{np.degrees(np.arcsin(found[SINE, 0])):.0f}°: {miss:,.0f} {units} from the flat point."
    )
    if len(along) > 1:
        times = ", ".join(f"{1000 * time:,.0f}" for time in found[TIME])
        diagram.caption += f" Arrivals at {times} ms."
    return diagram


def map_diagram(plan: Plan, offset: float, picked: Bin | None) -> Diagram:
    """One shot's rays to a ring of receivers, seen from above, over the target's contours."""
    shot, units = _TrialShot.near(plan, offset, picked), plan.grid.units
    ends = shot.ends(plan.grid.azimuth + np.arange(_FAN) * 360 / _FAN)
    rays = shot.trace(ends)
    pairs, found = np.append(np.arange(_FAN), rays.later_pairs), np.hstack((rays.first, rays.later))
    x, y = shot.source[:2, None] + found[:2]
    diagram = Diagram(f"Easting ({units})", f"Northing ({units})", y_down=False, is_to_scale=True)
    every = np.array([np.append(x, ends[3]), np.append(y, ends[4])])
    room = 0.1 * max(offset, 0.3 * plan.target)
    box = np.column_stack((np.nanmin(every, axis=1) - room, np.nanmax(every, axis=1) + room))
    lines = depth_contours(shot.tracer.relief, box)
    contours = joined(line for _, line in lines)
    diagram.add(contours[0], contours[1], "grid")
    for level, (east, north) in lines:
        diagram.notes.append((east[len(east) // 8], north[len(east) // 8], f"{level:,g}"))
    down, up = _leg_looks(plan)
    for (role, label), stations in ((down, ends[:2, pairs]), (up, ends[3:5, pairs])):
        legs = joined(np.array([stations, [x, y]]).transpose(2, 1, 0))
        diagram.add(legs[0], legs[1], role, label)
    turns, flat = np.linspace(0, 2 * np.pi, 73), shot.flat_distance(plan.target)
    ring = shot.source[:2, None] + flat * np.array([np.sin(turns), np.cos(turns)])
    diagram.add(ring[0], ring[1], "guide", "If flat")
    diagram.add(x[np.isfinite(x)], y[np.isfinite(x)], "marker")
    diagram.caption = f"One shot into receivers {offset:,.0f} {units} away. Dots: its points."
    return diagram


def _path(shot: _TrialShot, ends: Floats, found: Floats) -> tuple[Floats, Floats]:
    return shot.tracer.path(ends, np.append(shot.source[:2] + found[:2], found[DEPTH]))


def _leg_looks(plan: Plan) -> tuple[tuple[str, str], tuple[str, str]]:
    return ("p-ray", "P"), ("p-ray", "") if plan.earth.wave == Wave.PP else ("s-ray", "S")
