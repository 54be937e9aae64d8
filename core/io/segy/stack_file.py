"""Reads a stacked section or volume, and finds its grid from the trace headers."""

import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.grid import Grid
from shearfold.core.earth.waves import Domain, Wave
from shearfold.core.imaging.image import Image, blank_samples
from shearfold.core.io.inputs import is_trace_file
from shearfold.core.io.notes import Notes
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.header_words import SU_DEPTH_CODE
from shearfold.core.io.segy.output.text_header import stack_facts
from shearfold.core.io.segy.trace_file import NOT_LIVE, TraceFile
from shearfold.core.io.segy.trace_headers import NOT_LIVE_TRACE, read_trace_files
from shearfold.core.survey.frames import CrookedFrame, StraightFrame
from shearfold.core.survey.traces import P_COMPONENTS, TimeAxis

_CHUNK_SAMPLES = 2_000_000
_LEAST_FILLED = 0.02  # Of the grid; less means that the numbers are something else
_OTHER_LINE_BYTES = ((221, 225), (9, 21), (9, 13), (17, 13), (5, 21))  # As some programs write them
_OFF_GRID = 0.3  # Of a bin
_WHOLE_UNITS = 100e-6  # A smaller interval of depth, read as a time, is not in thousandths
_WAVE_WORDS = {Wave.PP: {"pp", "pz"}, Wave.PS: {"ps", "psv"}}


def read_stack(
    path: Path,
    reading: Reading,
    progress: Progress,
    wave: Wave | None = None,
    size: tuple[float, ...] | None = None,
    line_bytes: tuple[int, ...] | None = None,
    *,
    domain: Domain | None = None,
    expected: Wave | None = None,
    usual_units: str = "m",
) -> Image:
    """``size`` is the bins' spacing, and is used instead of that of the headers' coordinates.

    ``line_bytes`` are where the in-line and cross-line numbers are, if not at 189 and 193.
    ``domain`` overrides the text header. ``expected`` and ``usual_units`` hold if it is silent.
    """
    if not is_trace_file(path):
        raise ShearfoldError(f"{path.name} is not SEG-Y or SU. Give what 'shearfold stack' wrote.")
    notes = Notes()
    (file,) = read_trace_files([path], reading, notes, progress).files
    dead = np.flatnonzero(file.kinds == NOT_LIVE)
    if not file.header(33, "int16")[dead].any():  # Empty bins, which any stack may have
        notes.warnings[:] = (text for text in notes.warnings if NOT_LIVE_TRACE not in text)
    inline, crossline = _line_numbers(file, reading, line_bytes, notes)
    rows, columns = (_bin_indices(file, numbers, notes) for numbers in (inline, crossline))
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    if len(np.unique(rows * shape[1] + columns)) < file.count:
        raise _prestack(file)
    if file.count < 2 or file.count < _LEAST_FILLED * shape[0] * shape[1]:
        raise ShearfoldError(
            f"{path.name} has {file.count:,} trace(s) for {shape[0]:,} by {shape[1]:,} bins, too "
            "few for a stack. Check the line numbers at bytes 189 and 193."
        )
    if np.ptp(offsets := file.header(37)):
        notes.warn(
            f"{path.name} has offsets from {offsets.min()} to {offsets.max()}, as a gather would. "
            "It was taken to be a stack."
        )
    if size is None:
        frame, steps = _fitted_grid(file, rows, columns, _centres(file, reading))
    elif len(size) == 1 and min(shape) > 1:
        raise ShearfoldError(f"{path.name} is a volume. Give both spacings, as --bin DX,DY.")
    else:
        frame, steps = _given_grid(file, rows, columns, reading, size, notes)
    numbers = int(inline.min()), int(crossline.min())
    grid = Grid(
        frame,
        steps,
        (0.0, 0.0),
        shape,
        file.units or reading.map_units or usual_units,
        None,
        *numbers,
    )

    samples, fold = blank_samples(shape, file.samples), np.zeros(shape, np.int32)
    live = np.flatnonzero(file.kinds != NOT_LIVE)
    for part in spans(len(live), _CHUNK_SAMPLES // file.samples):
        progress.report(f"Reading {path.name}", part.start / len(live))
        samples[rows[live[part]], columns[live[part]]] = file.read(live[part])
    fold[rows, columns] = np.maximum(file.header(33, "int16"), 0)
    if not fold.any():
        fold += 1
    fold *= samples.any(axis=2)

    facts = stack_facts(path.name, file.text, grid.units, reading.epsg, notes)
    title = re.search(r"Shearfold: (.*\S)", file.text)
    domain = domain or _domain(file, wave, expected, notes)
    return Image(
        grid,
        grid.whole,
        _axis(file, domain),
        samples,
        fold,
        domain,
        title[1] if title else "Stack",
        warnings=tuple(notes.warnings),
        facts=facts,
    )


def _line_numbers(
    file: TraceFile, reading: Reading, line_bytes: tuple[int, ...] | None, notes: Notes
) -> tuple[Ints, Ints]:
    """In-line and cross-line numbers; failing those the CDP numbers, or the order in the file."""
    if line_bytes:
        return _numbers_at(file, line_bytes)
    inline_byte, crossline_byte = 189, 193
    has_sources = file.header(73).any() or file.header(77).any()
    if file.stored.layout.is_su:  # It has no such words, so Shearfold uses fldr and tracf
        inline_byte, crossline_byte = 9, 13
    if not (file.stored.layout.is_su and (has_sources or file.header(37).any())):
        inline, crossline = _numbers_at(file, (inline_byte, crossline_byte))
        if np.ptp(inline) or np.ptp(crossline):
            return inline, crossline
    cdp = file.header(21).astype(np.int64)
    if not np.ptp(file.header(37)) and _covers_an_area(file, reading):
        return _numbers_elsewhere(file, reading, notes)
    if np.ptp(cdp):
        return np.ones_like(cdp), cdp
    if np.ptp(file.header(37)) or (has_sources and (file.header(73) != file.header(81)).any()):
        raise _prestack(file)
    return np.ones_like(cdp), np.arange(file.count) + 1


def _numbers_at(file: TraceFile, places: tuple[int, ...]) -> tuple[Ints, Ints]:
    inline, crossline = (file.header(byte).astype(np.int64) for byte in places)
    return inline, crossline


def _covers_an_area(file: TraceFile, reading: Reading) -> bool:
    """Whether the centres lie in rows: some steps between them go back, and most are off a line."""
    try:
        at = _centres(file, reading) @ np.array([1, 1j])
    except ShearfoldError:
        return False
    steps, spread = np.diff(at), at - at.mean()
    step = float(np.median(np.abs(steps)))
    across = (spread * np.exp(-0.5j * np.angle((spread**2).sum()))).imag
    turns_back = (steps[2:] * steps[:-2].conj()).real < -0.5 * step**2
    return bool(step and turns_back.any() and np.median(np.abs(across)) > _OFF_GRID * step)


def _numbers_elsewhere(file: TraceFile, reading: Reading, notes: Notes) -> tuple[Ints, Ints]:
    """Numbers count as a volume's only if the bin centres bear them out."""
    centres = _centres(file, reading)
    for places in _OTHER_LINE_BYTES:
        numbers = _numbers_at(file, places)
        rows, columns = (_bin_indices(file, each, Notes()) for each in numbers)
        if rows.any() and columns.any():
            with suppress(ShearfoldError):
                _fitted_grid(file, rows, columns, centres)
                notes.warn(
                    f"{file.path.name}: bytes 189 and 193 are empty, so the line numbers were "
                    f"taken from {places[0]} and {places[1]}, which fit the bin centres "
                    "(--line-bytes overrides this)."
                )
                return numbers
    raise ShearfoldError(
        f"{file.path.name} is a volume, but its line numbers at bytes 189 and 193 are empty. Say "
        "where they are with --line-bytes INLINE,CROSSLINE."
    )


def _given_grid(
    file: TraceFile,
    rows: Ints,
    columns: Ints,
    reading: Reading,
    size: tuple[float, ...],
    notes: Notes,
) -> tuple[StraightFrame | CrookedFrame, tuple[float, float]]:
    """With this spacing, from the first bin that the headers give if they give a grid."""
    name, steps = file.path.name, (size[0], size[-1])
    if len(size) > 1 and not rows.any():
        text = f"{name} has no line numbers, so it was taken as one 2-D line. For a volume"
        notes.warn(Alert(f"{text}, say where they are with --line-bytes."))
    with suppress(ShearfoldError):
        frame, own = _fitted_grid(file, rows, columns, _centres(file, reading))
        agrees = np.allclose(np.abs(own[: len(size)]), size, rtol=0.01)
        if not agrees:
            notes.warn(
                f"{name}: by its coordinates the bins are {abs(own[0]):.5g} by {abs(own[1]):.5g}. "
                "--bin replaces that, so all but the first have moved."
            )
        if agrees or isinstance(frame, StraightFrame):
            return frame, (steps[0], math.copysign(steps[1], own[1]))
    notes.warn(f"{name} gives no even grid of bin centres, so the output's start at 0, 0.")
    return StraightFrame(0.0, 0.0, 90.0), steps


def _bin_indices(file: TraceFile, numbers: Ints, notes: Notes) -> Ints:
    step = int(np.gcd.reduce(numbers - numbers.min())) or 1
    if step > 1:
        notes.warn(
            f"{file.path.name} numbers its lines in steps of {step}. The output counts them in "
            "steps of 1 from the same first number; positions are unchanged."
        )
    return np.asarray((numbers - numbers.min()) // step)


def _header_positions(file: TraceFile) -> list[Floats]:
    """Unscaled, each [trace, axis]: the bin centres, or else the stations that vary."""

    def pair(byte: int) -> Floats:
        return np.column_stack((file.header(byte), file.header(byte + 4))).astype(np.float64)

    given = [] if file.stored.layout.is_su else [pair(181)]
    if not any(np.ptp(points, axis=0).any() for points in given):
        given = [points for points in (pair(73), pair(81)) if np.ptp(points, axis=0).any()]
    return given


def _centres(file: TraceFile, reading: Reading) -> Floats:
    """[trace, axis]: the bin centres, or else the midpoints, or the one position given."""
    given = _header_positions(file)
    if not given:
        raise ShearfoldError(
            f"{file.path.name} has no bin centres at bytes 181 and 185. Give the spacing of its "
            "traces with --bin DX[,DY]."
        )
    scalar = file.header(71, "int16").astype(np.float64)
    if reading.scalar is not None:
        scalar[:] = reading.scalar
    factor = np.where(scalar > 0, scalar, 1) / np.where(scalar < 0, -scalar, 1)
    return np.asarray(np.mean(given, axis=0) * factor[:, None])


def _fitted_grid(
    file: TraceFile, rows: Ints, columns: Ints, points: Floats
) -> tuple[StraightFrame | CrookedFrame, tuple[float, float]]:
    """The frame at the first bin, and the spacing, negative across if in-lines rise rightward."""
    # Least squares for position = first + column × along + row × across, as complex numbers
    design = np.column_stack((np.ones(len(rows)), columns, rows))
    fit = np.linalg.lstsq(design, points - points[0], rcond=None)[0]
    miss = float(np.hypot(*(design @ fit - (points - points[0])).T).max())
    along, across = complex(*fit[1]), complex(*fit[2])
    along, across = along if columns.any() else across / 1j, across if rows.any() else along * 1j
    if along and miss <= _OFF_GRID * min(abs(along), abs(across)):
        turn = across / along * abs(along)
        if abs(turn.real) <= 0.03 * abs(turn.imag):
            x, y = (points[0] + fit[0]).tolist()
            azimuth = math.degrees(math.atan2(along.real, along.imag)) % 360
            return StraightFrame(x, y, azimuth), (abs(along), turn.imag)
    if not rows.any():
        order = np.argsort(columns)
        steps = np.hypot(*np.diff(points[order], axis=0).T)
        spacing = float(steps.sum() / columns.max())
        if (np.abs(steps / np.diff(columns[order]) - spacing) < _OFF_GRID * spacing).all():
            return CrookedFrame(tuple(map(tuple, points[order].tolist()))), (spacing, spacing)
    raise ShearfoldError(
        f"The bin centres of {file.path.name} are not on an even, rectangular grid. "
        "If only the coordinates are wrong, give the spacing with --bin DX[,DY]."
    )


def _is_depth_su(file: TraceFile) -> bool:
    return file.stored.layout.is_su and bool((file.header(29, "int16") == SU_DEPTH_CODE).any())


def _axis(file: TraceFile, domain: Domain) -> TimeAxis:
    """Depths are stored as if metres were ms, but some files give the interval in whole metres.

    SU has words of its own for depth, d1 and f1.
    """
    if domain == Domain.DEPTH and file.stored.layout.is_su:
        step, top = (float(file.header(byte, "float32")[0]) for byte in (181, 185))
        if 0 < step < math.inf and math.isfinite(top) and (_is_depth_su(file) or not file.axis):
            return TimeAxis(file.samples, round(step, 5), round(top, 3))
    if (axis := file.axis) is None:
        raise ShearfoldError(f"{file.path.name} has no sample interval. Give --interval-ms.")
    if domain != Domain.DEPTH:
        return axis
    scale = 1e6 if axis.interval < _WHOLE_UNITS else 1e3
    return TimeAxis(axis.samples, round(axis.interval * scale, 9), round(axis.delay * 1e3, 9))


def is_stacked(file: TraceFile) -> bool:
    """By its sorting code or else, since few writers set that, by a bin for each trace."""
    if np.ptp(file.header(37)) or file.count < 2:
        return False
    if file.stored.layout.is_stack:
        return True
    sources, receivers = (np.array([file.header(k), file.header(k + 4)]) for k in (73, 81))
    if sources.any() and receivers.any() and (sources != receivers).any():
        return False
    numberings = (21,), (189, 193), (181, 185)
    return any(
        np.unique([file.header(byte) for byte in places], axis=1).shape[1] == file.count
        for places in numberings[: 1 if file.stored.layout.is_su else None]
    )


def has_bin_centres(file: TraceFile) -> bool:
    return bool(_header_positions(file))


def wave_in_name(path: Path) -> Wave | None:
    """If the name has the usual letters of one wave only, as ``line4_PP_mig.sgy`` has."""
    words = set(re.split(r"[^a-z]+", path.stem.lower().replace("p-", "p")))
    named = [wave for wave, own in _WAVE_WORDS.items() if words & own]
    return named[0] if len(named) == 1 else None


def _domain(file: TraceFile, wave: Wave | None, expected: Wave | None, notes: Notes) -> Domain:
    if _is_depth_su(file):
        return Domain.DEPTH
    stated = next((each for each in Domain if f"axis: {each.label}" in file.text), None)
    if stated and wave and stated not in (wave.domain, Domain.DEPTH):
        raise ShearfoldError(
            f"The text header of {file.path.name} says that its axis is {stated.label}. Leave "
            "out --wave."
        )
    if stated:
        return stated
    if wave:
        return wave.domain
    if expected:
        return expected.domain
    guess = Domain.PP if set(file.live_counts) & set(P_COMPONENTS) else Domain.PS
    notes.warn(
        f"{file.path.name} does not say which wave it holds, so its axis is taken to be "
        f"{guess.label} (--wave overrides this)."
    )
    return guess


def _prestack(file: TraceFile) -> ShearfoldError:
    return ShearfoldError(
        f"{file.path.name} is not a stack: it has several traces to a bin, or several offsets. "
        "Stack it first, or migrate before stack with 'shearfold stack --method eom'."
    )
