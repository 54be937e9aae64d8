"""Timing and reporting, shared by the cases."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

DATA = Path(os.environ.get("SHEARFOLD_DATA") or Path(__file__).resolve().parents[2] / "shared/data")
SHEARFOLD = str(Path(sys.executable).with_name("shearfold"))
TEN_LAYERS = [(180 * k, 1800 + 250 * k - 400 * (k == 5), 500 + 190 * k) for k in range(10)]


def timed(work: Callable[[], Any], repeats: int = 7, *, warm: bool = True) -> tuple[float, Any]:
    """The median seconds, and the result."""
    result = work() if warm else None
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def shell(command: str, **environment: str) -> int:
    """Run a pipeline, and return its peak resident memory in bytes."""
    process = subprocess.Popen(
        ["bash", "-o", "pipefail", "-c", command],
        env=os.environ | environment,
        stderr=subprocess.PIPE,
    )
    assert process.stderr is not None
    complaint = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise RuntimeError(f"{command}\n{complaint}")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def agree(ours: Any, theirs: Any, least: float) -> str:
    """Stop unless two images correlate this well."""
    value = float(np.corrcoef(np.ravel(ours), np.ravel(theirs))[0, 1])
    if not value >= least:
        raise AssertionError(f"the two answers correlate at only {value:.3f}")
    return f"correlation {value:.3f}"


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def report(name: str, figure: str, target: str, met: bool, note: str = "") -> None:
    print(
        f"{name:46} {figure:44} {'met' if met else 'MISSED':6} {target}{note and '; '}{note}",
        flush=True,
    )


def report_time(name: str, seconds: float, most: float, note: str = "") -> None:
    report(name, duration(seconds), f"at most {duration(most)}", seconds <= most, note)


def report_speedup(name: str, ours: float, baseline: float, least: float, note: str = "") -> None:
    figure = f"{duration(ours)} against {duration(baseline)}: {baseline / ours:.1f} x faster"
    report(name, figure, f"at least {least:g} x", baseline / ours >= least, note)


def report_cost(name: str, ours: float, baseline: float, most: float, note: str = "") -> None:
    figure = f"{duration(ours)} against {duration(baseline)}: {ours / baseline:.2f} x the cost"
    report(name, figure, f"at most {most:g} x", ours / baseline <= most, note)
