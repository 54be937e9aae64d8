"""Headers for exported prestack traces: their own, corrected to what the survey says."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.output.header_editing import (
    as_scalar,
    coordinate_divisor,
    get,
    put,
    put_times,
    times_of,
)
from shearfold.core.io.sps.numbering import NumberedByTraces, Numbering
from shearfold.core.processing.conditioning import ConditionedTraces
from shearfold.core.survey.layout import signed_offsets
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.traces import Component, Headers

TRACE_CODES = {
    "pressure": 11, "vertical": 12, "crossline": 13, "inline": 14, "transverse": 16, "radial": 17,
}  # fmt: skip
_POSITIONS, _MIDPOINT = (73, 77, 81, 85), (181, 185)
_HEIGHTS = (41, 45, 49, 53, 57, 61, 65)
_HEADERS_AT_ONCE = 50_000
_SAME_LENGTH, _SAME_OFFSET = 1e-6, 1.5


class AsRead(NamedTuple):
    """How the traces were read. Unless ``is_placed``, their positions are made up."""

    reading: Reading = Reading()
    numbering: Numbering | None = None
    is_placed: bool = True
    upward_positive: tuple[Component, ...] = ()


@dataclass(frozen=True, eq=False)
class PrestackHeaders:
    """A group of words that is wrong in any of the ``pairs`` is written again in all of them."""

    traces: ConditionedTraces
    pairs: Ints
    as_read: AsRead = field(default_factory=AsRead)
    progress: Progress = field(default_factory=Progress)

    def of(self, pairs: Ints) -> Headers:
        headers, traces = self._own(pairs), self.traces
        if "positions" in self._wrong:
            self._put_positions(headers, pairs)
        if "heights" in self._wrong:
            self._put_heights(headers, pairs)
        if self._wrong & {"positions", "offsets"}:
            azimuth = None if self.as_read.is_placed else 90.0
            put(headers, {37: signed_offsets(traces.survey, pairs, azimuth)})
        numbering = self.as_read.numbering
        if isinstance(numbering, NumberedByTraces):
            record, channel = numbering.of_pairs(pairs, traces.read_as)
            put(headers, {9: record, 13: channel})
        self._put_statics(headers, pairs)
        component = "radial" if traces.is_radial else traces.component
        if component in TRACE_CODES:
            put(headers, {29: TRACE_CODES[component]})
        return headers

    def _own(self, pairs: Ints) -> Headers:
        survey, reading = self.traces.survey, self.as_read.reading
        headers = self.traces.raw_headers(pairs)
        if headers is None:
            headers, source = np.zeros((len(pairs), 240), np.uint8), survey.stations_of(pairs)[0]
            first_pairs = survey.run_starts[np.searchsorted(survey.runs[:, 0], source)]
            put(headers, {9: source + 1, 13: pairs - first_pairs + 1, 29: 1})
        for byte, scalar in ((71, reading.scalar), (69, reading.elevation_scalar)):
            if scalar is not None and scalar.is_integer() and abs(scalar) < 2**15:
                put(headers, {byte: scalar})
        return headers

    @cached_property
    def _wrong(self) -> set[str]:
        if not self.traces.survey.is_mapped:
            return set()
        if not (self.as_read.is_placed or self.as_read.reading.offset):
            some = self.pairs[:: len(self.pairs) // _HEADERS_AT_ONCE + 1]
            if not get(self._own(some), [37]).any():  # Not even the offsets are real
                return set()
        wrong: set[str] = set()
        for part in spans(len(self.pairs), _HEADERS_AT_ONCE):
            self.progress.report("Checking headers", part.start / len(self.pairs))
            wrong.update(self._faults(self.pairs[part]))
        return wrong

    def _faults(self, pairs: Ints) -> Iterator[str]:
        headers = self._own(pairs)
        offset, height_scalar, scalar, units_code = get(headers, (37, 69, 71, 89))
        moved = np.abs(get(headers, _POSITIONS, scalar) - self._positions(pairs)) > _SAME_LENGTH
        if moved.any() or (units_code > 1).any():
            yield "positions"
        heights = self._heights(pairs)
        stated = get(headers, list(heights), height_scalar)
        if (np.abs(stated - list(heights.values())) > _SAME_LENGTH).any():
            yield "heights"
        if (np.abs(np.abs(offset) - self.traces.survey.offsets(pairs)) > _SAME_OFFSET).any():
            yield "offsets"

    def _positions(self, pairs: Ints) -> Floats:
        survey = self.traces.survey
        (source, receiver), sources, receivers = survey.stations_of(pairs), *self._tables
        return np.array(
            [sources.x[source], sources.y[source], receivers.x[receiver], receivers.y[receiver]]
        )

    def _heights(self, pairs: Ints) -> dict[int, Floats]:
        """By byte; NaN where the survey has none."""
        (source, receiver), sources, receivers = (
            self.traces.survey.stations_of(pairs),
            *self._tables,
        )
        return {
            41: receivers.elevation[receiver],
            45: sources.elevation[source],
            49: sources.depth[source],
            61: sources.water_depth[source],
            65: receivers.water_depth[receiver],
        }

    @property
    def _tables(self) -> tuple[Stations, Stations]:
        return self.traces.survey.sources, self.traces.survey.receivers

    def _put_positions(self, headers: Headers, pairs: Ints) -> None:
        divisor = coordinate_divisor(*(table.places for table in self._tables))
        positions = self._positions(pairs) * divisor
        put(headers, dict(zip(_POSITIONS, positions, strict=True)))
        put(headers, {71: as_scalar(divisor), 89: 1})
        midpoints = (positions[:2] + positions[2:]) / 2 * get(headers, _MIDPOINT).any(axis=0)
        put(headers, dict(zip(_MIDPOINT, midpoints, strict=True)))

    def _put_heights(self, headers: Headers, pairs: Ints) -> None:
        heights = dict(zip(_HEIGHTS, get(headers, _HEIGHTS, get(headers, [69])), strict=True))
        for byte, known in self._heights(pairs).items():
            heights[byte] = np.where(np.isnan(known), heights[byte], known)
        divisor = min(coordinate_divisor(*heights.values()), 100)
        put(headers, {byte: values * divisor for byte, values in heights.items()})
        put(headers, {69: as_scalar(divisor)})

    def _put_statics(self, headers: Headers, pairs: Ints) -> None:
        """Those applied are added to the total, so that nobody applies them twice."""
        survey, times = self.traces.survey, times_of(headers)
        changes = {103: times[103] + self.traces.shifts.of(survey, pairs).round(1), 109: 0 * pairs}
        for byte, table, rows in zip(
            (99, 101), self._tables, survey.stations_of(pairs), strict=True
        ):
            changes[byte] = np.where(np.isnan(table.static[rows]), times[byte], table.static[rows])
        put_times(headers, changes)
