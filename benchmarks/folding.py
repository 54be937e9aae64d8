"""Counting fold, and locating conversion points."""

from pathlib import Path

import numba
import numpy as np
from measure import DATA, TEN_LAYERS, report_cost, report_speedup, timed

from shearfold.core import open_survey
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold import count_fold
from shearfold.core.earth.conversion import distance_at_time
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import open_project
from shearfold.core.survey.design import Design
from shearfold.core.survey.traces import TimeAxis

TEN_MILLION = Design(
    layout="rolling-patch",
    channels=250,
    receiver_lines=10,
    shots=100,
    shot_lines=40,
    shot_interval=25,
    shot_line_interval=100,
)


def plan_for(design: Design, **options: object) -> Plan:
    study = open_project(Project(DataSource(design=design)), Progress())
    return resolve(study, study.settings.updated(options))


def fold(_: Path) -> None:
    plan = plan_for(TEN_MILLION, vpvs=2.1)
    grid, pairs = plan.grid, np.arange(plan.study.survey.pair_count)
    column, row = plan.binner.in_bins(pairs)
    ours, (counted, _) = timed(lambda: count_fold(plan.binner, Progress()), 21)
    extent = [(0, count) for count in grid.shape]
    baseline, histogram = timed(lambda: np.histogram2d(row, column, grid.shape, extent)[0], 3)
    np.testing.assert_array_equal(counted, histogram)
    report_speedup("Asymptotic fold, 10 million traces", ours, baseline, 50, "numpy.histogram2d")

    for name, velocities in (("one layer", {}), ("ten layers", {"layers": TEN_LAYERS})):
        deep = plan.varied(method="ccp", depth=1750, **velocities).binner
        seconds, (counted, _) = timed(lambda deep=deep: count_fold(deep, Progress()), 21)
        column, row = deep.in_bins(pairs)
        live = np.isfinite(row)
        by_rays = np.histogram2d(row[live], column[live], grid.shape, extent)[0]
        moved = int(np.abs(counted - by_rays).sum() // 2)
        assert counted.sum() == live.sum()
        assert moved < 1e-4 * len(pairs)
        report_cost(
            f"Fold at a depth, {name}", seconds, ours, 3, f"{moved} traces differ from a ray each"
        )


def anisotropy(_: Path) -> None:
    study = open_survey(DATA / "zipper-3d/TestZipper1.S")
    shale = [(*layer, 0.15, 0.05) for layer in TEN_LAYERS]
    cases = (
        ("one layer", {"vp": 3000, "vs": 1500}, {"epsilon": 0.2, "delta": 0.1}),
        ("ten layers", {"layers": TEN_LAYERS}, {"layers": shale}),
    )
    for name, isotropic, thomsen in cases:
        plan = resolve(study, study.settings.updated({"method": "ccp", "depth": 1750} | isotropic))
        (plain, (before, _)), (ours, (after, _)) = (
            timed(lambda each=each: count_fold(each.binner, Progress()), 41)
            for each in (plan, plan.varied(**thomsen).on_grid(plan.grid))
        )
        assert not np.array_equal(before, after)
        report_cost(f"Anisotropic fold at a depth, {name}", ours, plain, 1.2, "against isotropic")


@numba.njit(nogil=True, error_model="numpy")
def _bin_of_every_sample(sources, offsets, times, first_edge):  # type: ignore[no-untyped-def]
    """Schneider's cubic for each unmuted sample."""
    bins = np.full(times.shape, -1, np.int32)
    for trace in range(len(offsets)):
        for k in range(times.shape[1]):
            if times[trace, k] > 0:
                distance = distance_at_time(abs(offsets[trace]), times[trace, k], 3000.0, 2.0)
                bins[trace, k] = (
                    sources[trace] + np.sign(offsets[trace]) * distance - first_edge
                ) // 10
    return bins


def edges(_: Path) -> None:
    from shearfold.core.earth.rays import RayEnds, reflect

    line = Design(layout="split", shots=10, shot_interval=40, channels=240, receiver_interval=20)
    plan, axis = plan_for(line, method="ccp", vp=3000, vs=1500, bin=10), TimeAxis(1501, 0.002)
    survey, pairs = plan.study.survey, np.arange(2400)
    sources, receivers = survey.stations_of(pairs)
    offsets = survey.vectors(sources, receivers)[0]
    every = np.broadcast_arrays(np.abs(offsets)[:, None], 1000 * axis.times)
    times = reflect(
        plan.earth, RayEnds.of(every[0].ravel()), every[1].ravel(), mute=plan.settings.mute
    ).time
    times = np.nan_to_num(times).reshape(len(pairs), -1)
    edge = plan.grid.origin[0] - 5 - 1e-5
    baseline, expected = timed(
        lambda: _bin_of_every_sample(survey.sources.x[sources], offsets, times, edge), 3
    )
    ours, blocks = timed(lambda: plan.binner.cut(pairs, axis, plan.grid.whole))
    found = np.empty_like(expected)
    for trace, start, stop, column in blocks:
        found[trace, start:stop] = column
    np.testing.assert_array_equal(found[expected >= 0], expected[expected >= 0])
    report_speedup("Conversion points by bin edges", ours, baseline, 10, "a root for every sample")
