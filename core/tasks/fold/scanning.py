"""Evenness scans from plans, counted all at once or from coarse to fine."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Bools
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Fact
from shearfold.core.base.options import steps
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all
from shearfold.core.binning.evenness import Evenness, evenness
from shearfold.core.binning.fold import count_fold, offset_table
from shearfold.core.binning.fold_kernels import count_sorted
from shearfold.core.binning.grid import TIE
from shearfold.core.binning.placement import has_one_row, line_placer, natural_sizes, place_grid
from shearfold.core.binning.scan import LinePoints, Scan, simple_ratios
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import TRACE_STAGES
from shearfold.core.survey.layout import layout_of
from shearfold.core.tasks.fold.folds import fold_facts, fold_plan

_MOST_LISTED_PAIRS = 5_000_000
_SLOW_PATH_COST = 50  # Listing pairs, against counting runs
_FIRST_PASS_CELLS = 5  # Along the longer side
# Steps for each unit of Vp/Vs and for each CMP size, by the cost of one count in pairs.
_DEFAULT_STEPS = ((200_000, 20), (10_000_000, 10), (math.inf, 5))


def make_scan(plan: Plan, progress: Progress, *, is_coarse: bool = False) -> Scan:
    """``is_coarse`` takes the default steps of a far larger survey."""
    if is_coarse:
        ratios, sizes = _ranges(plan, _SLOW_PATH_COST)
        plan = plan.varied(vpvs_range=ratios, bin_range=sizes)
    scan = refined(plan, blank_scan(plan), 1, progress)
    return scan.with_facts(scan.facts.plus(Fact("present_setting", place_of(plan), "")))


def place_of(plan: Plan) -> tuple[float, float]:
    """The plan's own ratio and in-line bin size."""
    return plan.binner.vpvs, plan.grid.size[0]


def options_at(plan: Plan, ratio: float, size: float) -> dict[str, Any]:
    """The options that one point of the plane stands for. Bins keep their cross-line size."""
    if has_one_row(layout_of(plan.study.survey), plan.settings.gridding):
        return {"vpvs": ratio, "bin": (size,)}
    return {"vpvs": ratio, "bin": (size, plan.grid.size[1])}


def scan_key(plan: Plan) -> Hashable:
    """Equal for plans that differ only in their place on the plane, and so share a scan."""
    settings = plan.settings.without(*TRACE_STAGES, "appraisal").updated(options_at(plan, 1, 1))
    return plan.study, plan.earth.wave, settings, settings.file_stamps, _ranges(plan)


def blank_scan(plan: Plan) -> Scan:
    """The plane that the settings ask for, with nothing counted."""
    if plan.earth.wave == Wave.PP:
        raise ShearfoldError(
            "P-P fold does not depend on Vp/Vs, so there is nothing to scan. Choose a horizontal "
            "component, or --wave ps."
        )
    layout = layout_of(plan.study.survey)
    asked, sizes = (np.unique(steps(text)) for text in _ranges(plan))
    ratios = np.union1d(asked, simple_ratios(layout, asked[0], asked[-1]))
    optimum = np.array([natural_sizes(layout, plan.grid.azimuth, g)["optimum"][0] for g in ratios])
    counted, units = fold_plan(plan), plan.grid.units
    facts = fold_facts(counted).without("vpvs", "bin", "origin")
    if plan.grid.shape[0] > 1:
        wording = "Cross-line bin {0:.5g} " + units
        facts = facts.plus(Fact("crossline_bin", plan.grid.size[1], wording))
    facts = facts.plus(Fact("method", counted.method_name, "{0} binning"))
    warnings = plan.warnings
    if plan.binner.method.at_midpoint:
        warnings += ("Midpoints do not move with Vp/Vs. To see its effect, use --method accp.",)
    blank = np.full((len(ratios), len(sizes)), np.nan)
    return Scan(ratios, sizes, blank, blank, blank, optimum, units, warnings=warnings, facts=facts)


def strides_of(scan: Scan) -> list[int]:
    """For ``refined``, from a first coarse picture down to every cell."""
    passes = math.ceil(math.log2(max(*scan.counted.shape, _FIRST_PASS_CELLS) / _FIRST_PASS_CELLS))
    return [2**power for power in range(passes, -1, -1)]


def refined(plan: Plan, scan: Scan, stride: int, progress: Progress) -> Scan:
    """With every ``stride``-th ratio and size counted, and always the whole ratios."""
    plan = fold_plan(plan)
    ratios: Bools = (np.arange(len(scan.vpvs)) % stride == 0) | (scan.vpvs % 1 == 0)
    wanted = np.outer(ratios, np.arange(len(scan.bin)) % stride == 0) & ~scan.counted
    figures = np.array([scan.empty_bins, scan.max_step, scan.roughness])
    line = LinePoints(plan.binner) if _is_plain_line(plan) else None

    def count_ratio(row: int) -> None:
        # The finest grid is the one that may be refused as too large.
        at_ratio = plan.varied(**options_at(plan, float(scan.vpvs[row]), float(scan.bin[0])))
        count = _line_counter(at_ratio, line) if line else _grid_counter(at_ratio, progress)
        for column in np.flatnonzero(wanted[row]).tolist():
            progress.check()
            found = count(float(scan.bin[column]))
            figures[:, row, column] = found.empty_bins, found.max_step, found.roughness

    run_all(count_ratio, np.flatnonzero(wanted.any(axis=1)).tolist(), progress, "Scanning")
    return replace(scan, empty_bins=figures[0], max_step=figures[1], roughness=figures[2])


def _is_plain_line(plan: Plan) -> bool:
    survey, gridding = plan.study.survey, plan.settings.gridding
    return (
        has_one_row(layout_of(survey), gridding)
        and gridding.bin_width is None
        and survey.pair_count <= _MOST_LISTED_PAIRS
    )


def _line_counter(plan: Plan, line: LinePoints) -> Callable[[float], Evenness]:
    binner, gridding = plan.binner, plan.settings.gridding
    points = line.sorted_along(binner)
    place = line_placer(binner.survey, gridding, binner.vpvs, binner.conversions.grid_reach())

    def count(size: float) -> Evenness:
        first, columns = place(size)
        return evenness(count_sorted(points, first - (0.5 + TIE) * size, size, columns))

    return count


def _grid_counter(plan: Plan, progress: Progress) -> Callable[[float], Evenness]:
    binner, gridding = plan.binner, plan.settings.gridding

    def count(size: float) -> Evenness:
        sized = replace(gridding, bin=(size, *gridding.bin[1:]))
        grid = place_grid(binner.survey, sized, binner.vpvs, binner.conversions.grid_reach())
        return evenness(count_fold(replace(binner, grid=grid), progress.silent())[0])

    return count


def _ranges(plan: Plan, haste: int = 1) -> tuple[str, str]:
    """As asked; or else as fine as can be counted in some seconds."""
    asked, cmp = plan.settings.appraisal, plan.sizes["cmp"][0]
    cost = haste * plan.study.survey.pair_count
    cost *= 1 if offset_table(fold_plan(plan).binner) else _SLOW_PATH_COST
    fineness = 40 if _is_plain_line(plan) else next(n for top, n in _DEFAULT_STEPS if cost <= top)
    # The ratio in use is left out of this, or dragging across the plane would change the plane.
    own = plan.model_ratio if plan.has_velocities else 0
    highest = min(math.ceil(max(4, own, plan.study.settings.binning.vpvs or 0)), 10)
    lowest = 0.4 if plan.earth.is_anisotropic and own < 1.25 else 1
    low, high = 0.6 * cmp, 3 * cmp
    if width := plan.settings.gridding.bin_width:
        low, high = width[0] / 4, width[0]
    return (
        asked.vpvs_range or f"{lowest}:{highest}:{round((highest - lowest) * fineness) + 1}",
        asked.bin_range or f"{low:.12g}:{high:.12g}:{round(2.4 * fineness) + 1}",
    )
