"""Counting fold, and locating conversion points."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numba
import numpy as np
from measure import DATA, TEN_LAYERS, report_cost, report_speedup, report_time, timed

from shearfold.core import open_survey
from shearfold.core.base.arrays import Floats
from shearfold.core.base.progress import Progress
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import count_fold
from shearfold.core.binning.fold_kernels import count_points
from shearfold.core.binning.site import Site
from shearfold.core.earth.conversion import distance_at_time
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.model import Datum, Earth
from shearfold.core.io.dataset import Dataset
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import Study, open_project
from shearfold.core.survey.design import Design
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import TimeAxis
from shearfold.core.tasks.fold.preview import preview_fold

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


def zipper(scatter: float = 1.5) -> Plan:
    """5.76 million traces, from stations that stand a little out."""
    study = open_survey(DATA / "zipper-3d/TestZipper1.S")
    return resolve(study, study.settings.updated({"scatter": scatter, "vpvs": None}))


def side_by_side(*binners: Binner, repeats: int = 9) -> list[float]:
    """The median seconds of each count, taken in turns so that all meet the same machine."""
    rounds = [
        [timed(lambda b=b: count_fold(b, Progress()), 1, warm=False)[0] for b in binners]
        for _ in range(repeats + 1)
    ]
    return np.median(rounds[1:], axis=0).tolist()


def against_rays(binner: Binner, every: int = 1) -> str:
    """Stop unless the fold of every so many shots is that of a ray for each pair."""
    runs = binner.survey.runs
    survey = replace(binner.survey, runs=runs[runs[:, 0] % every == 0])
    binner = binner.varied(site=Site(survey, binner.site.earth))
    overlap, expected = binner.grid.overlap, np.zeros(binner.grid.shape, np.int32)
    for pairs in survey.chunks(65_536):
        count_points(*binner.in_bins(pairs), overlap, expected)
    differing = int(np.abs(count_fold(binner, Progress())[0] - expected).sum())
    assert expected.any()
    assert differing <= 2e-6 * expected.sum(), differing
    return f"{differing} counts differ from a ray each, in {survey.pair_count:,} traces"


def fold(_: Path) -> None:
    plan = plan_for(TEN_MILLION, vpvs=2.1)
    grid, pairs = plan.grid, np.arange(plan.study.survey.pair_count)
    column, row = plan.binner.in_bins(pairs)
    ours, (counted, _) = timed(lambda: count_fold(plan.binner, Progress()), 21)
    extent = [(0, count) for count in grid.shape]
    baseline, histogram = timed(lambda: np.histogram2d(row, column, grid.shape, extent)[0], 3)
    np.testing.assert_array_equal(counted, histogram)
    report_speedup("Asymptotic fold, 10 million traces", ours, baseline, 50, "numpy.histogram2d")

    for where, flat in (("", plan.varied(vpvs=None)), (", scattered", zipper())):
        for name, velocities in (("one layer", {}), ("ten layers", {"layers": TEN_LAYERS})):
            deep = flat.varied(method="ccp", depth=1750, **velocities).binner
            note = against_rays(deep, 8)
            seconds = side_by_side(deep, flat.binner, repeats=21)
            report_cost(f"Fold at a depth, {name}{where}", *seconds, 3, note)


def uneven_sites(plan: Plan) -> dict[str, Site]:
    """Hills of ±60 m about the datum, a sea bed from 120 to 280 m, and rock that varies by 8%."""
    survey, rng = plan.binner.survey, np.random.default_rng(0)

    def relief(at: Stations) -> Floats:
        return np.sin(at.x / 900) * np.cos(at.y / 700) + rng.uniform(-0.02, 0.02, len(at))

    def standing(column: str, mean: float, height: float, *roles: str) -> Survey:
        tables = {role: getattr(survey, role) for role in roles}
        moved = {k: replace(at, **{column: mean + height * relief(at)}) for k, at in tables.items()}
        return replace(survey, **moved)

    def changing(count: int) -> Earth:
        places = survey.receivers.places
        positions = rng.uniform(places.min(axis=1), places.max(axis=1), (count, 2))
        scales = 1 + 0.08 * np.sin(positions[:, :1] / (1100, 1500, 800) + positions[:, 1:] / 1300)
        return Earth(tuple(Layers.of(TEN_LAYERS * each) for each in scales), positions, datum)

    datum, hills = Datum(0, 1500, 400), standing("elevation", 0, 60, "sources", "receivers")
    sea = Earth((Layers.of([(0, 1500, 0), (200, 1800, 400), *TEN_LAYERS[2:]]),))
    return {
        "hills": Site(hills, Earth((Layers.of(TEN_LAYERS),), datum=datum)),
        "a sea bed": Site(standing("water_depth", 200, 80, "receivers"), sea),
        **{f"{count} locations": Site(survey, changing(count)) for count in (10, 100, 1000)},
        **{f"hills, {count} locations": Site(hills, changing(count)) for count in (100, 1000)},
    }


def uneven(_: Path) -> None:
    plan = zipper().varied(method="ccp", depth=1750, layers=TEN_LAYERS)
    for name, site in uneven_sites(plan).items():
        binner = plan.binner.varied(site=site)
        note, rounds = against_rays(binner, 8), []
        for depth in range(1750, 1756):  # As in a drag, so that no fit to the rays is used twice
            flat, own = (replace(each, depth=float(depth)) for each in (plan.binner, binner))
            works = [partial(count_fold, each, Progress()) for each in (own, flat)]
            works.append(partial(preview_fold, replace(plan, binner=own), Progress()))
            rounds.append([timed(work, 1, warm=False)[0] for work in works])
        ours, level, preview = np.median(rounds[1:], axis=0)
        report_cost(f"Fold at a depth, {name}", ours, level, 10, note)
        report_time("    its preview", preview, 0.05)


def crooked_line() -> Plan:
    """Two million traces, along 25 km of winding road."""
    straight = plan_for(
        Design(layout="split", shots=2000, channels=1000, shot_interval=8, receiver_interval=8)
    ).study
    rng = np.random.default_rng(0)

    def bent(at: Stations) -> Stations:
        aside = 400 * np.sin(at.x / 1500) + 80 * np.sin(at.x / 330)
        return replace(at, y=at.y + aside + rng.normal(0, 1.5, len(at)))

    survey = straight.survey
    survey = replace(survey, sources=bent(survey.sources), receivers=bent(survey.receivers))
    study = Study(Project(), Dataset(paths=(), survey=survey, traces=None))
    return resolve(study, study.settings)


def selections(_: Path) -> None:
    area, line = zipper(), crooked_line()
    cases = (
        ("overlapping bins", area, {"bin_width": (25, 25)}),
        ("bins five wide", area, {"bin_width": (60, 60)}),
        ("a sector", area, {"sector": (20, 110)}),
        ("a crooked line", line, {"crooked": "auto"}),
    )
    for name, plan, options in cases:
        for where, plain in (("", plan), (" at a depth", plan.varied(method="ccp", depth=1750))):
            own = plain.varied(**options).binner
            note = against_rays(own, 16)
            report_cost(f"Fold{where} with {name}", *side_by_side(own, plain.binner), 5, note)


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
