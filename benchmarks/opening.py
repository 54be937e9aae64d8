"""Opening large inputs: the memory that SEG-Y takes, and a table of a million stations.

``SHEARFOLD_LONG=1`` adds 20 million traces, which need 5 GB in the temporary folder.
"""

import json
import os
import resource
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from measure import report, report_time
from reference import ibm, ricker

from shearfold.core.io.segy.output.header_editing import put

INTERVAL = 0.004
_CODES = {"vertical": 12, "inline": 14, "crossline": 13, "radial": 17}
_OPEN = """
import json, sys, time
from opening import peak_memory as peak
from shearfold.core import open_survey
small, large = json.loads(sys.argv[1])
open_survey(*small).info()  # So that the libraries and kernels are loaded
before, started, cpu = peak(), time.perf_counter(), time.process_time()
study = open_survey(*large)
found = {"seconds": time.perf_counter() - started, "cpu": time.process_time() - cpu}
print(json.dumps(found | study.info() | {"before": before, "peak": peak()}))
"""


def peak_memory() -> int:
    """Of this process, in bytes."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux that figure starts from the parent's.
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def hills(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 400 + 25 * np.sin(x / 700) * np.cos(y / 450) + 6 * np.sin(x / 130 + y / 170)


@dataclass(frozen=True)
class RollingPatch:
    """An orthogonal 3-D on hills, with stations scattered by 1.5 m and one trace in 200 dead.

    Stations are 50 m apart and lines 200 m. Each shot has ``lines`` of ``channels`` around it.
    """

    shot_lines: int
    shots_a_line: int
    lines: int
    channels: int
    samples: int = 2

    def write(
        self, folder: Path, files: int = 1, components: tuple[str, ...] = ("radial",)
    ) -> tuple[list[Path], int]:
        """The files, which take shots in turn, and how many live traces each component has."""
        random, each = np.random.default_rng(0), self.lines * self.channels
        shape = (self.shots_a_line // 4 + self.lines + 1, 4 * self.shot_lines + self.channels)
        row, column = np.indices(shape)
        gx, gy = random.normal((50.0 * column, 200.0 * row), 1.5)
        statics = random.integers(-20, 20, shape)
        binary = np.zeros(200, ">u2")
        binary[[8, 10, 12, 27]] = 1e6 * INTERVAL, self.samples, 1, 1
        records = np.zeros(each, [("header", np.uint8, 240), ("samples", ">u4", self.samples)])
        line, channel = np.divmod(np.arange(each), self.channels)
        noise = random.normal(0, 0.05, records["samples"].shape)
        # Traces are looked up by offset, in steps of 10 m.
        offsets = 10.0 * np.arange(5 * self.channels + 20 * self.lines + 50)[:, None]
        times = INTERVAL * np.arange(self.samples)
        events = sum(ricker(times - np.hypot(t0, offsets / 2100)) for t0 in (0.35, 0.6, 0.85))
        traces = ibm(events + noise[np.arange(len(events)) % each])
        paths, live, shots = [], 0, self.shot_lines * self.shots_a_line
        for number, part in enumerate(np.array_split(np.arange(shots), files)):
            own = [folder / f"patch-{shots}-{number}-{name}.sgy" for name in components]
            for path in own:
                path.write_bytes(b"\x40" * 3200 + binary.tobytes())
            for shot in part.tolist():
                across, along = divmod(shot, self.shots_a_line)
                at = line + along // 4, channel + 4 * across
                place = 200 * across + 25 * self.channels - 25, 50 * along + 100 * self.lines - 175
                sx, sy = random.normal(place, 1.5)
                offset, is_live = np.hypot(gx[at] - sx, gy[at] - sy), random.random(each) > 0.005
                words = {9: shot + 1, 13: np.arange(each) + 1, 37: offset, 69: -10, 71: -100}
                words |= {
                    41: 10 * hills(gx[at], gy[at]),
                    45: 10 * hills(sx, sy),
                    49: 60 + shot % 40,
                }
                words |= {73: 100 * sx + 5e7, 77: 100 * sy + 5.6e8, 99: shot % 23 - 11}
                words |= {81: 100 * gx[at] + 5e7, 85: 100 * gy[at] + 5.6e8, 101: statics[at]}
                put(records["header"], words | {115: self.samples, 117: 1e6 * INTERVAL})
                records["samples"] = traces[np.rint(offset / 10).astype(int)]
                for path, name in zip(own, components, strict=True):
                    put(records["header"], {29: np.where(is_live, _CODES[name], 2)})
                    with path.open("ab") as file:
                        file.write(records.data)
                live += int(is_live.sum())
            paths += own
        return paths, live


def opened(small: list[Path], large: list[Path]) -> dict[str, Any]:
    """In a process of its own, which opens ``small`` first: the summary, seconds and memory."""
    names = json.dumps([list(map(str, paths)) for paths in (small, large)])
    return json.loads(
        subprocess.check_output([sys.executable, "-c", _OPEN, names], cwd=Path(__file__).parent)
    )


def headers(folder: Path) -> None:
    small, _ = RollingPatch(3, 8, 4, 20).write(folder)
    cases = {
        "2 million traces": (RollingPatch(25, 40, 10, 200), 1, ("radial",)),
        "2 million, 3C in 12 files": (RollingPatch(14, 24, 10, 200), 4, tuple(_CODES)[:3]),
    }
    if os.environ.get("SHEARFOLD_LONG"):
        cases["20 million traces"] = (RollingPatch(50, 100, 16, 250), 1, ("radial",))
    for name, (patch, files, components) in cases.items():
        paths, live = patch.write(folder, files, components)
        found = opened(small, paths)
        assert (found["traces"], found["sources"]) == (live, patch.shot_lines * patch.shots_a_line)
        each = (found["peak"] - found["before"]) / (live * len(components))
        figure = f"{each:.1f} bytes a trace, in {found['seconds']:.2f} s"
        report(f"Opening {name}", figure, "at most 48", each <= 48, f"CPU {found['cpu']:.2f} s")
        for path in paths:
            path.unlink()


def station_table(path: Path, lines: int, points: int, form: str = "plain") -> Path:
    """As a program writes it or, for "european", as a spreadsheet there saves it."""
    random, along = np.random.default_rng(1), np.arange(points)
    with path.open("w", newline="\n" if form == "plain" else "\r\n", encoding="cp1252") as file:
        if form == "plain":
            file.write("line,station,easting,northing,elevation\n")
        else:
            file.write("Géophones posés\n\nLine;Station;Type;Easting (m);Northing (m);Elevation\n")
        for line in range(lines):
            x, y = random.normal(
                (500_000 + 25.0 * along, 5_600_000 + 0 * along + 100.0 * line), 1.5
            )
            row = (
                "{},{},{:.2f},{:.2f},{:.1f}\n"
                if form == "plain"
                else '{};R{};"node";{:.2f};{:.2f};{:.1f}\n'
            )
            columns = 1000 + line + 0 * along, 1001 + along, x, y, hills(x, y)
            text = "".join(map(row.format, *(column.tolist() for column in columns)))
            file.write(text if form == "plain" else text.replace(".", ",") + ";;;;;\n")
    return path


def stations(folder: Path) -> None:
    shots = station_table(folder / "sources.csv", 10, 10)
    few = [shots, station_table(folder / "few-receivers.csv", 10, 20)]
    found = {}
    for form in ("plain", "european"):
        path = station_table(folder / "receivers.csv", 500, 2000, form)
        found[form] = own = opened(few, [shots, path])
        assert own["receivers"] == 1_000_000
        assert own["layout"]["receivers"]["intervals"] == [25, 100]
        assert own["offset_max"] == found["plain"]["offset_max"]
        report_time(f"A million stations, {form}", own["seconds"], 5, f"CPU {own['cpu']:.2f} s")
        peak = own["peak"] / 1e6
        report("The whole process's peak memory", f"{peak:.0f} MB", "at most 400 MB", peak <= 400)
