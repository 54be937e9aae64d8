"""Image-to-image steps: filling empty bins, resampling to another grid, and changing the axis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.options import Choice, Flag, Stage, option
from shearfold.core.binning.grid import Grid
from shearfold.core.earth.model import Earth
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image, blank_samples
from shearfold.core.processing.interpolation import resampled
from shearfold.core.survey.traces import TimeAxis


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


def in_domain(image: Image, earth: Earth, domain: Domain, axis: TimeAxis | None = None) -> Image:
    """With another vertical axis; unless given, one sampled finely enough to lose nothing."""
    if domain == image.domain and axis in (None, image.axis):
        return image
    old = image.axis.times
    mapped = np.array(
        [convert_axis(earth, k, old, image.domain, domain) for k in range(len(earth.locations))]
    )
    if axis is None:
        finest = float(np.diff(mapped).min()) if len(old) > 1 else image.axis.interval
        interval = _round_interval(finest, image.axis.interval, domain)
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
