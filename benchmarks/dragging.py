"""The real window: from a slider's move to the repainted view."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import reference
import tifffile
from measure import DATA, TEN_LAYERS, report_time
from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from shearfold.app.window.main_window import MainWindow
from shearfold.core import fold, stack
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import project_from
from shearfold.core.survey.design import Design
from shearfold.widgets.controls.value_slider import ValueSlider

ZIPPER = DATA / "zipper-3d/TestZipper1.S"
HUNDRED_MILLION = Design(
    layout="rolling-patch",
    channels=250,
    receiver_lines=16,
    shots=250,
    shot_lines=100,
    shot_interval=50,
    shot_line_interval=200,
)


def until(condition: Callable[[], bool]) -> None:
    waker = QTimer(interval=5)
    waker.start()
    while not condition():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


@contextmanager
def window_on(project: Project, folder: Path) -> Iterator[MainWindow]:
    if not os.environ.get("DISPLAY") and sys.platform == "linux":
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if QApplication.instance() is None:
        QApplication([]).setStyle("Fusion")
    window = MainWindow(
        QSettings(str(folder / f"{time.time_ns()}.ini"), QSettings.Format.IniFormat)
    )
    window.files.asks_questions = False
    window.show()
    with window.jobs.upkeep.in_charge():
        window.files.open_project(project, None)
        until(lambda: window.is_settled)
        yield window
    window.close()


def drag(
    window: MainWindow,
    control: ValueSlider,
    is_shown: Callable[[], bool],
    view: object,
    steps: int = 21,
) -> float:
    """The median time from each step of a drag to the view's repaint."""
    seconds = []
    control.slider.setSliderDown(True)
    for _ in range(steps):
        start = time.perf_counter()
        control.slider.setValue(control.slider.value() + 4)
        until(is_shown)
        view.viewport().repaint()  # type: ignore[attr-defined]
        seconds.append(time.perf_counter() - start)
        until(lambda: window.is_settled)
    control.slider.setSliderDown(False)
    until(lambda: window.is_settled)
    return float(np.median(seconds))


def drag_fold(window: MainWindow, control: ValueSlider, steps: int = 21) -> float:
    seconds = drag(window, control, lambda: not window.fold.is_stale, window.fold.view.map, steps)
    expected = fold(window.document.study, **window.document.settings.changed())
    np.testing.assert_array_equal(window.fold.view.heat.fold, expected.fold)
    return seconds


def maps(folder: Path) -> None:
    with window_on(project_from([ZIPPER], {})[0], folder) as window:
        report_time(
            "Vp/Vs slider to map, zipper-3d", drag_fold(window, window.controls.vpvs), 0.033
        )
        report_time("Bin slider to map, zipper-3d", drag_fold(window, window.controls.bin), 0.033)
        window.document.change(method="ccp", depth=600, layers=TEN_LAYERS, vpvs=None, bin="cmp")
        until(lambda: window.is_settled)
        report_time(
            "Depth slider to map, ten layers", drag_fold(window, window.controls.target), 0.150
        )


def targets(folder: Path) -> None:
    """The first picture of each is an estimate, so its overlap with the exact count is given."""
    with window_on(project_from([ZIPPER], {})[0], folder) as window:
        pane, document = window.fold, window.document
        east, north = document.study.survey.receivers.places.mean(axis=1)
        x, y = np.meshgrid(np.arange(-7000, 7001, 50.0), np.arange(5000, -5001, -50.0))
        corner = (0, 0, 0, east - 7025, north + 5025, 0)
        tags = [(33550, "d", 3, (50, 50, 0), True), (33922, "d", 6, corner, True)]

        def is_shown() -> bool:
            return pane.previewed == document.plan.fold_key or not pane.is_stale

        for name, layers in (("one layer", None), ("ten layers", TEN_LAYERS)):
            document.change(method="ccp", depth=1500, dip=2, layers=layers)
            until(lambda: window.is_settled)
            seconds = drag(window, window.controls.dip, is_shown, pane.view.map, 7)
            report_time(f"Dip slider to map, {name}", seconds, 0.1)

        document.change(dip=None, layers=[(0, 2000, 800), (500, 3000, 1500)])
        times = []
        for relief in (380, 390, 400, 410):  # Anticlines. The first is only to load the kernels
            path = folder / f"anticline-{relief}.tif"
            depths = 2000 - relief * np.exp(-((x / 1500) ** 2 + (y / 1000) ** 2) / 2)
            tifffile.imwrite(path, depths.astype(np.float32), extratags=tags)
            until(lambda: window.is_settled)
            start = time.perf_counter()
            window.controls.form_of("horizon").edited.emit("horizon", path)
            until(lambda path=path: document.settings["horizon"] == path and is_shown())
            pane.view.map.viewport().repaint()
            first, estimate = time.perf_counter() - start, pane.view.heat.fold.copy()
            until(lambda: not pane.is_stale)
            pane.view.map.viewport().repaint()
            times.append((first, time.perf_counter() - start))
        exact = fold(document.study, **document.settings.changed()).fold
        np.testing.assert_array_equal(pane.view.heat.fold, exact)
        first, last = np.median(times[1:], axis=0)
        overlap = np.minimum(estimate, exact).sum() / exact.sum()
        report_time("Horizon to first picture", first, 0.5, f"{overlap:.1%} of the exact fold")
        report_time("Horizon to exact map", last, 3)


def large(folder: Path) -> None:
    with window_on(Project(DataSource(design=HUNDRED_MILLION)), folder) as window:
        pane = window.fold
        preview = drag(
            window,
            window.controls.vpvs,
            lambda: pane.view.heat.fold is not pane.counted.fold.fold or not pane.is_stale,
            pane.view.map,
            7,
        )
        report_time("100 million traces, marked preview", preview, 0.1)
        report_time(
            "100 million traces, exact map", drag_fold(window, window.controls.vpvs, 7), 0.5
        )


def sections(folder: Path) -> None:
    with window_on(
        project_from([reference.line_file(folder)], reference.OPTIONS)[0], folder
    ) as window:
        section, document = window.section, window.document

        def is_shown() -> bool:
            return section.shown.image_key == document.plan.image_key

        for method in ("accp", "ccp"):
            document.change(method=method, vpvs=1.8)
            until(lambda: window.is_settled)
            seconds = drag(window, window.controls.vpvs, is_shown, section.view, 11)
            expected = stack(document.study, **document.settings.changed()).samples[0]
            np.testing.assert_allclose(section.view.panel.values, expected, atol=1e-5)
            report_time(f"Slider to section, {method}", seconds, 0.2)
