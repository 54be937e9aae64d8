"""What a user should know about a plan before trusting its result."""

from collections.abc import Iterator

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.binning.methods import DMO
from shearfold.core.binning.selection import offset_window
from shearfold.core.binning.settings import CONVERSIONS
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.rays import reflect
from shearfold.core.earth.waves import Wave
from shearfold.core.io.notes import counted
from shearfold.core.project.plan import Plan
from shearfold.core.project.water import sea_bed
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.traces import TimeAxis

_CRITICAL = Mute(max_offset_depth="none", max_angle="critical")
_INTERFACES_TRIED = 24
_RATIO_DOUBT = 0.2
# Seconds of vertical time below the receivers. Every survey has gaps at the very top.
_SHALLOW_STEP, _SHALLOW_SPAN, _NOTABLE_GAPS = 0.02, 3.0, 0.2
_SPARSE = 2.1  # Bins from one receiver to the next


def cautions(plan: Plan, depths: tuple[float, float] | None) -> tuple[str, ...]:
    """``depths`` is the range that the result covers, or None if no mute applies to it."""
    survey, settings = plan.study.survey, plan.settings
    found = list(plan.warnings)
    is_meant = settings.conditioning.wave or settings["other_wave"]  # Such a project has both
    if plan.earth.wave == Wave.PP and not is_meant and settings.binning.vpvs:
        found.append(
            "These traces are taken as P-P, so Vp/Vs is not used. For P-S, give --wave ps."
        )
    found += _water_cautions(plan)
    found += _anisotropy_cautions(plan)
    if settings.datum.datum is not None and not plan.earth.is_marine:
        unknown = np.isnan(survey.sources.elevation[survey.sources_in_use]).sum()
        unknown += np.isnan(survey.receivers.elevation[survey.receivers_in_use]).sum()
        if unknown:
            stations = counted(int(unknown), "station")
            found.append(Alert(f"For {stations} there is no elevation, so --datum is used."))
    if depths is None and settings.mute.changed():
        found.append("The mute acts on fold only at a target depth. Give one (--depth).")
    if depths is not None and len(post := _post_critical_depths(plan, *depths)):
        found.append(
            f"Offsets beyond the critical angle are kept at a depth of {post[0]:,.0f} "
            f"{survey.units}, where they change phase. Mute them with --max-angle critical."
        )
    return tuple(found)


def stack_cautions(plan: Plan, axis: TimeAxis) -> tuple[str, ...]:
    """For a result that covers this whole record."""
    deepest = float(plan.earth.depths_at(axis.times[-1:]).max())
    return (*cautions(plan, (0.0, deepest)), *_shallow_gaps(plan, deepest))


def _shallow_gaps(plan: Plan, deepest: float) -> Iterator[str]:
    """Shallow points cluster under the receivers, and reach halfway to the next only at depth."""
    site, layers, units = plan.binner.site, plan.earth.central, plan.grid.units
    layout = layout_of(site.survey)
    intervals = np.nan_to_num(layout.receiver_intervals[: 1 + layout.is_3d], posinf=0)
    widths = np.array(plan.grid.width or plan.grid.size)[: len(intervals)]
    # Receivers only two bins apart are ordinary, and may feed both bins from the very top.
    bare = np.where(intervals > _SPARSE * widths, intervals - widths, 0)
    across = int(bare.argmax())
    level = float(site.typical_ends(np.zeros(1)).receiver_depth[0])
    if deepest <= level or (plan.earth.wave == Wave.PP and not plan.earth.is_marine):
        return
    low, high = np.clip(offset_window(plan.settings.selecting), *site.survey.offset_range)
    top = float(layers.vertical_time(level, plan.earth.wave))
    times = np.arange(top + _SHALLOW_STEP, top + _SHALLOW_SPAN, _SHALLOW_STEP)
    depths = layers.depth_at(times, plan.earth.wave)
    offsets = low + (high - low) * np.linspace(0, 1, 64) ** 2
    ends = site.typical_ends(np.tile(offsets, len(depths)))
    rays = reflect(plan.earth, ends, np.repeat(depths, len(offsets)), mute=plan.settings.mute)
    reaches = np.abs((1 - rays.fraction) * ends.offset).reshape(len(depths), -1)
    farthest = np.fmax.reduce(reaches, axis=1)  # NaN where the mute leaves nothing at all
    (gapped,) = np.nonzero((2 * farthest < bare[across]) & (depths < deepest))
    if len(gapped) and times[gapped[-1]] - top >= _NOTABLE_GAPS:
        apart = "Receiver lines" if across else "Receivers"
        ms = round(times[gapped[-1]] * 1000, -1)
        yield (
            f"{apart} {intervals[across]:.4g} {units} apart leave gaps above about "
            f"{ms:,.0f} ms ({depths[gapped[-1]]:,.0f} {units} deep), where "
            "waves reflect only close to them. Wider bins (--bin-width) bridge the gaps, but only "
            "closer receivers record them."
        )


def _water_cautions(plan: Plan) -> Iterator[str]:
    if not plan.earth.is_marine and sea_bed(plan.study.survey):
        yield Alert(
            "The receivers have water depths but the model has no water, so they are taken to be "
            "at the surface. For the sea bed, give --layers a first layer with Vs 0."
            if plan.settings.datum.water == "auto"
            else "The receivers have water depths but are taken to be at the surface. For the sea "
            "bed, give --water auto."
        )
    binner = plan.binner
    is_off = abs(binner.conversions.vs_scale - 1) > _RATIO_DOUBT
    if plan.adds_water and is_off and not binner.method.at_midpoint:
        yield Alert(
            f"With the water above them, points fall as for Vp/Vs {plan.model_ratio:.3g} at the "
            f"target, but are binned with {binner.vpvs:.3g}. Leave out --vpvs, and describe the "
            "rock with --vp and --vs."
        )


def _anisotropy_cautions(plan: Plan) -> Iterator[str]:
    binner, points = plan.binner, plan.binner.conversions
    if not plan.earth.is_anisotropic:
        return
    if binner.method == DMO:
        yield (
            "DMO's curve is isotropic: flat events lie at their anisotropic points and times, but "
            "dips are moved as in isotropic rock. Equivalent-offset migration follows both."
        )
    if plan.earth.wave == Wave.PP or binner.method.at_midpoint:
        return
    if binner.method.migrates and plan.earth.conversion_range[1] > 1:
        yield (
            "Where sigma is below -0.5 steep S waves arrive three times. Equivalent-offset "
            "migration follows one of them, so it may blur short offsets."
        )
    if abs(points.vs_scale - 1) > _RATIO_DOUBT and not binner.method.migrates:
        yield Alert(
            f"In this anisotropy points fall as for an effective Vp/Vs of {plan.model_ratio:.3g} "
            f"at the target, but are binned with {binner.vpvs:.3g}. Leave out --vpvs."
        )
    if not binner.is_depth_variant or binner.method.migrates:
        return
    unreached = f"No Vs gives the layers a ratio of {binner.vpvs:.3g} (--vpvs), so rays go through"
    if not points.earth.is_anisotropic:
        yield Alert(f"{unreached} isotropic ones.")
    elif points.vs_scale != 1:
        reached = plan.earth.central.scaled_vs(points.vs_scale).effective_ratio(plan.target)
        if abs(reached / binner.vpvs - 1) > 0.01:
            yield Alert(f"{unreached} the nearest, with {reached:.3g}.")
    if points.conversion != "ray":
        yield Alert(
            f"{CONVERSIONS[points.conversion]} places points as in an isotropic layer. For this "
            "anisotropic model give --conversion ray."
        )


def _post_critical_depths(plan: Plan, top: float, bottom: float) -> Floats:
    layers = plan.earth.central
    horizontal = layers.vp * np.sqrt(1 + 2 * layers.epsilon)
    rises = horizontal[1:] / horizontal[:-1]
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
