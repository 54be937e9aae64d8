"""Image-to-image steps: filling empty bins, rotating phase, and changing the grid or the axis."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, Flag, Number, Stage, option
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.earth.model import Earth
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image, blank_samples
from shearfold.core.processing.interpolation import resampled
from shearfold.core.survey.traces import TimeAxis

_BESIDE_A_LINE, _SAME_BIN = 4, 0.02  # In bins
_USUAL_INTERVAL = 0.004  # Seconds, for a section that comes from depth


@dataclass(frozen=True)
class Finishing(Stage):
    fill: bool = option(
        False, Flag(), "Fill empty bins", "Interpolates empty traces between live neighbours."
    )
    resample: str | None = option(
        None,
        Choice(("fk", "linear")),
        "Resample to CMP",
        "Interpolates the stack from its bins to the CMP grid, in f-k or linearly.",
    )
    domain: Domain | None = option(
        None,
        Choice(tuple(Domain)),
        "Vertical axis",
        "P-S time, P-P time or depth. Default: the wave's own vertical time.",
    )
    phase: float = option(
        0.0,
        Number(-360, 360, metavar="DEG"),
        "Rotate phase",
        "Of the stack. 90 turns a peak into a peak above a trough, and 180 reverses it.",
        "°",
    )
    time_shift: float = option(
        0.0,
        Number(-1e4, 1e4, metavar="MS"),
        "Time shift",
        "Moves the whole stack down in its own time, as to another datum.",
        "ms",
    )


def rephased(image: Image, asked: Finishing) -> Image:
    """Rotated and shifted: each frequency's cos(ωt) becomes cos(ω(t - shift) + phase)."""
    if not asked.phase and not asked.time_shift:
        return image
    from scipy import fft

    count, shift = image.axis.samples, asked.time_shift / 1000 / image.axis.interval
    if abs(shift) >= count:
        raise ShearfoldError(
            f"A shift (--time-shift) of {asked.time_shift:g} ms would leave nothing of the stack. "
            "Give a smaller one."
        )
    length = fft.next_fast_len(2 * count + math.ceil(abs(shift)), real=True)
    turns = np.exp(1j * (math.radians(asked.phase) - 2 * np.pi * fft.rfftfreq(length) * shift))
    samples = blank_samples(image.tile.shape, count)
    for row, traces in enumerate(image.samples):
        samples[row] = fft.irfft(fft.rfft(traces, length) * turns, length)[:, :count]
    return replace(image, samples=samples)


def filled(image: Image) -> Image:
    """Empty traces interpolated linearly between live ones (Wang 1997). Their fold stays 0.

    A gap is bridged along the in-line or the cross-line, whichever way is shorter.
    """
    live = image.live
    samples = blank_samples(image.tile.shape, image.axis.samples)
    samples[:] = image.samples
    left, right = live_neighbours(live)
    below, above = (side.T for side in live_neighbours(live.T))
    along = np.where((left >= 0) & (right >= 0), (right - left) * image.grid.size[0], np.inf)
    across = np.where((below >= 0) & (above >= 0), (above - below) * image.grid.size[1], np.inf)
    for row, column in np.argwhere(~live & np.isfinite(np.minimum(along, across))):
        at = row, column
        if along[at] <= across[at]:
            share = (column - left[at]) / (right[at] - left[at])
            before, after = samples[row, left[at]], samples[row, right[at]]
        else:
            share = (row - below[at]) / (above[at] - below[at])
            before, after = samples[below[at], column], samples[above[at], column]
        samples[at] = before + share * (after - before)
    return replace(image, samples=samples)


def live_neighbours(live: Bools) -> tuple[Ints, Ints]:
    """Along each row, the nearest live column at or before each one, and at or after; else -1."""
    count = live.shape[1]
    before = np.maximum.accumulate(np.where(live, np.arange(count), -1), axis=1)
    after = np.minimum.accumulate(np.where(live, np.arange(count), count)[:, ::-1], axis=1)[:, ::-1]
    return before, np.where(after < count, after, -1)


def regridded(image: Image, grid: Grid, how: str) -> Image:
    """A whole image on another grid in the same frame, by f-k (Li and Lu) or linear weights.

    Fold is that of the nearest old bin.
    """
    image = filled(image)
    samples, fold, live = image.samples, np.dstack((image.fold, image.stack_fold)), image.live
    out = blank_samples(grid.shape, image.axis.samples)
    if not live.any():
        none = np.zeros(grid.shape, np.int32)
        return replace(image, grid=grid, tile=grid.whole, samples=out, fold=none, summed=None)
    columns, rows = image.grid.in_bins(grid.along(grid.whole.columns), grid.across(grid.whole.rows))
    spans = [np.flatnonzero(live.any(axis=1 - axis))[[0, -1]] for axis in (0, 1)]
    for axis, positions in enumerate((rows - 0.5, columns - 0.5)):
        if image.grid.shape[axis] == grid.shape[axis] == 1:
            continue
        first, last = spans[axis]
        weights = _weights(positions - first, last - first + 1, how)
        part = np.moveaxis(samples, axis, 0)[first : last + 1]
        samples = np.moveaxis(np.tensordot(weights, part, 1), 0, axis)
        nearest = np.rint(positions).astype(np.int64)
        inside = np.expand_dims((nearest >= first) & (nearest <= last), 1 - axis)
        fold = np.take(fold, nearest, axis, mode="clip") * inside[..., None]
        live = np.take(live, nearest, axis, mode="clip") & inside
    np.multiply(samples, live[..., None], out=out)
    return replace(
        image, grid=grid, tile=grid.whole, samples=out, fold=fold[..., 0], summed=fold[..., 1]
    )


def relocated(image: Image, grid: Grid, tile: Tile) -> Image:
    """A whole image on a tile of any other grid, linearly between its bins by map position.

    A bin that it does not reach is empty. A 2-D line reaches a few bins to each side.
    """
    image = filled(image)
    columns, rows = (at - 0.5 for at in image.grid.map_in_bins(*grid.centres(tile)))
    if image.grid.shape[0] == 1:
        aside = np.abs(rows * image.grid.size[1] / image.grid.size[0])
        rows = np.where(aside <= _BESIDE_A_LINE, 0.0, -1.0)
    height, width = image.grid.shape
    inside = (np.abs(rows - (height - 1) / 2) <= height / 2) & (
        np.abs(columns - (width - 1) / 2) <= width / 2
    )
    # Coordinates in headers are rounded, which must not blur bins that are the same.
    rows, columns = (
        np.clip(np.where(np.abs(at - np.rint(at)) < _SAME_BIN, np.rint(at), at), 0, count - 1)
        for at, count in ((rows, height), (columns, width))
    )
    live, nearest = image.live, (np.rint(rows).astype(int), np.rint(columns).astype(int))
    inside &= live[nearest]
    samples = blank_samples(tile.shape, image.axis.samples)
    for out, down, along, is_inside in zip(samples, rows, columns, inside, strict=True):
        total = np.zeros(len(out))
        for row, column in product(*((np.floor(at), np.floor(at) + 1) for at in (down, along))):
            corner = (
                np.minimum(row, height - 1).astype(int),
                np.minimum(column, width - 1).astype(int),
            )
            weights = (1 - np.abs(down - row)) * (1 - np.abs(along - column)) * live[corner]
            out += (weights * is_inside).astype(np.float32)[:, None] * image.samples[corner]
            total += weights
        out /= np.maximum(total, 1e-9).astype(np.float32)[:, None]
    fold, summed = (counts[nearest] * inside for counts in (image.fold, image.stack_fold))
    return replace(image, grid=grid, tile=tile, samples=samples, fold=fold, summed=summed)


def _weights(positions: Floats, count: int, how: str) -> Samples:
    """[new, old] weights for positions among ``count`` traces."""
    positions = np.clip(positions, 0, count - 1)[:, None]
    old = np.arange(count)
    if how == "linear":
        return np.asarray(np.maximum(1 - np.abs(positions - old), 0), np.float32)
    # Fourier interpolation of the mirrored section, which has no step at its ends to ring.
    wavenumbers = np.pi * old / count
    analysis = np.cos(wavenumbers[:, None] * (old + 0.5)) * np.where(old, 2, 1)[:, None] / count
    return np.asarray(np.cos((positions + 0.5) * wavenumbers) @ analysis, np.float32)


def on_axis(image: Image, axis: TimeAxis) -> Image:
    """With another interval, start or length, in the same domain."""
    if axis == image.axis:
        return image
    samples = blank_samples(image.tile.shape, axis.samples)
    for row, traces in enumerate(image.samples):
        samples[row] = resampled(traces, (axis.times - image.axis.delay) / image.axis.interval)
    return replace(image, axis=axis, samples=samples)


def in_domain(image: Image, earth: Earth, domain: Domain, axis: TimeAxis | None = None) -> Image:
    """With another vertical axis; unless given, one sampled finely enough to lose nothing."""
    if domain == image.domain:
        return on_axis(image, axis or image.axis)
    old = image.axis.times
    mapped = np.array(
        [convert_axis(earth, k, old, image.domain, domain) for k in range(len(earth.locations))]
    )
    if axis is None:
        finest = float(np.diff(mapped).min()) if len(old) > 1 else image.axis.interval
        coarsest = _USUAL_INTERVAL if image.domain == Domain.DEPTH else image.axis.interval
        interval = _round_interval(finest, coarsest, domain)
        axis = TimeAxis(max(int(mapped[:, -1].max() / interval + 1e-6), 0) + 1, interval)
    sources = np.array(
        [convert_axis(earth, k, axis.times, domain, image.domain) for k in range(len(mapped))]
    )
    sources = (sources - image.axis.delay) / image.axis.interval
    samples = blank_samples(image.tile.shape, axis.samples)
    for row, (x, y) in enumerate(zip(*image.grid.centres(image.tile), strict=True)):
        positions = sources
        if len(sources) > 1:
            places, weights = earth.weights_at(x, y)
            positions = np.einsum("tk,tks->ts", weights, sources[places])
        samples[row] = resampled(image.samples[row], positions)
    return replace(image, axis=axis, samples=samples, domain=domain)


def _round_interval(finest: float, old: float, domain: Domain) -> float:
    """At most ``finest``: a round length, or the ``old`` interval halved as often as it takes."""
    if domain == Domain.DEPTH:
        decade = 10.0 ** math.floor(math.log10(finest * 1.000001))
        return decade * max(n for n in (1, 2, 2.5, 4, 5) if n * decade <= finest * 1.000001)
    return old / 2.0 ** max(math.ceil(math.log2(old / finest) - 1e-6), 0)


def convert_axis(earth: Earth, location: int, values: Floats, old: Domain, new: Domain) -> Floats:
    """Vertical positions in one domain as positions in another: seconds, or length for depth."""
    layers = earth.locations[location]
    depths = values if old == Domain.DEPTH else layers.depth_at(values, old.wave)
    return depths if new == Domain.DEPTH else layers.vertical_time(depths, new.wave)
