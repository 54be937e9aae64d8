"""Imaging, beside Seismic Unix or a direct sum."""

import math
from pathlib import Path

import numba
import numpy as np
import reference
from measure import agree, duration, report, report_cost, report_speedup, shell, timed
from stacking import has_peer, read_su, su_read

from shearfold.core import open_survey, stack
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans
from shearfold.core.imaging import phase_shift as poststack
from shearfold.core.imaging.anti_alias import copy_count, low_passed
from shearfold.core.imaging.settings import Imaging
from shearfold.core.imaging.shaping import derivative
from shearfold.core.io.segy.output.header_editing import put
from shearfold.core.io.segy.writer import TraceFormat, write_traces
from shearfold.core.survey.traces import TimeAxis

AXIS = TimeAxis(reference.SAMPLES, reference.INTERVAL)
APERTURE, SPACING = 1500.0, 20.0


def write_su(path: Path, samples: np.ndarray, words: dict[int, object]) -> Path:
    headers = np.zeros((len(samples), 240), np.uint8)
    put(headers, words)
    write_traces(path, [(headers, samples)], AXIS, [], TraceFormat(is_su=True), units="m")
    return path


def dmo(folder: Path) -> None:
    path = reference.line_file(folder, 1, 0.5)
    study = open_survey(
        path,
        **reference.OPTIONS,
        method="dmo",
        moveout="hyperbola",
        stretch_mute=50,
        max_offset_depth="none",
    )
    ours, image = timed(lambda: stack(study), 3)
    if not has_peer("segyread", "susort", "sunmo", "sudmofkcw", "sustack"):
        report("DMO, reference line", duration(ours), "no baseline", True)
        return
    speed, scratch = math.sqrt(reference.VP * reference.VS), {"CWP_TMPDIR": str(folder)}
    moveout = f"sunmo vnmo={speed} lmute=0 sscale=0"
    shell(f"{su_read(path)} | {moveout} | susort offset cdp >{folder}/nmo.su", **scratch)
    # It takes one side of the spread at a time, and only its own run is timed.
    half = 24_000 * (240 + 4 * AXIS.samples)
    operator = f"sudmofkcw cdpmin=170 cdpmax=1230 dxcdp=10 noffmix=4 gamma=0.5 vdmo={speed}"
    sides = "; ".join(
        f"{end} -c {half} {folder}/nmo.su | {operator} flip={flip}"
        for end, flip in (("head", 1), ("tail", 0))
    )
    baseline, _ = timed(lambda: shell(f"({sides}) >{folder}/dmo.su"), 1, warm=False)
    shell(f"susort cdp <{folder}/dmo.su | sustack >{folder}/peer.su", **scratch)
    cdps, theirs = read_su(folder / "peer.su")
    middle = (cdps > 500) & (cdps < 900)
    first = round((image.grid.origin[0] - 5) / 10)
    report_speedup(
        "DMO, reference line",
        ours,
        baseline,
        20,
        agree(image.samples[0, cdps[middle] - first], theirs[middle], 0.9),
    )


def phase_shift(folder: Path) -> None:
    speeds = 1800 + 500 * AXIS.times
    x = 10.0 * np.arange(1036)
    section = sum(
        reference.ricker(AXIS.times - (top + slope * x)[:, None])
        for top, slope in ((0.5, 0), (0.8, 1e-4), (2.6, -1.5e-4))
    )
    section = (section * np.hanning(len(x))[:, None]).astype(np.float32)
    steps = np.append(speeds, speeds[-1]) * AXIS.interval / 2
    ours, image = timed(
        lambda: poststack.phase_shift(section[None], (10.0, 10.0), steps, Imaging(), Progress()), 5
    )
    if not has_peer("sumigps"):
        report("Phase shift, 1036 by 1501", duration(ours), "no baseline", True)
        return
    path = write_su(folder / "section.su", section, {21: np.arange(1036) + 1})
    baseline, _ = timed(
        lambda: shell(
            f"sumigps dx=10 tmig=0,3 vmig=1800,3300 <{path} >{folder}/peer.su",
            CWP_TMPDIR=str(folder),
        ),
        1,
        warm=False,
    )
    report_speedup(
        "Phase shift, 1036 by 1501, v(z)",
        ours,
        baseline,
        4,
        agree(image[0], read_su(folder / "peer.su")[1], 0.95),
    )


@numba.njit(nogil=True, fastmath=True, error_model="numpy")
def _kirchhoff(copies, source_x, offsets, places, image):  # type: ignore[no-untyped-def]
    """Each output sample from each trace of a shot, under the same mute, dip limit and filter."""
    _, bands, count = copies.shape
    step = np.float32(0.002 / (1 / 3000 + 1 / 1500))
    down, up = np.float32(1 / (3000 * 0.002)), np.float32(1 / (1500 * 0.002))
    times, starts = np.empty(count, np.float32), np.empty(count, np.uint32)
    for channel in range(len(offsets)):
        trace = copies[channel].ravel()
        for place in range(len(places)):
            source, offset = source_x - places[place], offsets[channel]
            away = abs(source + offset * 2 / 3)
            if away > APERTURE:
                continue
            first = int(max(abs(offset) / 2, away / math.tan(math.radians(65))) / step)
            hs, hr, live = np.float32(source), np.float32(source + offset), 0
            for k in range(count - first):
                z = np.float32(np.int32(first + k)) * step
                slant_down, slant_up = np.sqrt(z * z + hs * hs), np.sqrt(z * z + hr * hr)
                times[k] = slant_down * down + slant_up * up
                live += times[k] < count - 1
                # Each doubling of δT² is the next copy, so the float's exponent counts them.
                slope = np.float32(SPACING) * (hs * down / slant_down + hr * up / slant_up)
                exponent = np.float32(slope * slope * np.float32(2**0.5)).view(np.int32) >> 23
                starts[k] = min(max(exponent - 127, 0), bands - 1) * count
            part = image[place, first:]
            for k in range(live):
                before = np.int32(times[k])
                share, at = times[k] - np.float32(before), starts[k] + np.uint32(before)
                part[k] += trace[at] + share * (trace[at + np.uint32(1)] - trace[at])


def eom(folder: Path) -> None:
    study = open_survey(
        reference.line_file(folder), **reference.OPTIONS, method="eom", aperture=APERTURE
    )
    stack(study, aperture=20.0)  # Loads the kernels
    ours, image = timed(lambda: stack(study), 1, warm=False)
    places = image.grid.centres()[0][0]
    record = derivative(reference.shot_record().astype(np.float32), 0.5)
    steepest = 2 * math.sin(math.radians(65)) * SPACING / (2000 * AXIS.interval)
    shape = len(record), copy_count(steepest), AXIS.samples
    _kirchhoff(np.zeros(shape, np.float32), 0.0, reference.OFFSETS, places[:0], record[:0])

    def sum_shots(shots: slice) -> np.ndarray:
        total, copies = np.zeros_like(image.samples[0]), np.empty(shape, np.float32)
        for shot in range(reference.SHOTS)[shots]:
            low_passed(record, copies)
            _kirchhoff(copies, 3000 + 40.0 * shot, reference.OFFSETS, places, total)
        return total

    baseline, direct = timed(
        lambda: sum(run_all(sum_shots, spans(reference.SHOTS, 25), Progress())), 1, warm=False
    )
    # The direct sum has no amplitude weights, so each event is compared by itself.
    events = [
        np.s_[500:800, round(500 * time) - 30 : round(500 * time) + 30]
        for time in (0.9, 1.4, 1.9, 2.4)
    ]
    same = agree(
        *(
            np.hstack([part[e] / part[e].std() for e in events])
            for part in (image.samples[0], direct)
        ),
        0.9,
    )
    report_speedup("EOM, reference line", ours, baseline, 5, f"a direct Kirchhoff sum, {same}")
    plain, _ = timed(lambda: stack(study, anti_alias=0), 1, warm=False)
    report_cost("EOM, against no anti-alias filter", ours, plain, 2.5)
