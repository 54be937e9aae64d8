"""Where a stack's tiles are computed, and whether finished ones are kept against a crash."""

from contextlib import ExitStack

from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import thread_count
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.tiles import (
    Runner,
    Stacker,
    TileImage,
    run_on_threads,
    stack_tiles,
    tile_count,
)
from shearfold.core.project.checkpoint import Checkpoint, fingerprint
from shearfold.core.project.plan import Plan

_SAMPLES_A_TILE = 200_000_000  # Of input; about what a killed job loses, for each worker


def run_stacker(plan: Plan, stacker: Stacker, whole: Tile, progress: Progress) -> TileImage:
    """Samples and fold, on threads or as the study's ``execution`` says."""
    execution = plan.study.execution
    runner: Runner = run_on_threads
    workers = thread_count()
    with ExitStack() as cleanup:
        if execution.scheduler:
            from shearfold.core.project.cluster import connected

            paths = plan.study.traces(progress).paths
            runner = cluster = cleanup.enter_context(
                connected(execution.scheduler, paths, progress)
            )
            workers = cluster.threads
        parts = tile_count(stacker, whole, workers, is_local=not execution.scheduler)
        if execution.checkpoint is not None:
            samples = plan.study.survey.pair_count * stacker.axis.samples
            parts = max(parts, min(samples // _SAMPLES_A_TILE, 16 * workers))
            checkpoint = Checkpoint(execution.checkpoint, fingerprint(plan, whole), parts, runner)
            if execution.resume:
                checkpoint = checkpoint.resumed()
            runner, parts = checkpoint, checkpoint.parts
        return stack_tiles(stacker, whole, progress, runner, parts)
