"""The velocity model against depth, as a table and as plots."""

from typing import Any

import numpy as np

from shearfold.core.display.diagram import Diagram
from shearfold.core.earth.layers import LAYER_NAMES, Layers
from shearfold.core.earth.model import Earth
from shearfold.core.project.plan import Plan


def layer_table(earth: Earth, target: float) -> list[dict[str, Any]]:
    """A row for each layer. Averages are down to its base; the last layer's, to the target."""
    rows = []
    for layers, (x, y) in zip(earth.locations, earth.positions.tolist(), strict=True):
        bases = np.append(layers.depth[1:], max(target, layers.depth[-1]))
        for (depth, vp, vs, *thomsen), base in zip(layers.rows, bases, strict=True):
            moveout = float(layers.moveout_ratio(base))
            solid = {
                "interval_ratio": vp / (vs or 1),
                "vertical_ratio": float(layers.vertical_ratio(base)),
                "moveout_ratio": moveout if np.isfinite(moveout) else None,
                "effective_ratio": float(layers.effective_ratio(base)),
                "vc": float(layers.stacking_velocity(base)),
            }
            place = {"x": x, "y": y} if len(earth.locations) > 1 else {}
            known = solid if vs else dict.fromkeys(solid)
            given = depth, vp, vs, *(thomsen or (0.0, 0.0) * earth.is_anisotropic)
            rows.append(place | dict(zip(LAYER_NAMES, given, strict=False)) | known)
    return rows


def velocity_diagrams(layers: Layers, bottom: float, units: str) -> tuple[Diagram, Diagram]:
    """Vp and Vs, and the kinds of Vp/Vs."""
    bottom = max(bottom, 1.15 * float(layers.depth[-1]))
    steps = np.append(np.repeat(layers.depth, 2)[1:], bottom)
    speeds = Diagram(f"Velocity ({units}/s)", f"Depth ({units})")
    speeds.add(np.repeat(layers.vp, 2), steps, label="Vp")
    speeds.add(np.repeat(layers.vs, 2), steps, label="Vs")
    ratios = Diagram("Vp/Vs", f"Depth ({units})")
    ratios.add(1.0, [0, bottom], "grid")
    interval = layers.vp / np.where(layers.vs > 0, layers.vs, np.nan)
    ratios.add(np.repeat(interval, 2), steps, label="Interval")
    depths = np.linspace(layers.water_depth, bottom, 300)
    # Under water the averages start from infinity, which would flatten the rest of the plot.
    ceiling = 2 * np.nanmax(interval)
    vertical, effective = layers.vertical_ratio(depths), layers.effective_ratio(depths)
    averages = {"Vertical": vertical, "Effective": effective}
    if layers.is_anisotropic:  # In other rock it lies between those two, and would crowd them
        averages["Moveout"] = layers.moveout_ratio(depths)
    for label, values in averages.items():
        ratios.add(np.where(np.abs(values) <= ceiling, values, np.nan), depths, label=label)
    return speeds, ratios


def model_in_words(plan: Plan) -> str:
    """The RMS velocities down to the target, and whether Vs is more than a guess."""
    if not plan.has_velocities:
        return "No velocities yet"
    layers, units, asked = plan.earth.central, plan.grid.units, plan.settings.velocities
    vp, vs = float(layers.vp_rms(plan.target)), float(layers.vs_rms(plan.target))
    nmo = "NMO " * plan.earth.is_anisotropic  # They may be far from the vertical ones
    text = f"To {plan.target:,.0f} {units}: {nmo}Vp {vp:,.0f} {units}/s"
    if asked.vp_rms and not (asked.vps_rms or asked.vps_mig or asked.ties or asked.layers):
        return f"{text}; Vs is not picked, and taken as {vs:,.0f} {units}/s"
    kind = "effective " * plan.earth.is_anisotropic
    return f"{text}, {nmo}Vs {vs:,.0f} {units}/s, {kind}Vp/Vs {plan.model_ratio:.2f}"
