"""The ways to mend uneven fold. Each searches for its best setting by counting fold."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.evenness import Evenness, evenness
from shearfold.core.binning.fold import count_fold
from shearfold.core.binning.fold_map import size_text
from shearfold.core.binning.mispositioning import farthest_offset, largest_error
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.study import open_project
from shearfold.core.survey.design import Design
from shearfold.core.tasks.fold.folds import fold_plan

EVEN_ENOUGH = 0.03  # Differences in roughness below this do not decide between settings
_RATIO_STEP = 0.02
_RATIO_REACH = 0.2  # Of the ratio, on each side
_ORIGIN_SHIFTS = 8


@dataclass(frozen=True, eq=False)
class Remedy:
    """``options`` change the settings and ``design`` the survey; ``plan`` has both applied."""

    kind: str
    action: str
    cost: str
    plan: Plan
    options: Mapping[str, Any]
    design: Mapping[str, Any] = field(default_factory=dict)


def evenness_of(plan: Plan, progress: Progress) -> Evenness:
    progress.check()
    return evenness(count_fold(fold_plan(plan).binner, progress.silent())[0])


def unevenness_rank(figures: Evenness) -> tuple[bool, bool, float]:
    """Sorts the best first."""
    return figures.fold_max == 0, figures.periodic_bins > 0, max(figures.roughness, EVEN_ENOUGH)


def remedies(plan: Plan, progress: Progress) -> Iterator[Remedy]:
    """Those that apply to this plan, in the order in which equally good ones are preferred."""
    is_converted = plan.earth.wave == Wave.PS
    is_misplaced = is_converted and plan.binner.method.at_midpoint
    base: dict[str, Any] = {"method": "accp"} if is_misplaced else {}
    searches = (_optimum_bin, _harmless_ratio, _shifted_origin, _depth_variant, _redesign)
    for done, search in enumerate(searches):
        progress.report("Trying remedies", done / len(searches))
        applies = is_converted or search in (_optimum_bin, _shifted_origin)
        if applies and (found := search(plan.varied(**base), progress)):
            yield replace(found, options=base | dict(found.options))


def _optimum_bin(plan: Plan, progress: Progress) -> Remedy:
    options = {"bin": "optimum", "bin_width": None}
    tried, cmp = plan.varied(**options), plan.sizes["cmp"]
    cost = "None."
    if (coarser := tried.grid.size[0] / cmp[0] - 1) > 0.005:
        cost = f"Traces are {coarser:.0%} farther apart than P-P traces, unless resampled."
    action = f"Use the optimum bin, {size_text(tried.grid, 4)}"
    return Remedy("optimum", action, cost, tried, options)


def _harmless_ratio(plan: Plan, progress: Progress) -> Remedy | None:
    if plan.binner.is_depth_variant:
        return None
    options: dict[str, Any] = {"bin": "cmp", "bin_width": None}
    # With a model, the model's ratio is the true one, whatever binning uses at present.
    true = plan.model_ratio if plan.has_velocities else plan.binner.vpvs
    count = round(true * _RATIO_REACH / _RATIO_STEP)
    steps = round(true / _RATIO_STEP) + np.linspace(-count, count, min(2 * count + 1, 81)).round()
    # A higher ratio moves points toward the true ones, which lie beyond the asymptote.
    ratios = sorted(
        (steps * _RATIO_STEP).round(6).tolist(), key=lambda g: (round(abs(g - true), 6), -g)
    )
    tried = {g: plan.varied(**options, vpvs=g) for g in ratios if 1 < g <= 100}
    found = {g: evenness_of(own, progress) for g, own in tried.items()}
    clear = {g: figures.roughness for g, figures in found.items() if not figures.periodic_bins}
    if not clear:
        return None
    # Harmless is off the spike: no rougher than is usual for the ratios around.
    enough = max(float(np.median(list(clear.values()))), EVEN_ENOUGH)
    ratio = next(g for g, roughness in clear.items() if roughness <= enough)
    shift = abs(ratio / (1 + ratio) - true / (1 + true)) * farthest_offset(plan.binner, plan.target)
    chosen = tried[ratio]
    if not plan.has_velocities:  # The earth would follow the false ratio
        chosen = replace(chosen, binner=chosen.binner.varied(site=plan.binner.site))
    units, error = plan.grid.units, largest_error(chosen.binner, plan.target)
    return Remedy(
        "ratio",
        f"Bin with Vp/Vs {ratio:g} at the CMP size, {size_text(chosen.grid, 4)}",
        f"At the target, points move up to {shift:.1f} {units} from where Vp/Vs {true:.3g} puts "
        f"them, and lie up to {error:,.0f} {units} from the true ones.",
        chosen,
        options | {"vpvs": ratio},
    )


def _shifted_origin(plan: Plan, progress: Progress) -> Remedy | None:
    if plan.settings.gridding.grid_corners:
        return None
    grid, shift = plan.grid, [0.0, 0.0]

    def origin_at(shift: list[float]) -> tuple[float, ...]:
        return tuple(round(float(value), 3) for value in grid.position(shift[1], shift[0]))

    # Odd sixteenths keep a regular survey's points off the edges.
    parts = sorted(((np.arange(_ORIGIN_SHIFTS) + 0.5) / _ORIGIN_SHIFTS - 0.5).tolist(), key=abs)
    for axis in range(1 if grid.shape[0] == 1 else 2):
        shifts = [[*shift[:axis], part, *shift[axis + 1 :]] for part in [0.0] * axis + parts]
        shift = min(
            shifts,
            key=lambda s: unevenness_rank(evenness_of(plan.varied(origin=origin_at(s)), progress)),
        )
    action = f"Shift the origin {shift[0] * grid.size[0]:+.3g} {grid.units} in-line"
    action += f" and {shift[1] * grid.size[1]:+.3g} {grid.units} cross-line" if shift[1] else ""
    options = {"origin": origin_at(shift)}
    cost = "Bins no longer coincide with those of a P-P volume on the present grid."
    return Remedy("origin", action, cost, plan.varied(**options), options)


def _depth_variant(plan: Plan, progress: Progress) -> Remedy | None:
    if plan.binner.is_depth_variant:
        return None
    options = {"method": "ccp", "depth": plan.target}
    return Remedy(
        "depth-variant",
        f"Bin depth-variantly, counted at {plan.target:,g} {plan.grid.units} under the mute",
        "It needs good velocities, and any stripes return at depth, where points near the "
        "asymptote.",
        plan.varied(**options),
        options,
    )


def _redesign(plan: Plan, progress: Progress) -> Remedy | None:
    project = plan.study.project
    design = project.source.design
    if design is None:
        return None
    by_lines = design.layout.endswith("patch")
    name, count = ("shot_line_interval", "shot_lines") if by_lines else ("shot_interval", "shots")
    interval, shots = getattr(design, name), getattr(design, count)

    def planned(changed: Design) -> Plan:
        source = replace(project.source, design=changed)
        return resolve(open_project(replace(project, source=source), progress), plan.settings)

    tried = []
    for halves in (1, -1, 2, -2, 3, -3):
        other = interval + halves * design.receiver_interval / 2
        if shots > 1 and other >= min(design.receiver_interval, interval):  # The CMP size stays
            change = {name: other, count: max(round((shots - 1) * interval / other), 1) + 1}
            try:
                tried.append((planned(design.updated(change)), change))
            except ShearfoldError:  # Beyond a limit on size
                continue
    if not tried:
        return None
    chosen, change = min(tried, key=lambda one: unevenness_rank(evenness_of(one[0], progress)))
    what = "shot lines" if by_lines else "shots"
    action = f"Place {what} every {change[name]:g} {design.units} instead of {interval:g}"
    cost = (
        f"The survey changes: {change[count]} {what} instead of {shots} over about the same length."
    )
    return Remedy("design", action, cost, chosen, {}, change)
