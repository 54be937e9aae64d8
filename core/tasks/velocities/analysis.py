"""A gather and its velocity spectrum at one place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.earth.moveout_laws import Law
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.rays import RayEnds, reflect
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging.events import Event, find_events
from shearfold.core.imaging.semblance import (
    Spectrum,
    TermScan,
    VelocityGather,
    spectrum_of,
    term_scan,
)
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import TimeAxis
from shearfold.core.tasks.velocities.gathering import depths_under
from shearfold.core.tasks.velocities.gathering import make_gather as make_gather
from shearfold.core.tasks.velocities.gathering import place_of as place_of
from shearfold.core.tasks.velocities.neighbourhood import with_moveout
from shearfold.core.tasks.velocities.picking import model_curve, neighbours, picks_at
from shearfold.core.tasks.velocities.reflections import pick_on

RATIO_RANGE = (1.3, 10.0)  # Automatic P-S picks keep to these Vp/Vs, which leaves out P-P leakage

_TRIAL_VELOCITIES = 200
_MODEL_KNOTS = 40
_PIVOT = 0.85  # Of the far offset: about where a fitted curve crosses the true one
_ROCK = {Wave.PP: (1000.0, 6500.0), Wave.PS: (400.0, 4500.0)}  # Metres a second


@dataclass(frozen=True, eq=False)
class Analysis:
    """``model`` is the velocity model's own curve, with a value for each sample."""

    gather: VelocityGather
    spectrum: Spectrum
    model: Floats | None
    warnings: tuple[str, ...]

    def curve(self, picks: Sequence[VelocityPick]) -> Floats | None:
        """A velocity for each sample: straight between picks, or without any the model's."""
        return down_trace(picks, "velocity", self.gather.axis) if picks else self.model

    def term_scan(self, picks: Sequence[VelocityPick]) -> TermScan | None:
        """Along that curve, if the gather's is the four-parameter one."""
        velocities = self.curve(picks)
        if velocities is None or self.gather.terms is None:
            return None
        return term_scan(self.gather, velocities)


def down_trace(picks: Sequence[VelocityPick], field: str, axis: TimeAxis) -> Floats:
    """One of the picks' values at each sample: straight between them, and level beyond."""
    times, values = np.array(sorted((pick.time_ms, getattr(pick, field)) for pick in picks)).T
    return np.asarray(np.interp(1000 * axis.times, times, values))


def analyse(
    plan: Plan, progress: Progress, picks: Sequence[VelocityPick] | None = None
) -> Analysis:
    """The gather that the imaging settings name, and its spectrum.

    Four-parameter curves take their long-offset terms from ``picks``: by default the plan's
    here, or the nearest.
    """
    plan = plan.unscattered()
    gather, curve = make_gather(plan, progress), plan.settings.imaging.curve
    if curve in ("auto", "four") and not gather.dimensions:
        nearby = neighbours(plan, gather.place, gather.kind).values()
        picks = picks or picks_at(plan, gather.place, gather.kind) or next(iter(nearby), [])
        if curve == "four" or any(pick.law == Law.FOUR for pick in picks):
            gather = with_terms_of(gather, picks)
    model = model_as_picked(plan, gather)
    warnings = plan.warnings + plan.conditioned(progress).warnings
    return Analysis(gather, spectrum_for(plan, gather), model, warnings)


def model_as_picked(plan: Plan, gather: VelocityGather) -> Floats | None:
    """Where the model's reflections would peak: a curve fitted to long offsets has a velocity of
    its own, a few percent from the short-spread one."""
    times, wave = gather.axis.times, gather.wave
    short = model_curve(plan, gather.place, gather.kind, times)
    if short is None or gather.dimensions:
        return short
    knots = np.flatnonzero(times > gather.top)[:: max(len(times) // _MODEL_KNOTS, 1)]
    picks = [pick_on(gather, 1000 * times[k], short[k]) for k in knots]
    pivots = np.array([_PIVOT * pick.far for pick in picks])
    ends = RayEnds.of(pivots, 0.0, plan.earth.central.water_depth, *gather.place)
    depths = depths_under(plan, gather.place, gather.axis)[knots]
    moveouts = reflect(plan.earth, ends, depths).time - times[knots]
    factors = [
        with_moveout(pick, wave, pivot, moveout).velocity / pick.velocity if moveout > 1e-4 else 1.0
        for pick, pivot, moveout in zip(picks, pivots, moveouts, strict=True)
    ]
    return np.asarray(short * np.interp(times, times[knots], factors)) if factors else short


def with_terms_of(gather: VelocityGather, picks: Sequence[VelocityPick]) -> VelocityGather:
    """On four-parameter curves that pass through those of the picks that have one."""
    axis, curved = gather.axis, [pick for pick in picks if pick.law == Law.FOUR]
    if not curved:
        return replace(gather, terms=np.zeros(axis.samples))
    ratios = [down_trace(curved, name, axis) for name in ("vertical_ratio", "effective_ratio")]
    return replace(gather, terms=down_trace(curved, "term", axis), ratios=np.array(ratios))


def spectrum_for(plan: Plan, gather: VelocityGather) -> Spectrum:
    return spectrum_of(gather, np.linspace(*velocity_range(plan, gather.axis), _TRIAL_VELOCITIES))


def plausible_range(plan: Plan, gather: VelocityGather) -> tuple[Floats, Floats]:
    """The least and greatest velocity that a reflection could have at each sample."""
    if gather.wave == Wave.PP or not plan.velocities.has_vp:
        return np.zeros(gather.axis.samples), np.full(gather.axis.samples, np.inf)
    layers = plan.earth.central
    vp = layers.vp_rms(layers.depth_at(gather.axis.times))
    high, low = (
        2 * vp / (1 + g) if gather.kind == "vps_mig" else vp / math.sqrt(g) for g in RATIO_RANGE
    )
    return low, high


def plausible_events(plan: Plan, *analyses: Analysis) -> list[Event]:
    """Events of equivalent-offset gathers that could be reflections, strongest first.

    Several analyses are trials at one place, with one velocity range and rising models.
    """
    low, high = plausible_range(plan, analyses[0].gather)
    models = np.array([each.model for each in analyses]) if len(analyses) > 1 else None
    return find_events([(each.gather, each.spectrum) for each in analyses], low, high, models)


def velocity_range(plan: Plan, axis: TimeAxis) -> tuple[float, float]:
    asked, wave = plan.settings.imaging.velocity_range, plan.earth.wave
    if asked is not None:
        if asked[0] >= asked[1]:
            raise ShearfoldError("The velocity range (--velocity-range) must rise. Give LO,HI.")
        return asked
    low, high = np.array(_ROCK[wave]) / (0.3048 if plan.grid.units == "ft" else 1)
    if not plan.has_velocities:
        return low, high
    layers = plan.earth.central
    vp = layers.vp_rms(layers.depth_at(axis.times, wave))
    if wave == Wave.PP:
        return min(low, 0.6 * vp.min()), max(high, 1.3 * vp.max())
    return 0.17 * vp.min(), 1.1 * vp.max()
