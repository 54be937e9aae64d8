"""Writes a whole survey's bin gathers, with the bin in the words that other programs sort on."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.imaging.bin_gathers import BinGathers
from shearfold.core.io.segy.output.header_editing import as_scalar, coordinate_divisor, get, put
from shearfold.core.io.segy.output.prestack_headers import AsRead, PrestackHeaders
from shearfold.core.io.segy.writer import TraceFormat, placed_headers, write_traces
from shearfold.core.survey.traces import Headers

_BY_CDP = 2  # The binary header's sorting code
_STATIONS = (73, 77, 81, 85)


def write_bin_gathers(
    path: Path,
    gathers: BinGathers,
    text: Sequence[str],
    as_read: AsRead,
    form: TraceFormat,
    progress: Progress,
) -> None:
    """Whole traces keep their own headers. CDP numbers are those of the stack."""
    stacker = gathers.stacker
    grid, survey = stacker.binner.grid, stacker.binner.survey
    recorded = PrestackHeaders(
        stacker.traces.traces, np.arange(survey.pair_count), as_read, progress
    )
    corners = grid.position(*np.meshgrid([0, grid.shape[0]], [0, grid.shape[1]]))
    divisor = coordinate_divisor(*corners, survey.sources.places, survey.receivers.places)

    def chunks() -> Iterator[tuple[Headers, Samples]]:
        last_bin, last_number = -1, 0
        for part in gathers.read(progress):
            row, column = np.divmod(part.bins, grid.shape[1])
            x, y = grid.position(row, column)
            if part.pairs is None:
                # SU has fields of its own from byte 181, so there the bin goes in gx and gy.
                live = np.ones(len(x), bool)
                headers = placed_headers(live, x, y, divisor, 81 if form.is_su else 181)
                put(headers, {33: np.minimum(part.fold, 32767), 37: part.offsets})
            else:
                headers = recorded.of(part.pairs)
                stations = get(headers, _STATIONS, get(headers, [71])) * divisor
                put(headers, dict(zip(_STATIONS, stations, strict=True)))
                put(headers, {71: as_scalar(divisor), 37: part.offsets})
                put(headers, {181: x * divisor, 185: y * divisor})
            numbers = np.arange(len(x)) - np.searchsorted(part.bins, part.bins) + 1
            numbers[part.bins == last_bin] += last_number
            last_bin, last_number = part.bins[-1], numbers[-1]
            put(headers, {21: part.bins + 1, 25: numbers})
            put(headers, {189: row + grid.first_inline, 193: column + grid.first_crossline})
            if form.is_su:
                headers[:, 180:] = 0
            yield headers, part.samples
        if last_bin < 0:
            raise ShearfoldError(
                "No sample passed the selection and the mute, so there are no gathers. Check the "
                "offset limits and --max-offset-depth."
            )

    words = (
        "Bytes: CDP 21, trace in it 25, offset 37, scalar 71, bin centre 181 and 185, "
        "in-line 189, cross-line 193"
    )
    lines = (*text[:1], words, *text[1:])
    write_traces(path, chunks(), stacker.axis, lines, form, units=grid.units, sorting=_BY_CDP)
