"""From the command to a window with its results: as usual, and with nothing compiled."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from measure import report_cost, report_time

# Panes are patched only once the command has imported them, so that it starts as it really does.
_UNTIL_SHOWN = """
import os, sys, zlib
from shearfold.app import cli
from shearfold.app.commands import view
from contextlib import contextmanager

@contextmanager
def watched(start=view.compiling_ahead):
    with start():
        from shearfold.app.workspaces.binning.fold import FoldPane
        from shearfold.app.workspaces.image.section import SectionPane
        kind = FoldPane if sys.argv[1] == "map" else SectionPane
        def show(pane, result, draw=kind._show):
            draw(pane, result)
            pane.repaint()
            values = result.fold.fold if kind is FoldPane else result.panel.values
            print(zlib.crc32(values.tobytes()), flush=True)
            os._exit(0)
        kind._show = show
        yield

view.compiling_ahead = watched
cli.run([])
"""


def _once(folder: Path, view: str, **more: str) -> tuple[float, bytes]:
    """The seconds until that view is painted, and a checksum of what it shows."""
    environment = os.environ | {"XDG_CONFIG_HOME": str(folder), "SHEARFOLD_COMPILE_AHEAD": "0"}
    environment.setdefault("QT_QPA_PLATFORM", "xcb" if os.environ.get("DISPLAY") else "offscreen")
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode
    start = time.perf_counter()
    command = [sys.executable, "-c", _UNTIL_SHOWN, view]
    done = subprocess.run(command, env=environment | more, check=True, capture_output=True)
    assert done.stdout, done.stderr.decode()
    return time.perf_counter() - start, done.stdout


def launch(folder: Path) -> None:
    seconds = [_once(folder, "map")[0] for _ in range(6)]
    report_time("Launch to first fold map", float(np.median(seconds[1:])), 2)


def first_launch(folder: Path) -> None:
    """With an empty cache, so the example's records are modelled too."""
    cache = str(folder / "cache")
    first, shown = _once(folder, "section", SHEARFOLD_CACHE=cache, SHEARFOLD_COMPILE_AHEAD="1")
    later = [_once(folder, "section", SHEARFOLD_CACHE=cache) for _ in range(3)]
    assert {checksum for _, checksum in later} == {shown}
    usual = float(np.median([seconds for seconds, _ in later]))
    report_cost("First launch to the section, against a later", first, usual, 3)
