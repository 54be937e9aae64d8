"""A 3-D survey in several files: on a Dask cluster at two sizes, and the forecast of its time."""

import os
import signal
import time
from pathlib import Path
from typing import Any

import numpy as np
from measure import duration, report, report_cost, timed
from opening import RollingPatch, peak_memory

from shearfold.core import open_survey, stack
from shearfold.core.base.cache import Cache
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import thread_count
from shearfold.core.imaging import tiles
from shearfold.core.imaging.duration import seconds_if_over
from shearfold.core.processing.steps import step
from shearfold.core.project.plan import resolve
from shearfold.core.tasks.stacks.images import stacker_for

SIZES = RollingPatch(6, 24, 6, 40, samples=251), RollingPatch(18, 80, 6, 40, samples=251)
EARTH = {"layers": [(0, 2400, 1100), (500, 3000, 1500), (1100, 3500, 1900)]}
JOBS = {
    "stack": {"method": "ccp"},
    "EOM": {"method": "eom", "bin": (100, 100), "aperture": 250, "max_offset": 500},
}
# Tiles and chunks are scaled down with the survey. Else the smaller one would not fill them.
CHUNK_SAMPLES = 500_000
TILE_BYTES = {"stack": 2 * 2**20, "EOM": 6 * 2**20}


def use_small_chunks() -> None:
    tiles._CHUNK_SAMPLES = CHUNK_SAMPLES


def traces_read(paths: list[Path], options: dict[str, Any]) -> int:
    """By all tiles together. That is the work: a tile at a survey's edge reads fewer."""
    study = open_survey(*paths, **EARTH, **options)
    plan = resolve(study, study.settings)
    stacker, whole = stacker_for(plan, plan.corrected(Progress())), plan.grid.whole
    parts = whole.split(tiles.tile_count(stacker, whole, 2, is_local=False))
    return sum(len(stacker.select(tile)) for tile in parts)


def cluster(folder: Path) -> None:
    from distributed import Client, LocalCluster

    small, large = (size.write(folder, files=4)[0] for size in SIZES)
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as own, Client(own) as client:

        def run(paths: list[Path], options: dict[str, Any], listener: Any = None) -> np.ndarray:
            for path in paths:
                os.utime(path)  # So that the headers are scanned again
            on = {"scheduler": own.scheduler_address}
            study = open_survey(*paths, **on, **EARTH)
            return stack(study, **on, **options, progress=listener).samples

        for name, options in JOBS.items():
            tiles._TILE_BYTES = TILE_BYTES[name]
            expected = stack(open_survey(*small, **EARTH), **options).samples
            client.run(use_small_chunks)
            seconds, cpu, memory = [], [], []
            for paths in (small, small, large):  # The first loads the workers' kernels
                started, found = time.perf_counter(), run(paths, options)
                seconds.append(time.perf_counter() - started)
                cpu.append(time.process_time() + sum(client.run(time.process_time).values()))
                memory.append(max(client.run(peak_memory).values()) / 2**20)
                if paths is small:
                    np.testing.assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())
            work = traces_read(large, options) / traces_read(small, options)
            note = f"CPU {(cpu[2] - cpu[1]) / (cpu[1] - cpu[0]):.1f} x"
            title = f"3-D {name} on a cluster, ten times the size"
            report_cost(title, seconds[2], seconds[1], round(work, 1), note)
            figure = f"{memory[2]:.0f} MiB against {memory[1]:.0f} MiB"
            report("A worker's peak memory", figure, "within 5%", memory[2] <= 1.05 * memory[1])

            victims = [min(client.run(os.getpid).values())]

            def kill(label: str, done: float, victims: list[int] = victims) -> None:
                if label.startswith("Stacking") and done > 0.3 and victims:
                    os.kill(victims.pop(), signal.SIGKILL)

            difference = np.abs(run(small, options, kill) - expected).max() / np.abs(expected).max()
            is_same = not victims and difference < 1e-4
            report("With a worker killed", f"differs by {difference:.1e}", "the same", is_same)
            client.wait_for_workers(2, timeout=60)  # Its nanny starts another
    for path in (*small, *large):
        path.unlink()


def forecast(folder: Path) -> None:
    paths = SIZES[0].write(folder, files=4)[0]
    step._SHOTS = Cache(0, 1)  # As in a long job, whose shots are too many to keep
    study = open_survey(*paths, **EARTH)
    jobs = JOBS | {"DMO": {"method": "dmo", "max_offset": 500}}
    jobs["stack after deconvolution"] = {"decon": "80", "decon_by": "trace"}
    for name, options in jobs.items():
        plan, threads = resolve(study, study.settings.overridden(options)), thread_count()
        stacker, whole = stacker_for(plan, plan.corrected(Progress())), plan.grid.whole
        parts = whole.split(tiles.tile_count(stacker, whole, threads))
        started = time.perf_counter()
        foreseen = seconds_if_over(0, stacker, parts, threads, Progress()) or 0.0
        note = f"found in {duration(time.perf_counter() - started)}"
        real, _ = timed(lambda: tiles.stack_tiles(stacker, whole, Progress()), 1, warm=False)  # noqa: B023
        figure = f"{duration(foreseen)} against {duration(real)}: {foreseen / real:.2f} x"
        report(f"Forecast of a 3-D {name}", figure, "0.5 to 2 x", 0.5 <= foreseen / real <= 2, note)
    for path in paths:
        path.unlink()
