"""Velocity analysis: semblance beside Seismic Unix, and the work done with picks along a line."""

import math
from pathlib import Path

import numpy as np
import reference
from measure import DATA, duration, report, report_speedup, report_time, shell, timed
from migrating import AXIS, write_su
from stacking import has_peer, read_su

from shearfold.core import open_survey
from shearfold.core.base.progress import Progress
from shearfold.core.imaging.semblance import VelocityGather, spectrum_of
from shearfold.core.project.plan import resolve
from shearfold.core.tasks.stacks.sides import scan_sides
from shearfold.core.tasks.stacks.tying import tie_results
from shearfold.core.tasks.velocities.automatic import pick_automatically
from shearfold.core.tasks.velocities.picking import as_changes


def semblance(folder: Path) -> None:
    offsets, velocities = 40.0 * np.arange(60), 1500 + 25.0 * np.arange(100)
    samples = np.random.default_rng(0).normal(0, 0.05, (60, AXIS.samples))
    events = ((1.0, 2000), (1.6, 2400), (2.3, 3000))
    for time, speed in events:
        samples += reference.ricker(AXIS.times - np.hypot(time, offsets / speed)[:, None])
    samples = samples.astype(np.float32)
    gather = VelocityGather(
        samples, offsets, 40.0, AXIS, "vp_rms", 1.0, math.sqrt(1.5**2 - 1), 0.0, (0, 0), "", "m"
    )
    ours, spectrum = timed(lambda: spectrum_of(gather, velocities), 15)
    if not has_peer("suvelan"):
        report("Semblance, 60 traces by 100 velocities", duration(ours), "no baseline", True)
        return
    path = write_su(folder / "gather.su", samples, {21: 1, 37: offsets})
    baseline, _ = timed(lambda: shell(f"suvelan nv=100 fv=1500 dv=25 <{path} >{folder}/velan.su"))
    start_up, _ = timed(lambda: shell("true"))
    theirs = read_su(folder / "velan.su")[1]
    for time, speed in events:
        at = round(time / AXIS.interval)
        assert (
            velocities[spectrum.semblance[:, at].argmax()]
            == velocities[theirs[:, at // 5].argmax()]
            == speed
        )
    report_speedup(
        "Semblance, 60 traces by 100 velocities", ours, baseline - start_up, 10, "the same picks"
    )


def velocities(_: Path) -> None:
    """On the elastic line, where Vp is 2400 m/s and Vp/Vs is 2."""
    study = open_survey(DATA / "elastic-line/inline.sgy", DATA / "elastic-line/vertical.sgy")
    plan, quiet = resolve(study, study.settings.updated({"every": 300})), Progress()
    for component, true in (("vertical", 2400), ("inline", 2400 / math.sqrt(2))):
        plan = plan.varied(component=component)
        seconds, picked = timed(lambda plan=plan: pick_automatically(plan, quiet), 1)
        speeds = [pick.velocity for own in picked.picks.values() for pick in own]
        assert abs(np.median(speeds) / true - 1) < 0.03, speeds
        name = f"Picking {plan.earth.wave.label} at {len(picked.places)} places"
        report_time(name, seconds, 10, f"median {np.median(speeds):.0f} m/s")
        plan = plan.varied(**as_changes(picked.velocities(plan)))

    seconds, scan = timed(lambda: scan_sides(plan, None, (350, 650), quiet), 1)
    assert abs(scan.effective_ratio - 2) < 0.15, scan.verdict
    report_time("Two-sided scan with those picks", seconds, 10, f"Vp/Vs {scan.effective_ratio:.2f}")

    settings = plan.settings.updated({"first_ties": ((1000, 1500),)})
    seconds, tied = timed(lambda: tie_results(study, settings, quiet), 1)
    ratio = np.median([horizon["vpvs_above"] for horizon in tied.summary()["horizons"]])
    assert abs(ratio - 2) < 0.1, tied.verdict
    report_time("Stacking both waves and tying them", seconds, 5, f"Vp/Vs {ratio:.2f}")
