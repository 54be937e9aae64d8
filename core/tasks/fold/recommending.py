"""Ranks the remedies for uneven fold, and says what each does and how well it holds up."""

from dataclasses import dataclass, replace
from typing import Any

from shearfold.core.base.progress import Progress
from shearfold.core.binning.evenness import Evenness
from shearfold.core.binning.fold_map import diagnosis
from shearfold.core.binning.mispositioning import farthest_offset, half_bin_depth, largest_error
from shearfold.core.binning.settings import MAX_RATIO
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.fold.folds import fold_plan
from shearfold.core.tasks.fold.remedies import Remedy, evenness_of, remedies, unevenness_rank

_FACTORS = (0.9, 1.1)
_WORTHWHILE = 0.7  # Of the present roughness


@dataclass(frozen=True)
class Outcome:
    """Fold's evenness, and the largest distance of a point from the true one at the target."""

    figures: Evenness
    error: float

    def summary(self) -> dict[str, float]:
        return self.figures.summary() | {"position_error": self.error}


@dataclass(frozen=True, eq=False)
class Recommendation:
    """``if_off`` is for a true Vp/Vs 10% lower and 10% higher, and is empty for P-P.

    Its errors are those of the binning as recommended; its figures are those of the same bins
    once the binning ratio has been corrected by as much.
    """

    remedy: Remedy
    sentence: str
    outcome: Outcome
    if_off: tuple[Outcome, ...]
    helps: bool

    @property
    def robustness(self) -> str:
        if not self.if_off:
            return "P-P does not depend on Vp/Vs."
        low, high = self.if_off
        stripes = [bool(one.figures.periodic_bins) for one in self.if_off]
        verdict = "stripes" if all(stripes) else "stripes in one" if any(stripes) else "no stripes"
        return (
            f"If Vp/Vs is 10% lower or higher, points are up to {low.error:,.0f} or "
            f"{high.error:,.0f} {self.remedy.plan.grid.units} from the true ones (otherwise "
            f"{self.outcome.error:,.0f}); with the ratio corrected, roughness is "
            f"{low.figures.roughness:.2f} or "
            f"{high.figures.roughness:.2f}, {verdict}."
        )

    def summary(self) -> dict[str, Any]:
        remedy = self.remedy
        return {
            "kind": remedy.kind,
            "sentence": self.sentence,
            "cost": remedy.cost,
            "helps": self.helps,
            "options": dict(remedy.options),
            "design": dict(remedy.design),
            **self.outcome.summary(),
            **dict(zip(("vpvs_low", "vpvs_high"), map(Outcome.summary, self.if_off), strict=False)),
        }


@dataclass(frozen=True, eq=False)
class Advice:
    """``half_bin_depth`` is for ``offset``, the farthest that is live at the plan's target."""

    plan: Plan
    now: Evenness
    ranked: tuple[Recommendation, ...]
    offset: float
    half_bin_depth: float | None

    @property
    def headline(self) -> str:
        text = f"{diagnosis(self.now)} Roughness is {self.now.roughness:.2f}."
        if self.plan.binner.method.at_midpoint and self.plan.earth.wave == Wave.PS:
            return f"{text} But P-S waves do not convert at the midpoint: choose one of these."
        if self.now.fold_max and not self.now.is_uneven:
            return f"{text} Nothing needs to change."
        return text if any(one.helps for one in self.ranked) else f"{text} No remedy here helps."

    @property
    def depth_note(self) -> str:
        if self.plan.earth.wave == Wave.PP or not self.offset:
            return ""
        units, depth = self.plan.grid.units, self.half_bin_depth
        start = f"At an offset of {self.offset:,.0f} {units}, the asymptotic point is"
        if depth is None:
            return f"{start} more than half a bin from the true one at every depth."
        if depth == 0:
            return f"{start} within half a bin of the true one from the surface down."
        return (
            f"{start} more than half a bin from the true one above a depth of {depth:,.0f} "
            f"{units}. The target is at {self.plan.target:,g} {units}."
        )


def advise(plan: Plan, progress: Progress) -> Advice:
    now = evenness_of(plan, progress)
    judged = [_judged(remedy, now, plan.target, progress) for remedy in remedies(plan, progress)]
    offset = farthest_offset(plan.binner, plan.target)
    ranked = sorted(judged, key=lambda one: unevenness_rank(one.outcome.figures))
    return Advice(plan, now, tuple(ranked), offset, half_bin_depth(plan.binner, offset))


def _judged(remedy: Remedy, now: Evenness, target: float, progress: Progress) -> Recommendation:
    plan = fold_plan(remedy.plan)
    then, binner = evenness_of(plan, progress), plan.binner
    if_off = []
    for factor in _FACTORS if plan.earth.wave == Wave.PS else ():
        ratio = min(max(binner.vpvs * factor, 1.0), MAX_RATIO)
        scale = binner.conversions.vs_scale * binner.vpvs / ratio
        corrected = replace(plan, binner=binner.varied(vpvs=ratio, vs_scale=scale))
        error = largest_error(binner, target, factor)
        if_off.append(Outcome(evenness_of(corrected, progress), error))
    mends_stripes = now.periodic_bins > 0 and not then.periodic_bins
    is_smoother = now.is_uneven and then.roughness < _WORTHWHILE * now.roughness
    helps = mends_stripes or (is_smoother and then.periodic_bins <= now.periodic_bins)
    if then.fold_max == 0:
        helps, effect = False, "no trace is left"
    else:
        stripes = f"{then.periodic_bins:,} bins are empty in stripes"
        if not then.periodic_bins:
            stripes = "the stripes go" if mends_stripes else "there are no stripes"
        effect = (
            f"{stripes}, roughness goes from {now.roughness:.2f} to {then.roughness:.2f}, and the "
            f"largest step from {now.max_step} to {then.max_step}"
        )
    outcome = Outcome(then, largest_error(binner, target))
    return Recommendation(remedy, f"{remedy.action}: {effect}.", outcome, tuple(if_off), helps)
