"""One line imaged by every method, each with its run time (after Schafer 1992)."""

import time
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Tile
from shearfold.core.display.panels import Panel, panel_of, tile_shown
from shearfold.core.imaging.phase_shift import phase_shift
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.images import make_image, output_grid

# Each one's options, and its share of the work.
COMPARED = {
    "CMP": ({"method": "cmp", "migrate": False}, 1),
    "Asymptotic": ({"method": "accp", "migrate": False}, 1),
    "Depth-variant": ({"method": "ccp", "migrate": False}, 1),
    "DMO": ({"method": "dmo", "migrate": False}, 3),
    "DMO and migration": ({"method": "dmo", "migrate": True}, 5),
    "Equivalent-offset": ({"method": "eom", "migrate": False}, 8),
}


@dataclass(frozen=True, eq=False)
class Timed:
    name: str
    panel: Panel
    seconds: float

    @property
    def title(self) -> str:
        return f"{self.name}, {self.seconds:.2f} s"


@dataclass(frozen=True, eq=False)
class Comparison:
    results: tuple[Timed, ...]
    warnings: tuple[str, ...]

    @property
    def line(self) -> str:
        """Which slice this is; empty for a 2-D line."""
        return self.results[0].panel.slice_name


def compare_methods(plan: Plan, progress: Progress) -> Comparison:
    """The displayed slice. Times leave out compiling; migrating a stack takes the whole volume."""
    display = plan.settings.display
    plan.corrected(progress)
    chosen, warnings = dict(COMPARED), []
    if plan.earth.is_marine:
        del chosen["DMO"], chosen["DMO and migration"]
        warnings.append("DMO is left out: it needs sources and receivers on one level.")
    ends = np.cumsum([0, *(share for _, share in chosen.values())])
    results = []
    for (name, (options, share)), start in zip(chosen.items(), ends, strict=False):
        step = _part_of(progress, name, start / ends[-1], share / ends[-1])
        own = plan.varied(**options)
        tile = tile_shown(output_grid(own), display, nearest=True)  # Methods' grids may differ
        _compile(own, tile, progress.silent())
        began = time.perf_counter()
        image = make_image(own, step, tile)
        seconds = time.perf_counter() - began
        results.append(Timed(name, panel_of(image, display, nearest=True), seconds))
        warnings += image.warnings
    return Comparison(tuple(results), tuple(dict.fromkeys(warnings)))


def _part_of(progress: Progress, label: str, start: float, share: float) -> Progress:
    """Reporting is also how the step learns that the whole was cancelled."""
    progress.report(label, start)
    return Progress(lambda _, fraction: progress.report(label, start + share * fraction))


def _compile(plan: Plan, tile: Tile, progress: Progress) -> None:
    """Run the kernels on one bin."""
    row, column = (side[len(side) // 2] for side in (tile.rows, tile.columns))
    if plan.settings.imaging.migrate:
        tiny = np.zeros((1, 2, 2), np.float32)
        phase_shift(tiny, (1, 1), np.ones(2), plan.settings.imaging, progress)
    bare = plan.varied(migrate=None, fill=None, resample=None)
    row, column = min(row, bare.grid.shape[0] - 1), min(column, bare.grid.shape[1] - 1)
    make_image(bare, progress, Tile.of_bin(row, column))
