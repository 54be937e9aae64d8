"""The real window under strain: a large velocity model, long work, and a long drag."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import reference
from dragging import ZIPPER, until, window_on
from measure import TEN_LAYERS, report, report_time
from PySide6.QtCore import QTimer

from shearfold.core.earth.layers import Layers
from shearfold.core.earth.picks import picks_from_layers
from shearfold.core.project.study import project_from


@contextmanager
def pulse() -> Iterator[list[float]]:
    """The times at which the event loop was free."""
    beats, timer = [time.perf_counter()], QTimer(interval=5)
    timer.timeout.connect(lambda: beats.append(time.perf_counter()))
    timer.start()
    yield beats
    timer.stop()
    beats.append(time.perf_counter())


def rock_at(x: float, y: float) -> Layers:
    swell = np.sin(x / 1500) * np.cos(y / 1100)
    return Layers.of(np.array(TEN_LAYERS) * (1 + swell * np.array([0.08, 0.05, -0.06])))


def write_picks(path: Path, places: np.ndarray) -> Path:
    """Ten P-P and ten P-S picks at each place, with a picker's errors."""
    random, rows = np.random.default_rng(0), ["x,y,time_ms,vp_rms,vps_rms"]
    for x, y in places:
        for kind, cells in (("vp_rms", "{:.0f},"), ("vps_rms", ",{:.0f}")):
            for time_ms, speed in picks_from_layers(rock_at(x, y), kind, 2000):
                picked = cells.format(speed * random.normal(1, 0.004))
                rows.append(f"{x:.0f},{y:.0f},{time_ms + random.normal(0, 3):.0f},{picked}")
    path.write_text("\n".join(rows))
    return path


def picks(folder: Path) -> None:
    with window_on(project_from([ZIPPER], {})[0], folder) as window:
        document, slider = window.document, window.controls.vpvs.slider
        stations = document.study.survey.receivers.places
        places = np.random.default_rng(1).uniform(stations.min(1), stations.max(1), (1000, 2))
        for law, meaning in (("rms", "short-spread"), ("auto", "fitted curves")):
            for count in (5, 1000):  # The first is only to load the kernels
                path = write_picks(folder / f"{law}-{count}.csv", places[:count])
                until(lambda: window.is_settled)
                with pulse() as beats:
                    document.override(velocity=path, pick_law=law, link=False)
                    until(lambda path=path: document.settings["velocity"] == path)
            earth = document.plan.earth
            true = [rock_at(*place).vp_rms(1500) for place in earth.positions]
            np.testing.assert_allclose([m.vp_rms(1500) for m in earth.locations], true, rtol=0.03)
            report_time(f"Picks at 1,000 locations, {meaning}", beats[-1] - beats[0], 2)
            report_time("Longest stall meanwhile", float(np.diff(beats).max()), 0.1)

        document.change(link=True)
        until(lambda: window.is_settled)
        slider.setSliderDown(True)
        with pulse() as beats:
            for _ in range(10):
                slider.setValue(slider.value() + 4)
                until(lambda: not window.fold.is_stale)
        assert abs(document.plan.earth.central.vs[0] / earth.central.vs[0] - 1) > 0.01
        report_time("Longest stall in a linked Vp/Vs drag", float(np.diff(beats).max()), 0.1)


def _longest_stall(folder: Path) -> float:
    project = project_from([reference.line_file(folder)], reference.OPTIONS)[0]
    with window_on(project, folder) as window, pulse() as beats:
        for method in ("ccp", "dmo", "eom", "accp"):
            window.document.change(method=method, migrate=method == "accp")
            until(lambda: window.is_settled)
            assert window.section.shown.image_key == window.document.plan.image_key
        for what, name in (("stack", "s.sgy"), ("stack", "s.pdf"), ("fold", "f.png")):
            window.files.export(what, folder / name)
            until(lambda: window.is_settled)
            (folder / name).unlink()
    return float(np.diff(beats).max())


def stalls(folder: Path) -> None:
    """Each run is a new process, since late imports and the loading of kernels stall only once."""
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = pool.map(_longest_stall, [folder] * int(os.environ.get("SHEARFOLD_RUNS", "5")), 1)
    each = ", ".join(f"{1000 * run:.0f}" for run in runs)
    report_time("Longest stall in stacks, migration, export", max(runs), 0.1, f"runs of {each} ms")


def _resident_mebibytes() -> float:
    """Linux only."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20


def memory(folder: Path) -> None:
    """``SHEARFOLD_DRAG_SECONDS=600`` gives the ten minutes. The hand never waits for the views."""
    seconds = float(os.environ.get("SHEARFOLD_DRAG_SECONDS", "15"))
    settling = min(seconds / 2, 60)
    for name, title in ((ZIPPER, "zipper-3d"), ("example:demo", "the example")):
        with window_on(project_from([name], {})[0], folder) as window:
            controls, start, used = window.controls, time.perf_counter(), []
            while (now := time.perf_counter() - start) < seconds:
                turn, step = divmod(len(used), 40)
                slider = (controls.vpvs, controls.bin)[turn % 2].slider
                slider.setSliderDown(True)
                slider.setValue(slider.maximum() * (2 + abs(step - 20)) // 25)
                until(lambda due=start + now + 0.02: time.perf_counter() > due)
                slider.setSliderDown(step < 39)
                used.append((now, _resident_mebibytes()))
        early = max(size for when, size in used if when <= settling)
        growth = max(size for _, size in used) - early
        figure = f"{growth:+.0f} MiB on {early:.0f} after {settling:.0f} s"
        note = f"{len(used)} steps in {seconds:.0f} s"
        report(f"Memory in a drag, {title}", figure, "within 10%", growth <= early / 10, note)
