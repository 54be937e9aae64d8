"""Schneider's (2002) figures, for the chosen offset and the RMS velocities at the target."""

import numpy as np

from shearfold.core.display.diagram import Diagram
from shearfold.core.earth.conversion import (
    distance_at_depth,
    distance_at_time,
    impulse_response,
    traveltime,
)
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan

_RATIOS = (1.1, 1.2, 1.5, 2.0, 3.0, 4.0, 6.0)


def against_time(plan: Plan, offset: float) -> Diagram:
    """His Figure 3: the conversion point against traveltime, at one offset."""
    vp, time, units = _setting(plan, offset)
    diagram = Diagram(f"Distance from the midpoint ({units})", "Traveltime (s)")
    times = offset / vp + (2.5 * time - offset / vp) * np.linspace(0, 1, 200) ** 2
    for ratio, role, label in _family(plan):
        points = [distance_at_time(offset, t, vp, ratio) - offset / 2 for t in times]
        diagram.add(points, times, role, label)
    diagram.caption = (
        f"One curve for each Vp/Vs. Offset {offset:,.0f} {units}, Vp {vp:,.0f} {units}/s."
    )
    return _labelled(diagram, plan)


def against_offset(plan: Plan, offset: float) -> Diagram:
    """His Figure 4: the conversion point against half-offset, at one traveltime."""
    vp, time, units = _setting(plan, offset)
    diagram = Diagram(f"Distance from the midpoint ({units})", f"Half-offset ({units})")
    halves = np.linspace(0, vp * time / 2, 200)
    diagram.add(halves, halves, "guide", "Receiver")
    for ratio, role, label in _family(plan):
        points = [distance_at_time(2 * h, time, vp, ratio) - h for h in halves]
        diagram.add(points, halves, role, label)
    diagram.caption = f"One curve for each Vp/Vs. Traveltime {time:.3f} s, Vp {vp:,.0f} {units}/s."
    return _labelled(diagram, plan)


def migration_response(plan: Plan, offset: float) -> Diagram:
    """His Figure 2: every point that one sample may have come from."""
    vp, time, units = _setting(plan, offset)
    ratio, half = _ratio(plan), offset / 2
    reach = np.linspace(-1, 1, 3000) * (vp * time / (1 + ratio) + offset) + half
    depths = np.array([impulse_response(offset, a, time, vp, ratio) for a in reach])
    point = distance_at_time(offset, time, vp, ratio)
    depth = impulse_response(offset, point, time, vp, ratio)
    diagram = Diagram(f"Distance from the midpoint ({units})", f"Depth ({units})")
    diagram.add(0.0, [0, depth], "guide", "Midpoint")
    diagram.add([-half, point - half], [0, depth], "p-ray", "P")
    diagram.add([point - half, half], [depth, 0], "s-ray", "S")
    reached = np.isfinite(depths)
    diagram.add(reach[reached] - half, depths[reached], "main", "Impulse response")
    diagram.add(point - half, depth, "marker")
    diagram.caption = (
        f"Traveltime {time:.3f} s. The curve is level at the conversion point, "
        f"{point - half:,.0f} {units} from the midpoint."
    )
    return _labelled(diagram, plan)


def _setting(plan: Plan, offset: float) -> tuple[float, float, str]:
    vp, ratio = float(plan.earth.central.vp_rms(plan.target)), _ratio(plan)
    distance = distance_at_depth(offset, plan.target, ratio)
    return vp, traveltime(offset, distance, plan.target, vp, vp / ratio), plan.grid.units


def _family(plan: Plan) -> list[tuple[float, str, str]]:
    own = _ratio(plan)
    others = [(ratio, "series", f"{ratio:g}") for ratio in _RATIOS if abs(ratio - own) > 1e-6]
    return sorted([*others, (own, "main", f"{own:.3g}")])


def _ratio(plan: Plan) -> float:
    """The closed forms are isotropic, so in anisotropic rock they get its vertical ratio."""
    if plan.earth.is_anisotropic and plan.earth.wave == Wave.PS:
        return float(plan.earth.central.vertical_ratio(plan.target))
    return plan.binner.vpvs


def _labelled(diagram: Diagram, plan: Plan) -> Diagram:
    diagram.caption += " Isotropic, with the vertical ratio." * plan.earth.is_anisotropic
    return diagram
