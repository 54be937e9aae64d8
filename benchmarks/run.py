"""Runs the benchmarks: .venv/bin/python benchmarks/run.py [CASE...]

Each case checks its answer against its baseline, then prints the times and the target. They need
about 10 GB in the temporary folder. ``SHEARFOLD_DATA`` names the folder of outside surveys.
"""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

CASES = {
    "fold": "folding",
    "uneven": "folding",
    "selections": "folding",
    "anisotropy": "folding",
    "edges": "folding",
    "maps": "dragging",
    "targets": "dragging",
    "large": "dragging",
    "sections": "dragging",
    "picks": "enduring",
    "stalls": "enduring",
    "memory": "enduring",
    "launch": "launching",
    "first_launch": "launching",
    "methods": "stacking",
    "irregular": "stacking",
    "files": "stacking",
    "semblance": "picking",
    "velocities": "picking",
    "dmo": "migrating",
    "phase_shift": "migrating",
    "eom": "migrating",
    "splitting": "splitting",
    "process": "processing",
    "scans": "scanning",
    "advice": "scanning",
    "search": "designing",
    "layouts": "designing",
    "headers": "opening",
    "stations": "opening",
    "cluster": "scaling",
    "forecast": "scaling",
}


def main() -> None:
    chosen = sys.argv[1:] or list(CASES)
    if unknown := set(chosen) - set(CASES):
        sys.exit(f"There is no case {unknown.pop()}. Choose from: {', '.join(CASES)}.")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        flush=True,
    )
    with tempfile.TemporaryDirectory(prefix="shearfold-") as folder:
        for name in chosen:  # Each in a process of its own, so that none inherits another's memory
            case = f"import {CASES[name]}, pathlib; {CASES[name]}.{name}(pathlib.Path({folder!r}))"
            subprocess.run([sys.executable, "-c", case], cwd=Path(__file__).parent, check=True)


if __name__ == "__main__":
    main()
