"""Stacks of the reference line: their cost, their scaling, and Seismic Unix beside them."""

import os
import shutil
from pathlib import Path

import numpy as np
import reference
import segyio
from measure import SHEARFOLD, agree, duration, report, report_cost, report_speedup, shell, timed

from shearfold.core import open_survey, stack


def has_peer(*programs: str) -> bool:
    missing = [name for name in programs if shutil.which(name) is None]
    if missing:
        print(f"Seismic Unix is not on PATH ({', '.join(missing)}), so there is no baseline here.")
    return not missing


def read_su(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """CDP numbers and samples."""
    with segyio.su.open(path, endian="little", ignore_geometry=True) as file:
        return file.attributes(21)[:], file.trace.raw[:]


def su_read(path: Path) -> str:
    return f"segyread tape={path} endian=0 conv=1 hfile=/dev/null bfile=/dev/null"


def methods(folder: Path) -> None:
    study = open_survey(reference.line_file(folder), **reference.OPTIONS)
    asymptotic, first = timed(lambda: stack(study), 11)
    variant, second = timed(lambda: stack(study, method="ccp"), 11)
    same = agree(first.samples[first.fold > 40], second.samples[first.fold > 40], 0.99)
    report_cost("Depth-variant stack", variant, asymptotic, 1.3, same)
    os.environ["SHEARFOLD_THREADS"] = "1"
    alone, third = timed(lambda: stack(study), 7)
    del os.environ["SHEARFOLD_THREADS"]
    np.testing.assert_allclose(first.samples, third.samples, atol=1e-5)
    report_speedup("Two threads against one", asymptotic, alone, 1.7)


def files(folder: Path) -> None:
    flags = f"{reference.FLAGS} --moveout hyperbola --stretch-mute 50 --max-offset-depth none"
    seconds, memory = {}, {}
    for length in (1, 10):
        path, out = reference.line_file(folder, length), folder / "stack.sgy"

        def from_nothing(path: Path = path, out: Path = out) -> int:
            os.utime(path)  # So that the headers are scanned again
            return shell(f"{SHEARFOLD} stack {path} {flags} -o {out}")

        seconds[length], memory[length] = timed(from_nothing, 3)
    report_cost("Ten times the traces, file to file", seconds[10], seconds[1], 11)
    allowed = 2**30 + out.stat().st_size
    report(
        "Peak memory at ten times",
        f"{memory[10] / 2**20:.0f} MiB",
        "1 GiB and the output",
        memory[10] < allowed,
    )
    if has_peer("segyread", "susort", "sunmo", "sustack"):
        speed = np.sqrt(reference.VP * reference.VS)
        pipeline = f"{su_read(path)} | susort cdp offset >{folder}/sorted.su"
        pipeline += f" && sunmo vnmo={speed} lmute=0 sscale=0 <{folder}/sorted.su | sustack"
        baseline, _ = timed(
            lambda: shell(f"{pipeline} > {folder}/peer.su", CWP_TMPDIR=str(folder)), 1, warm=False
        )
        (folder / "sorted.su").unlink()
        cdps, theirs = read_su(folder / "peer.su")
        with segyio.open(out, ignore_geometry=True) as file:
            first = round((file.header[0][181] / -file.header[0][71] - 5) / 10)
            same = agree(file.trace.raw[:][cdps - first], theirs, 0.99)
        report_speedup("shearfold stack, ten times the line", seconds[10], baseline, 6, same)

    def first_scan() -> object:
        os.utime(path)
        return open_survey(path).info()

    scan, scanned = timed(first_scan, 3)
    again, cached = timed(lambda: open_survey(path).info(), 3)
    assert scanned == cached
    report(
        "Reopening 3 GB of SEG-Y",
        f"{duration(again)} against {duration(scan)}",
        "from a cache",
        again < scan / 2,
    )
    path.unlink()
