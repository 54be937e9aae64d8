"""Where a CDP, or an in-line and a cross-line, lies on the map."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.placement import place_grid
from shearfold.core.binning.points.interface import Reach
from shearfold.core.binning.settings import Gridding
from shearfold.core.io.segy.trace_bytes import header_values
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import TraceSource

_CDP, _INLINE, _CROSSLINE = 21, 189, 193
_MOST_HEADERS = 100_000
_FARTHEST_BINS = 3  # Between a trace's midpoint and the place that its numbers stand for


@dataclass(frozen=True, eq=False)
class Placed:
    """``positions`` is [location, x or y]. ``numbering`` says whose numbers were used."""

    positions: Floats
    outside: Bools
    numbering: str
    doubts_headers: bool = False


@dataclass(frozen=True)
class PpGrid:
    """The grid of the P-P stack, made when it is asked for."""

    survey: Survey
    gridding: Gridding

    @cached_property
    def grid(self) -> Grid:
        return place_grid(self.survey, self.gridding, 1.0, Reach())


@dataclass(frozen=True)
class BinNumbers:
    """The numbers of the trace headers, or else those of ``bins``. Equal if they locate alike."""

    bins: PpGrid | Grid
    traces: TraceSource | None = None

    @classmethod
    def of_survey(
        cls, survey: Survey, gridding: Gridding, traces: TraceSource | None
    ) -> "BinNumbers":
        """Velocities must stay where they are while the user tries other bins."""
        sizes = dict.fromkeys(("bin", "bin_width", "origin", "crossline_limit"))
        return cls(PpGrid(survey, gridding.updated(sizes)), traces)

    @property
    def grid(self) -> Grid:
        return self.bins.grid if isinstance(self.bins, PpGrid) else self.bins

    def place(self, numbers: Floats) -> Placed:
        """``numbers`` has a column of CDPs, or one of in-lines and one of cross-lines."""
        is_line = self.grid.shape[0] == 1
        tries = [(numbers, (_CDP,) if numbers.shape[1] == 1 else (_INLINE, _CROSSLINE))]
        if is_line and not np.ptp(numbers[:, :-1], axis=0).any():  # Either number counts along it
            numbers = numbers[:, -1:]
            tries = [(numbers, (byte,)) for byte in (tries[0][1][-1], _CDP, _CROSSLINE)]
        doubts = False
        for wanted, places in tries:
            known, midpoints = self._headers(places)
            if len(known) and np.ptp(known, axis=0).any():
                if (placed := self._by_headers(wanted, known, midpoints)) is not None:
                    return placed
                doubts = True
        return self._by_grid(numbers, doubts)

    def _headers(self, places: tuple[int, ...]) -> tuple[Floats, Floats]:
        """The numbers at these bytes, and the midpoints, of a sample of the traces."""
        nothing = np.empty((0, len(places))), np.empty((0, 2))
        if self.traces is None or not isinstance(self.bins, PpGrid):
            return nothing
        survey, component = self.bins.survey, self.traces.components[0]
        pairs = survey.sample_pairs(_MOST_HEADERS)
        pairs = pairs[self.traces.present(component, pairs)]
        headers = self.traces.raw_headers(component, pairs) if len(pairs) else None
        if headers is None:
            return nothing
        numbers = np.column_stack([header_values(headers, ">", byte, "int32") for byte in places])
        sources, receivers = survey.stations_of(pairs)
        midpoints = (
            survey.sources.places[:, sources] + survey.receivers.places[:, receivers]
        ).T / 2
        numbered = numbers.any(axis=1)
        return numbers[numbered].astype(np.float64), midpoints[numbered]

    def _by_headers(self, wanted: Floats, known: Floats, midpoints: Floats) -> Placed | None:
        """None if the numbers do not follow the midpoints, as when they only count traces."""
        grid, low, high = self.grid, known.min(axis=0), known.max(axis=0)
        outside = ((wanted < low) | (wanted > high)).any(axis=1)
        numbering = f"the trace headers number {_ranges(low, high)}"
        tolerance = _FARTHEST_BINS * (grid.size[0] if grid.shape[0] == 1 else max(grid.size))
        if known.shape[1] == 2:
            centre = midpoints.mean(axis=0)
            steps = np.linalg.lstsq(known - known.mean(axis=0), midpoints - centre, rcond=None)[0]
            misfit = np.hypot(*((known - known.mean(axis=0)) @ steps + centre - midpoints).T)
            positions = (wanted - known.mean(axis=0)) @ steps + centre
            return Placed(positions, outside, numbering) if np.median(misfit) <= tolerance else None
        numbers, which, fold = np.unique(known[:, 0], return_inverse=True, return_counts=True)
        local = np.column_stack(grid.frame.to_local(*midpoints.T))
        means = np.column_stack([np.bincount(which, each) / fold for each in local.T])
        if grid.shape[0] > 1:  # Such numbers jump from line to line, so the nearest stands in
            shared = fold[which] > 1
            if (
                not shared.any()
                or np.median(np.hypot(*(local - means[which])[shared].T)) > tolerance
            ):
                return None
            along, across = means[[np.abs(numbers - each).argmin() for each in wanted[:, 0]]].T
        else:
            if not np.ptp(local[:, 0]) or abs(np.corrcoef(known[:, 0], local[:, 0])[0, 1]) < 0.98:
                return None
            along, across = (np.interp(wanted[:, 0], numbers, each) for each in means.T)
            step = (means[-1, 0] - means[0, 0]) / (numbers[-1] - numbers[0])
            along = along + step * (wanted - np.clip(wanted, low, high))[:, 0]
        return Placed(np.column_stack(grid.frame.to_map(along, across)), outside, numbering)

    def _by_grid(self, wanted: Floats, doubts_headers: bool) -> Placed:
        grid = self.grid
        (rows, columns), low = grid.shape, np.array([grid.first_inline, grid.first_crossline])
        if wanted.shape[1] == 2:
            high, (row, column) = low + grid.shape - 1, (wanted - low).T
        elif rows == 1:
            low = low[1:]
            high, row, column = low + columns - 1, np.zeros(len(wanted)), wanted[:, 0] - low[0]
        else:  # Line after line, as in an exported stack
            low, high = np.array([1]), np.array([rows * columns])
            row, column = np.divmod(wanted[:, 0] - 1, columns)
        outside = ((wanted < low) | (wanted > high)).any(axis=1)
        numbering = f"the P-P grid numbers {_ranges(low, high)}"
        return Placed(
            np.column_stack(grid.position(row, column)), outside, numbering, doubts_headers
        )


def number_name(numbers: Floats) -> str:
    if len(numbers) == 1:
        return f"CDP {numbers[0]:.10g}"
    return f"in-line {numbers[0]:.10g} cross-line {numbers[1]:.10g}"


def _ranges(low: Floats, high: Floats) -> str:
    names = ("CDPs",) if len(low) == 1 else ("in-lines", "cross-lines")
    return " and ".join(
        f"{n} {a:.10g} to {b:.10g}" for n, a, b in zip(names, low, high, strict=True)
    )
