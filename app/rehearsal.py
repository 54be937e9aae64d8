"""Fills the cache of kernels by doing the real work on tiny surveys, the likeliest work first.

So there is no list of kernels or types to keep up: a new method or export is rehearsed as it is.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from shearfold.core.base.folders import cache_folder
from shearfold.core.base.progress import Progress
from shearfold.core.binning.methods import FOLD_METHODS, METHODS
from shearfold.core.display.panels import tile_shown
from shearfold.core.display.smoothing import load_smoothing
from shearfold.core.exporting.catalogue import catalogue
from shearfold.core.exporting.product import export
from shearfold.core.processing.trace_cache import TraceCache
from shearfold.core.project.examples import FIRST_EXAMPLE, load_example
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import Project
from shearfold.core.project.study import Study, open_project, project_from
from shearfold.core.survey.by_hand import DrawnShape
from shearfold.core.tasks.design.figures import design_figures
from shearfold.core.tasks.design.search import search_designs
from shearfold.core.tasks.fold.chart import bin_pairs
from shearfold.core.tasks.fold.folds import fold_plan
from shearfold.core.tasks.fold.preview import preview_fold
from shearfold.core.tasks.fold.verdict import make_judged_fold
from shearfold.core.tasks.stacks.images import make_image, output_grid

_SMALL = {"channels": 12, "receiver_lines": 2, "shots": 2, "shot_lines": 2}
_ROCKS = ((0, 2000, 800), (400, 3000, 1500))
_LAYERED = {"layers": _ROCKS, "vp": None, "vs": None}
# Rays differ from trace to trace under it, as on any real survey.
_LATERAL = {"vps_rms": [(1000, 2100 + x / 20, x, y) for x in (0, 500) for y in (0, 600)]}
_EARTHS: tuple[dict[str, Any], ...] = (
    {},
    _LATERAL,
    _LAYERED,
    _LAYERED | {"epsilon": 0.1, "delta": 0.05},
)
_LEASE = DrawnShape("boundary", "area", (0, 0, 900, 0, 900, 900, 0, 900))
_DEMANDS = {
    "depth": 250,
    "min_fold": 2,
    "max_bin": 25,
    "receiver_intervals": [50],
    "shot_intervals": [50],
    "line_intervals": (150, 150),
    "line_azimuths": [90],
    "finalists": 1,
}


def scenes() -> Iterator[Callable[[], object]]:
    # The window first compiles its fold map, and next needs the example's records and section.
    yield lambda: _area().traces(Progress())
    yield partial(_section, _area)
    yield partial(_section, _recorded_line, **_LATERAL)
    for earth in _EARTHS:
        for method in METHODS:
            for study in (_area, _recorded_line):
                if method in FOLD_METHODS:
                    yield partial(_fold, study, method=method, depth=600, **earth)
                yield partial(_section, study, method=method, **earth)
    yield partial(_section, _recorded_line, migrate=True)
    yield partial(_section, _area, migrate=True)
    for earth in ({}, _LAYERED):
        yield partial(_fold, _area, method="ccp", depth=600, dip=5, **earth)
        yield partial(_fold_on_horizon, **earth)
    yield lambda: design_figures(_plan(_leased_area, depth=250), Progress())
    yield lambda: search_designs(_plan(_leased_area, **_DEMANDS), Progress())
    for product in catalogue().values():
        if product.in_menu:
            yield partial(_make, product.name)


@cache
def _area() -> Study:
    return _redesigned(load_example(FIRST_EXAMPLE), _SMALL)


@cache
def _modelled_line() -> Study:
    return _redesigned(_area().project, {"layout": "end-on", "channels": 24, "shots": 6})


def _leased_area() -> Study:
    return _redesigned(_area().project, {"layout": "rolling-patch", "shapes": (_LEASE,)})


def _redesigned(project: Project, changes: dict[str, Any]) -> Study:
    assert project.source.design is not None
    source = replace(project.source, design=project.source.design.updated(changes))
    return open_project(replace(project, source=source), Progress())


@cache
def _recorded_line() -> Study:
    path = cache_folder("rehearsal") / "line.sgy"
    export(catalogue()["radial"], _plan(_modelled_line), [path], Progress())
    return open_project(project_from([path], {"vp": 3000, "vs": 1500})[0], Progress())


def _plan(study: Callable[[], Study], **options: Any) -> Plan:
    return resolve(study(), study().settings.updated(options))


def _fold(study: Callable[[], Study], **options: Any) -> None:
    plan = fold_plan(_plan(study, **options))
    make_judged_fold(plan, Progress())
    if plan.binner.illuminator:
        preview_fold(plan, Progress())
    bin_pairs(plan, *plan.grid.middle)
    load_smoothing()


def _fold_on_horizon(**earth: Any) -> None:
    """A valley under the whole survey."""
    (east, north), steps = _plan(_area).grid.centres(), range(-3000, 3001, 250)
    rows = (
        f"{east.mean() + x},{north.mean() + y},{700 - x * x / 30_000}" for x in steps for y in steps
    )
    path = cache_folder("rehearsal") / "horizon.csv"
    path.write_text("\n".join(("x,y,depth", *rows)), encoding="utf-8")
    _fold(_area, method="ccp", horizon=path, **earth)


def _section(study: Callable[[], Study], **options: Any) -> None:
    plan = _plan(study, **options)
    tile = tile_shown(output_grid(plan), plan.settings.display, nearest=True)
    make_image(plan, Progress(), tile, TraceCache())


def _make(name: str) -> None:
    if make := catalogue()[name].make:
        make(_plan(_modelled_line), Progress())


def _end_with_the_window() -> None:
    """Its end of the pipe closes even if it is killed."""
    pipe = os.dup(0)  # On Windows, a read that waits on standard input blocks the loading of DLLs
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        with suppress(OSError):
            os.read(pipe, 1)
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()


def rehearse(mark: Path) -> None:
    for scene in scenes():
        with suppress(Exception):  # Such as an export that so small a survey cannot give
            scene()
    mark.touch()


if __name__ == "__main__":
    _end_with_the_window()
    rehearse(Path(sys.argv[1]))
