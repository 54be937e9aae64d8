"""Times the evenness scan: python benchmarks/scan.py DATA_FOLDER

The folder holds the SPS files of the surveys poland-2d and zipper-3d, in folders of those names.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from shearfold.core import open_survey
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.project.scanning import blank_scan, make_scan, refined, strides_of

RANGES = {"vpvs_range": "1.5:3.5:100", "bin_range": "8:40:100"}
REPEATS = 5


def report(name: str, work: Callable[[], object]) -> None:
    work()  # Loads the kernels
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    print(f"{name}: median {sorted(times)[REPEATS // 2]:.2f} s, best {min(times):.2f} s")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1])
    line = open_survey(*(data / "poland-2d").glob("*.?PS"), **RANGES)
    report("poland-2d, 100 by 100", lambda: make_scan(resolve(line, line.settings), Progress()))

    volume = open_survey(*(data / "zipper-3d").iterdir(), **RANGES)
    plan = resolve(volume, volume.settings)
    blank = blank_scan(plan)
    report(
        "zipper-3d, first picture of 100 by 100",
        lambda: refined(plan, blank_scan(plan), strides_of(blank)[0], Progress()),
    )


if __name__ == "__main__":
    main()
