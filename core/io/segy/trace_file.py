"""One trace file: its traces in the order stored, whether or not it has geometry."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from shearfold.core.base.arrays import Floats, Ints, Samples, freeze_arrays
from shearfold.core.io.segy.header_words import swapped_order
from shearfold.core.io.segy.layout import HEADER_BYTES
from shearfold.core.io.segy.trace_bytes import Bytes, StoredTraces, header_values
from shearfold.core.survey.traces import Component, TimeAxis

KINDS = tuple(Component)
NOT_LIVE = -1
_SINC_REACH = 8
_SU_BYTES = 180


@dataclass(frozen=True, eq=False)
class TraceFile:
    """Picklable, safe on any thread, and holds no open file.

    ``kinds`` is each trace's place in ``KINDS``, or ``NOT_LIVE``. ``delays`` is the time of each
    trace's first sample in seconds, or one time for all. ``weights`` multiply each trace's samples.
    ``time_scalar`` stands in for the headers' own, if those were not used. With ``numbers``, the
    delays and weights are those of just these traces.
    """

    stored: StoredTraces
    text: str
    kinds: NDArray[np.int8]
    delays: Floats
    units: str | None
    weights: Samples | None = None
    time_scalar: int | None = None
    numbers: Ints | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def path(self) -> Path:
        return self.stored.path

    @property
    def count(self) -> int:
        """Dead and auxiliary traces included."""
        return self.stored.layout.count

    @property
    def delay(self) -> float:
        return float(self.delays.min())

    @cached_property
    def axis(self) -> TimeAxis | None:
        """Holds every trace, whatever its delay. None if the sample interval is unknown."""
        layout = self.stored.layout
        if not layout.interval:
            return None
        delays = self.delay, float(self.delays.max())
        return covering_axis(TimeAxis(layout.samples, layout.interval, each) for each in delays)

    @property
    def samples(self) -> int:
        return self.axis.samples if self.axis else self.stored.layout.samples

    @cached_property
    def live_counts(self) -> dict[Component, int]:
        counts = {name: np.count_nonzero(self.kinds == kind) for kind, name in enumerate(KINDS)}
        return {name: int(count) for name, count in counts.items() if count}

    def only(self, indices: Ints) -> "TraceFile":
        """With no more than it takes to read these traces."""
        bare = replace(self, text="", kinds=self.kinds[:0])
        if self.weights is None and len(self.delays) == 1:
            return bare
        numbers = np.unique(indices)
        weights = None if self.weights is None else self.weights[numbers]
        delays = self.delays if len(self.delays) == 1 else self.delays[numbers]
        return replace(bare, delays=delays, weights=weights, numbers=numbers)

    def _of_traces(self, values: NDArray[Any], indices: Ints) -> NDArray[Any]:
        if len(values) == 1:
            return np.broadcast_to(values, len(indices))
        return values[indices if self.numbers is None else self.numbers.searchsorted(indices)]

    def read(self, indices: ArrayLike) -> Samples:
        """Finite samples on ``axis``, a row for each trace."""
        wanted = np.asarray(indices, np.int64).reshape(-1)
        out = np.zeros((len(wanted), self.samples), np.float32)
        self.read_into(wanted, out, np.arange(len(wanted)), self.delay)
        return out

    def read_into(self, indices: Ints, out: Samples, rows: Ints, delay: float) -> None:
        """Fill these rows of ``out``, from the time ``delay``. Longer ones must hold zeros."""
        self._read_stored(indices, out, rows, delay)
        if self.weights is not None:
            weights = self._of_traces(self.weights, indices)
            with np.errstate(over="ignore"):
                out[rows] = np.nan_to_num(out[rows] * weights[:, None], copy=False)

    def _read_stored(self, indices: Ints, out: Samples, rows: Ints, delay: float) -> None:
        layout = self.stored.layout
        if not layout.interval or (len(self.delays) == 1 and self.delays[0] == delay):
            self.stored.read_into(indices, out, rows)
            return
        samples = np.empty((len(indices), layout.samples), np.float32)
        self.stored.read_into(indices, samples, np.arange(len(indices)))
        delays = self._of_traces(self.delays, indices)
        for each in np.unique(delays):
            alike = delays == each
            shift = float(each - delay) / layout.interval
            out[rows[alike]] = _delayed(samples[alike], shift, out.shape[1])

    def header(self, byte: int, dtype: DTypeLike = "int32") -> NDArray[Any]:
        """A field of every trace, unscaled. ``byte`` counts from 1; ``dtype`` may be "ibm"."""
        layout = self.stored.layout
        blocks = self.stored.blocks(
            np.arange(self.count), layout.header_bytes, compiled=self.count > 50_000
        )
        return np.concatenate([header_values(b, layout.order, byte, dtype) for _, b in blocks])

    def raw_headers(self, indices: Ints) -> Bytes:
        """Big-endian SEG-Y trace headers, true to the samples as they are read.

        SU's own fields, from byte 181, are cleared, and so is a weighting factor that was applied.
        """
        headers = self.stored.fetch(indices, HEADER_BYTES)
        if self.stored.layout.is_su:
            headers[:, _SU_BYTES:] = 0
        if self.stored.layout.order == "<":
            headers = np.ascontiguousarray(headers[:, swapped_order()])
        if self.weights is not None:
            headers[:, 168:170] = 0
        if self.time_scalar is not None:
            headers[:, 214:216] = list(self.time_scalar.to_bytes(2, "big", signed=True))
        return headers


def stated_units(files: Iterable[TraceFile]) -> str | None:
    return next((file.units for file in files if file.units), None)


def covering_axis(axes: Iterable[TimeAxis]) -> TimeAxis:
    """The shortest axis that holds all of these, which share an interval."""
    axes = list(axes)
    interval, delay = axes[0].interval, min(axis.delay for axis in axes)
    ends = (axis.samples + math.ceil((axis.delay - delay) / interval - 1e-6) for axis in axes)
    return TimeAxis(max(ends), interval, delay)


def _delayed(traces: Samples, shift: float, length: int) -> Samples:
    """Traces moved later by a number of samples.

    A fraction takes the weights sinc(d) cos²(π d / 16) of the 16 samples at the distances d.
    """
    if abs(shift - round(shift)) < 1e-6:
        places, weights = np.array([round(shift)]), np.ones(1)
    else:
        places = math.floor(shift) + np.arange(1 - _SINC_REACH, _SINC_REACH + 1)
        distance = places - shift
        weights = np.sinc(distance) * np.cos(np.pi * distance / (2 * _SINC_REACH)) ** 2
        weights /= weights.sum()
    out = np.zeros((len(traces), length))
    for place, weight in zip(places.tolist(), weights.tolist(), strict=True):
        first, last = max(place, 0), min(place + traces.shape[1], length)
        if first < last:
            out[:, first:last] += weight * traces[:, first - place : last - place]
    largest = np.finfo(np.float32).max
    return np.clip(out, -largest, largest).astype(np.float32)
