"""What a user should know about a plan before trusting its result."""

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.binning.placement import share_on_edges
from shearfold.core.binning.selection import offset_window
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.rays import reflect
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan

_CRITICAL = Mute(max_offset_depth="none", max_angle="critical")
_INTERFACES_TRIED = 24


def cautions(plan: Plan, depths: tuple[float, float] | None) -> tuple[str, ...]:
    """``depths`` is the range that the result covers, or None if no mute applies to it."""
    survey, binner, settings = plan.study.survey, plan.binner, plan.settings
    found = list(plan.warnings)
    if not binner.is_depth_variant:
        share = share_on_edges(survey, plan.grid, 1.0 if binner.method.at_midpoint else binner.vpvs)
        if share > 0.1:
            found.append(
                f"About {share:.0%} of the points lie within the coordinates' rounding of a bin "
                "edge, which can invent stripes. Move the origin (--origin) a little."
            )
    if plan.earth.wave == Wave.PP and settings.conditioning.wave is None and settings.binning.vpvs:
        found.append(
            "These traces are taken as P-P, so Vp/Vs is not used. For P-S, give --wave ps."
        )
    if not plan.earth.is_marine and (survey.receivers.water_depth > 0).any():
        found.append(
            "The receivers have water depths but the model has no water, so they are taken to be "
            "at the surface. For the sea bed, give a first layer with Vs 0."
        )
    if settings.datum.datum is not None and not plan.earth.is_marine:
        unknown = np.isnan(survey.sources.elevation[survey.sources_in_use]).sum()
        unknown += np.isnan(survey.receivers.elevation[survey.receivers_in_use]).sum()
        if unknown:
            found.append(f"{unknown:,} stations have no elevation, and are placed on the datum.")
    if depths is None and settings.mute.changed():
        found.append("The mute acts on fold only at a target depth. Give one (--depth).")
    if depths is not None and len(post := _post_critical_depths(plan, *depths)):
        found.append(
            f"Offsets beyond the critical angle are kept at a depth of {post[0]:,.0f} "
            f"{survey.units}, where they change phase. Mute them with --max-angle critical."
        )
    return tuple(found)


def _post_critical_depths(plan: Plan, top: float, bottom: float) -> Floats:
    layers = plan.earth.central
    rises = layers.vp[1:] / layers.vp[:-1]
    inside = (layers.depth[1:] >= top) & (layers.depth[1:] <= bottom) & (rises > 1)
    strongest = np.argsort(-rises[inside])[:_INTERFACES_TRIED]
    interfaces = np.sort(layers.depth[1:][inside][strongest])
    if not len(interfaces):
        return interfaces
    low, high = np.clip(offset_window(plan.settings.selecting), *plan.study.survey.offset_range)
    offsets, depths = (a.ravel() for a in np.meshgrid(np.linspace(low, high, 48), interfaces))
    ends = plan.binner.site.typical_ends(offsets)
    kept = np.isfinite(reflect(plan.earth, ends, depths, mute=plan.settings.mute).time)
    beyond = np.isnan(reflect(plan.earth, ends, depths, mute=_CRITICAL).time)
    return np.unique(depths[kept & beyond])
