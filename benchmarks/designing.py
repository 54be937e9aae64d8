"""The search for a design on a lease of 15 km², and that design's figures."""

import json
import sys
from pathlib import Path

import numpy as np
from measure import SHEARFOLD, report, report_time, shell, timed

from shearfold.core import fold, open_survey
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.tasks.design.figures import design_figures

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.lease import BUFFER, lease_files

EARTH = "--vp 3000 --vs 1500 --depth 1200 --vpvs-between 1.8,2.4"
DEMANDS = "--max-shots 1200 --max-receivers 1600 --min-fold 25 --max-bin 25"


def search(folder: Path) -> None:
    boundary, obstacles = lease_files(folder)
    land = f"--boundary {boundary} --obstacles {obstacles} --buffer {BUFFER} --skid 50"
    project, printed = folder / "best.toml", folder / "search.json"
    command = f"{SHEARFOLD} optimise {land} {EARTH} {DEMANDS} -o {project} --json > {printed}"
    seconds, _ = timed(lambda: shell(command), 1)
    found = json.loads(printed.read_text())
    best, usual, study = found["best"], found["usual"], open_survey(project)
    assert found["meets_demands"]
    for ratio in np.linspace(1.8, 2.4, 61):
        for changes in ({}, {"scatter": 3}, {"method": "accp"}):
            assert not fold(study, vpvs=ratio, **changes).evenness.periodic_bins
    report_time("Design search, 15 km² lease", seconds, 60, f"{found['screened']:,} layouts")
    report(
        "Its worst fold variation",
        f"{best['variation']:.1%} at a cost of {best['cost']:,.0f}",
        f"below the usual design's {usual['variation']:.1%} at {usual['cost']:,.0f}",
        best["variation"] < usual["variation"],
    )
    plan = resolve(study, study.settings)
    seconds, _ = timed(lambda: design_figures(plan, Progress()), 5)
    report_time("The best design's figures", seconds, 1)
