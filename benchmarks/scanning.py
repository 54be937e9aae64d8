"""Judging a binning: the evenness scan, the verdict, recommendations and quality maps."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from measure import DATA, report_time, timed

from shearfold.core import fold, open_survey, scan
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.study import Study
from shearfold.core.tasks.fold.folds import make_fold
from shearfold.core.tasks.fold.quality import make_maps
from shearfold.core.tasks.fold.recommending import advise
from shearfold.core.tasks.fold.scanning import blank_scan, refined, strides_of
from shearfold.core.tasks.fold.verdict import judge

MAPS = "smooth-fold near-offset offset-gap azimuth-coverage worst-fold incidence misplacement"
RANGES = {"vpvs_range": "1.5:3.5:100", "bin_range": "8:40:100"}


def scans(_: Path) -> None:
    line = open_survey(DATA / "poland-2d/Line_001.SPS", **RANGES)
    seconds, found = timed(lambda: scan(line), 5)
    assert (
        found.roughness[40, 9]
        == fold(line, vpvs=found.vpvs[40], bin=found.bin[9]).evenness.roughness
    )
    report_time("Scan of 100 by 100, poland-2d", seconds, 2)

    volume = open_survey(DATA / "zipper-3d/TestZipper1.S", **RANGES)
    plan = resolve(volume, volume.settings)
    coarsest = strides_of(blank_scan(plan))[0]
    seconds, _ = timed(lambda: refined(plan, blank_scan(plan), coarsest, Progress()), 5)
    report_time("Its first picture, zipper-3d", seconds, 2)


def advice(_: Path) -> None:
    opened = open_survey(DATA / "zipper-3d/TestZipper1.S")
    depths = iter(range(1750, 1800))

    def afresh(work: Callable[[Plan, Progress], Any], **options: object) -> Any:
        """On a copy of the study, which remembers no counts."""
        study = Study(opened.project, opened.dataset)
        return work(resolve(study, study.settings.updated(options)), Progress())

    def verdict(plan: Plan, progress: Progress) -> Any:
        return judge(plan, make_fold(plan, progress), progress)

    seconds, found = timed(partial(afresh, verdict), 3)
    report_time("Fold and its verdict, zipper-3d", seconds, 0.5, found.findings[0].kind)
    seconds, found = timed(partial(afresh, advise), 3)
    best = found.ranked[0]
    assert fold(opened, **best.remedy.options).evenness == best.outcome.figures
    report_time("Recommendations, zipper-3d", seconds, 2, f"{len(found.ranked)} remedies")
    for name in MAPS.split():  # A new depth each time, so that no rays are kept
        seconds, _ = timed(lambda n=name: afresh(make_maps, attribute=n, depth=next(depths)), 1)
        report_time(f"Quality maps of {name}, zipper-3d", seconds, 2)
