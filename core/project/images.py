"""Sections and volumes from plans."""

from dataclasses import replace

from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.imaging.finishing import filled, in_domain, regridded
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.stack import BinStacker
from shearfold.core.imaging.tiles import Stacker, stack_tiles
from shearfold.core.processing.moveout import CorrectedTraces
from shearfold.core.processing.trace_cache import TraceCache
from shearfold.core.project.cautions import cautions
from shearfold.core.project.plan import Plan


def output_grid(plan: Plan) -> Grid:
    """The grid of the finished image, which differs from the binning grid if it is resampled."""
    if plan.settings.finishing.resample is None:
        return plan.grid
    return plan.varied(bin="cmp", bin_width=None).grid


def make_image(
    plan: Plan, progress: Progress, tile: Tile | None = None, cache: TraceCache | None = None
) -> Image:
    """An image that covers at least ``tile`` of the output grid, or all of it."""
    finishing, grid = plan.settings.finishing, plan.grid
    if tile is None or finishing.fill or finishing.resample:  # These need the neighbours
        tile = grid.whole
    traces = plan.corrected(progress)
    samples, fold = stack_tiles(_stacker(plan, traces, cache), tile, progress)
    image = Image(grid, tile, traces.axis, samples, fold, plan.earth.wave)

    if finishing.resample:
        image = regridded(image, output_grid(plan), finishing.resample)
    elif finishing.fill:
        image = filled(image)
    progress.check()
    image = in_domain(image, plan.earth, finishing.domain or image.domain)

    deepest = float(plan.earth.depths_at(traces.axis.times[-1:]).max())
    warnings = traces.traces.warnings + cautions(plan, (0.0, deepest))
    if not fold.any() and tile == grid.whole:
        warnings += ("No sample passed the offset limits and the mute, so the image is empty.",)
    described = f"Component {traces.traces.component}"
    described += ", trailing spread reversed" if traces.traces.reverses else ""
    stages = "mute", "conditioning", "moveout", "finishing"
    return replace(
        image,
        title=f"{plan.method_name} stack",
        parameters=(*plan.parameters(*stages), described),
        warnings=warnings,
    )


def _stacker(plan: Plan, traces: CorrectedTraces, cache: TraceCache | None) -> Stacker:
    return BinStacker(plan.binner, traces, cache)
