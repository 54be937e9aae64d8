"""Starts and ends the process that compiles kernels ahead of need.

Compiling holds the GIL, and Numba compiles one kernel at a time, so a thread would not do.
"""

import hashlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shearfold import core
from shearfold.core.base.folders import cache_folder

_NICENESS = 10


@contextmanager
def compiling_ahead() -> Iterator["subprocess.Popen[bytes] | None"]:
    """Gives the process, unless the cache is full. It ends with this one, however that ends."""
    process = _start()
    try:
        yield process
    finally:
        if process is not None:
            with process:  # Closes its pipe, and waits
                process.kill()


def completion_mark() -> Path:
    """The file which says that this version's kernels have been compiled for this computer."""
    import numba

    sources = sorted(Path(core.__file__).parent.rglob("*.py"))
    stamps = [(str(path), (status := path.stat()).st_size, status.st_mtime_ns) for path in sources]
    version = sys.version, numba.__version__, platform.node(), stamps
    digest = hashlib.sha256(repr(version).encode()).hexdigest()
    return cache_folder("kernels") / f"{digest[:12]}.full"


def _start() -> "subprocess.Popen[bytes] | None":
    if os.environ.get("SHEARFOLD_COMPILE_AHEAD") == "0" or getattr(sys, "frozen", False):
        return None
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
    try:
        mark = completion_mark()
        if mark.exists() or mark.parent.name != "kernels":  # A stand-in folder is not shared
            return None
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "shearfold.app.rehearsal", str(mark)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"SHEARFOLD_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            creationflags=flags,
        )
    except OSError:  # Kernels then compile on first use
        return None
    if sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, min(os.nice(0) + _NICENESS, 19))
    return process
