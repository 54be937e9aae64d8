"""The evenness scan."""

from pathlib import Path

from measure import DATA, report_time, timed

from shearfold.core import fold, open_survey, scan
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.tasks.fold.scanning import blank_scan, refined, strides_of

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
