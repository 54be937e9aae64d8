"""Measuring and undoing shear-wave splitting."""

from pathlib import Path

from measure import DATA, report, report_cost, report_time, timed

from shearfold.core import open_survey, stack
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.tasks.records.splitting import find_splitting, with_measured_layer


def splitting(_: Path) -> None:
    folder = DATA / "split-3d"
    files, velocity = (folder / "inline.sgy", folder / "crossline.sgy"), folder / "velocities.csv"
    study = open_survey(*files, velocity=velocity, splitting_window=(780, 920))
    plan = resolve(study, study.settings)
    seconds, result = timed(lambda: find_splitting(plan, Progress()), 3)
    whole = result.found.whole
    is_right = abs(whole.azimuth - 71) <= 3 and abs(whole.delay - 20) <= 2.5
    figure = f"{whole.azimuth:.1f}° and {whole.delay:.1f} ms"
    report("Splitting, split-3d", figure, "71° ± 3° and 20 ± 2.5 ms", is_right)
    report_time("Its map, after a drag of the window", seconds, 1)

    layers = with_measured_layer((), result.found)
    left = find_splitting(plan.varied(splitting=layers), Progress()).found.whole.before
    figure = f"{left:.3f} of radial, from {whole.before:.2f}"
    report("Transverse energy once it is undone", figure, "below 0.1", left < 0.1)

    plain, _stack = timed(lambda: stack(open_survey(*files, velocity=velocity)), 3)
    undone, _stack = timed(
        lambda: stack(open_survey(*files, velocity=velocity, splitting=layers)), 3
    )
    report_cost("Stack with splitting undone, against plain", undone, plain, 2)
