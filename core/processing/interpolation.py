"""Reads traces between their samples, with an eight-point least-squares sinc."""

from functools import cache

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Samples
from shearfold.core.base.jit import fast_inner_kernel, fast_kernel, inner_kernel, step_kernel

TAPS = 8
_PHASES = 1024
_BAND = 0.62  # Of Nyquist


@cache
def sinc_table() -> Samples:
    """[phase, tap]: weights of the samples from 3 before a position to 4 after it.

    For a position d past a sample, and the band b as a share of Nyquist, the weights w solve
    Σj sinc(b (i - j)) wj = sinc(b (i - d)). They are scaled so that a constant stays constant.
    """
    taps = np.arange(TAPS) - (TAPS // 2 - 1)
    phases = np.arange(_PHASES) / _PHASES
    weights = np.linalg.solve(
        np.sinc(_BAND * (taps[:, None] - taps)), np.sinc(_BAND * (taps[:, None] - phases))
    )
    room = np.empty((_PHASES + 1) * TAPS, np.float32)
    skip = -(room.ctypes.data // room.itemsize) % TAPS  # So that no row straddles two cache lines
    table = room[skip : skip + _PHASES * TAPS].reshape(_PHASES, TAPS)
    table[:] = (weights / weights.sum(axis=0)).T
    return table


@inner_kernel
def pad(trace: Samples, padded: Samples) -> None:
    """Copy a trace into a zeroed buffer ``TAPS`` longer, as ``value_at`` wants it."""
    inner = padded[TAPS // 2 - 1 :]
    for k in range(len(trace)):
        inner[k] = trace[k]


@step_kernel
def tick_at(position: float) -> np.int32:
    """A position in samples, as ``fill_ticks`` takes it."""
    return np.int32(position * _PHASES + 0.5)


@inner_kernel
def fill_ticks(out: Samples, padded: Samples, ticks: Counts, table: Samples) -> None:
    """The trace at these positions, which must all lie within ``padded``."""
    for k in range(len(out)):
        out[k] = _at_tick(padded, np.uint64(np.uint32(ticks[k])), table)


@fast_inner_kernel
def _at_tick(padded: Samples, tick: np.uint64, table: Samples) -> np.float32:
    """Ticks are phases from the trace's start. Unsigned indices spare Numba a test of sign."""
    first, phase = tick // np.uint64(_PHASES), tick % np.uint64(_PHASES)
    # This is TAPS, written so that the compiler makes one vector product of the loop. Given the
    # constant it unrolls the loop instead, which takes 2.5 times as long.
    taps = np.uint64(table.shape[1] & TAPS)
    value = np.float32(0)
    for tap in range(taps):
        value += padded[first + tap] * table[phase, tap]
    return value


@inner_kernel
def value_at(padded: Samples, position: float, table: Samples) -> np.float32:
    """The trace at a position in samples, which must lie within it."""
    return _at_tick(padded, np.uint64(np.int64(position * _PHASES + 0.5)), table)


def resampled(traces: Samples, positions: Floats) -> Samples:
    """Traces at positions in samples (one row for all, or one each); zero beyond their ends."""
    return _resample(np.ascontiguousarray(traces), np.atleast_2d(positions), sinc_table())


@fast_kernel
def _resample(traces: Samples, positions: Floats, table: Samples) -> Samples:
    out = np.zeros((len(traces), positions.shape[1]), np.float32)
    padded = np.zeros(traces.shape[1] + TAPS, np.float32)
    for trace in range(len(traces)):
        pad(traces[trace], padded)
        row = positions[trace % len(positions)]
        for k in range(len(row)):
            if -1e-6 <= row[k] <= traces.shape[1] - 1 + 1e-6:
                out[trace, k] = value_at(padded, row[k], table)
    return out
