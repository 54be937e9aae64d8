"""The ways to mend uneven or misplaced fold. Each searches for its best setting by counting."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.edges import points_on_edges
from shearfold.core.binning.fold_map import size_text
from shearfold.core.binning.mispositioning import farthest_offset
from shearfold.core.binning.settings import MAX_RATIO, least_ratio
from shearfold.core.earth.waves import Wave
from shearfold.core.project.coverage.ranges import assumed_rock, true_ratio
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.study import open_project
from shearfold.core.tasks.fold.folds import fold_plan
from shearfold.core.tasks.fold.footprint import stack_footprint
from shearfold.core.tasks.fold.outcomes import Trials

COARSENESS_COST = 0.15  # In unevenness, of traces twice as coarse as P-P
_EVEN_ENOUGH = 0.03  # Differences in unevenness below this do not decide between settings
_CMP_BINS = {"bin": "cmp", "bin_width": None}
_OPTIMUM_BINS = {"bin": "optimum", "bin_width": None}
_WIDEST_BRIDGE = 4  # In bins. Interpolating further invents a section


@dataclass(frozen=True, eq=False)
class Remedy:
    """``options`` change the settings and ``design`` the survey; ``plan`` has both applied.

    ``builds_on`` is a simpler remedy that this one includes, and so must improve on.
    """

    kind: str
    action: str
    cost: str
    plan: Plan
    options: Mapping[str, Any]
    design: Mapping[str, Any] = field(default_factory=dict)
    builds_on: "Remedy | None" = None


Search = Callable[[Plan, Trials], Remedy | None]


def remedies(plan: Plan, trials: Trials) -> Iterator[Remedy]:
    """Those that apply to this plan, the simpler first."""
    is_converted = plan.earth.wave == Wave.PS
    base: dict[str, Any] = {}
    if is_converted and plan.binner.method.at_midpoint:
        base = {"method": "accp"}
    start = plan.varied(**base)
    of_bins: list[Search] = [_overlap, _resample, _optimum_bin, _fill]
    searches = [*of_bins, _shifted_origin]
    searches += [_harmless_ratio, _move_shots, _move_receiver_lines] if is_converted else []
    # P-P leaves the midpoint too, where receivers lie far below the sources.
    is_off = is_converted or trials.outcome(start).error_in_bins > 1
    variant = _depth_variant(start) if is_off else None
    tasks = [(search, None) for search in searches] + [(s, variant) for s in of_bins if variant]
    if variant:
        yield variant
    for done, (search, first) in enumerate(tasks):
        trials.progress.report("Trying remedies", done / len(tasks))
        with suppress(ShearfoldError):  # Beyond a limit on size
            if found := search(first.plan if first else start, trials):
                found = replace(found, options=({} if first else base) | dict(found.options))
                yield _after(first, found) if first else found


def _after(first: Remedy, then: Remedy) -> Remedy:
    return Remedy(
        f"{first.kind}+{then.kind}",
        f"{first.action}, and {then.action[0].lower()}{then.action[1:]}",
        f"{first.cost} {then.cost}",
        then.plan,
        {**first.options, **then.options},
        builds_on=first,
    )


def _best(tried: Iterable[Remedy], trials: Trials, *, as_built: bool = True) -> Remedy | None:
    """The first that is about as even as any, for its resolution, with scatter and without."""
    scores = {}
    for one in tried:
        grid, unevenness = one.plan.grid, trials.spread(one.plan).unevenness
        if as_built:
            unevenness = max(unevenness, trials.scattered(one.plan).unevenness)
        widening = np.sqrt(np.prod(np.divide(grid.width or grid.size, grid.size)))
        scores[one] = unevenness + COARSENESS_COST * (widening - 1)
    return next((one for one in scores if scores[one] <= min(scores.values()) + _EVEN_ENOUGH), None)


def _depth_variant(plan: Plan) -> Remedy | None:
    binner = plan.binner
    options: dict[str, Any] = {}
    action = "Bin at the ray-traced points"
    if not binner.is_depth_variant:
        options, action = {"method": "ccp", "depth": plan.target}, "Bin depth-variantly"
        if plan.settings["horizon"]:
            del options["depth"]
    if abs(binner.conversions.vs_scale - 1) > 1e-3:
        options["vpvs"] = min(round(true_ratio(binner), 4), MAX_RATIO)
        action += f" with the model's Vp/Vs, {options['vpvs']:.3g}"
        if plan.earth.is_anisotropic:  # Its ratio may be one that cannot be typed
            options["vpvs"] = None
        if not plan.has_velocities:  # The assumed rock would follow the ratio
            options["vp"], options["vs"] = assumed_rock(plan)
    if binner.conversions.conversion != "ray":
        options["conversion"] = "ray"
    if not options:
        return None
    cost = "Needs velocities."
    if footprint := stack_footprint(plan.varied(**options)):
        options["balance_offsets"] = True
        cost += (
            f" Offsets are balanced too, or strength would vary by {footprint:.0%} between bins."
        )
    if binner.conversions.surface:
        cost += " It counts the true points, but only a migration moves a stack's events there."
    return Remedy("depth-variant", action, cost, plan.varied(**options), options)


def _optimum_bin(plan: Plan, trials: Trials) -> Remedy:
    tried = plan.varied(**_OPTIMUM_BINS)
    action = f"Use the optimum bin, {size_text(tried.grid, 4)}"
    return Remedy("optimum", action, "Its size follows Vp/Vs.", tried, _OPTIMUM_BINS)


def _resample(plan: Plan, trials: Trials) -> Remedy | None:
    """Li and Lu's way back to the P-P grid."""
    if np.allclose(plan.sizes["optimum"], plan.sizes["cmp"]):
        return None
    options = _OPTIMUM_BINS | {"resample": "fk"}
    tried = plan.varied(**options)
    if _bridges_holes(tried, trials):
        return None
    action = f"Stack in {size_text(tried.grid, 4)} bins resampled onto the P-P grid"
    return Remedy("resample", action, "Resampling adds traces, not detail.", tried, options)


def _overlap(plan: Plan, trials: Trials) -> Remedy | None:
    """A bin as wide as the points' spacing always holds one of them."""
    grid = plan.varied(**_CMP_BINS).grid
    cmp, axes = np.array(grid.size), 1 if grid.shape[0] == 1 else 2
    optimum = np.maximum(plan.sizes["optimum"], cmp)
    widths = [(optimum[0], cmp[1]), optimum, (2 * cmp[0], cmp[1]), 2 * cmp]
    tried = []
    for width in dict.fromkeys(tuple(np.round(each, 6)[:axes].tolist()) for each in widths):
        if (np.divide(width, cmp[:axes]) > 1.001).any():
            # Rounding must not leave a bin narrower than its spacing.
            options = _CMP_BINS | {"bin_width": tuple(np.maximum(width, cmp[:axes]).tolist())}
            wide = " × ".join(f"{size:.4g}" for size in width)
            action = f"Overlap the P-P bins, {wide} {grid.units} wide"
            cost = "Neighbours share traces, which smooths dips."
            tried.append(Remedy("overlap", action, cost, plan.varied(**options), options))
    return _best(tried, trials)


def _fill(plan: Plan, trials: Trials) -> Remedy | None:
    options = _CMP_BINS | {"fill": True}
    tried = plan.varied(**options)
    if not trials.spread(tried).coverage.empty or _bridges_holes(tried, trials):
        return None
    cost = "The filled traces hold no data of their own."
    return Remedy("fill", "Interpolate the empty P-P bins", cost, tried, options)


def _bridges_holes(plan: Plan, trials: Trials) -> bool:
    resolution = trials.outcome(plan).resolution
    return bool((np.divide(resolution, plan.grid.size[: len(resolution)]) > _WIDEST_BRIDGE).any())


def _harmless_ratio(plan: Plan, trials: Trials) -> Remedy | None:
    if plan.binner.is_depth_variant:
        return None
    true, units = true_ratio(plan.binner), plan.grid.units
    offset = farthest_offset(plan.binner, plan.target)
    tried = []
    # A higher ratio moves points toward the true ones, which lie beyond the asymptote.
    for percent in (2, -2, 4, -4, 7, -7, 10, -10):
        ratio = round(true * (1 + percent / 100), 2)
        if not least_ratio(plan.earth.is_anisotropic) < ratio <= MAX_RATIO:
            continue
        options: dict[str, Any] = _CMP_BINS | {"vpvs": ratio}
        if plan.earth.is_marine and not plan.has_velocities:
            options["vp"], options["vs"] = assumed_rock(plan)
        elif plan.earth.is_anisotropic and plan.settings["vs"]:
            options["vs"] = plan.settings["vs"]  # Or --vpvs might be taken for the vertical ratio
        own = plan.varied(**options)
        if not own.has_velocities or plan.settings.binning.link:  # The earth would follow it
            own = replace(
                own, binner=own.binner.varied(site=plan.binner.site, vs_scale=true / ratio)
            )
        shift = abs(ratio / (1 + ratio) - true / (1 + true)) * offset
        cost = f"Points move up to {shift:.1f} {units} from where Vp/Vs {true:.3g} puts them."
        tried.append(Remedy("ratio", f"Bin with a false Vp/Vs, {ratio:g}", cost, own, options))
    return _best(tried, trials, as_built=False)


def _shifted_origin(plan: Plan, trials: Trials) -> Remedy | None:
    if plan.settings.gridding.grid_corners:
        return None
    grid, tried = plan.grid, []
    moves = {}
    if clear := points_on_edges(fold_plan(plan).binner).origin:
        moves["Move the origin so that the points leave the bin edges"] = clear
    for part in (0.125, -0.125, 0.375, -0.375):  # Odd eighths keep regular points off the edges
        across = part if grid.shape[0] > 1 else 0.0
        action = f"Shift the origin {part * grid.size[0]:+.3g} {grid.units} in-line"
        action += f" and {across * grid.size[1]:+.3g} {grid.units} cross-line" if across else ""
        x, y = grid.position(across, part)
        moves[action] = round(float(x), 3), round(float(y), 3)
    for action, origin in moves.items():
        cost, options = "P-P must be binned again to match.", {"origin": origin}
        tried.append(Remedy("origin", action, cost, plan.varied(**options), options))
    return _best(tried, trials, as_built=False)


def _move_shots(plan: Plan, trials: Trials) -> Remedy | None:
    design = plan.study.project.source.design
    if design is None:
        return None
    what = "shot_line" if design.layout.endswith("patch") else "shot"
    return _best(_respaced("design", what, design.receiver_interval, plan, trials), trials)


def _move_receiver_lines(plan: Plan, trials: Trials) -> Remedy | None:
    design = plan.study.project.source.design
    if design is None or not design.is_3d:
        return None
    across = design.shot_line_interval if design.layout == "node-grid" else design.shot_interval
    return _best(_respaced("receiver-lines", "receiver_line", across, plan, trials), trials)


def _respaced(kind: str, what: str, step: float, plan: Plan, trials: Trials) -> Iterator[Remedy]:
    """Designs with ``what`` up to one and a half steps nearer or further apart.

    Bands follow the number of live receiver lines, so one or two more or fewer are tried too.
    """
    project, words = plan.study.project, what.replace("_", " ") + "s"
    design = project.source.design
    assert design is not None
    name, number = f"{what}_interval", f"{what}s"
    interval, count = design[name], design[number]
    others = [interval + halves * step / 2 for halves in (1, -1, 2, -2, 3, -3)]
    if what == "receiver_line":
        gaps = [count - 1 + more for more in (1, 2, -1, -2) if count + more > 1]
        others += [step * round((count - 1) * interval / each / step) for each in gaps]
    for other in dict.fromkeys(others):
        if count == 1 or other < min(step, interval):  # The CMP size must stay
            continue
        change = {name: other, number: max(round((count - 1) * interval / other), 1) + 1}
        try:
            source = replace(project.source, design=design.updated(change))
            study = open_project(replace(project, source=source), trials.progress.silent())
            changed = resolve(study, plan.settings)
        except ShearfoldError:  # Beyond a limit on size
            continue
        if np.allclose(changed.sizes["cmp"], plan.sizes["cmp"]):
            action = f"Place {words} every {other:g} {design.units} instead of {interval:g}"
            cost = f"Another survey: {change[number]} {words}, not {count}, over a similar span."
            yield Remedy(kind, action, cost, changed, {}, change)
