"""What offsets the bins of an area get: the nearest one, and one from each offset-vector tile."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.counting.limits import live_offsets
from shearfold.core.binning.fold import offset_table, pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.survey.layout import direction
from shearfold.core.tasks.design.kernels import pairs_within
from shearfold.core.tasks.design.template import Template

_PAIRS_PER_CHUNK = 32_768
_MOST_TILED_TRACES = 1_000_000
_SLACK = 1e-6  # In tiles, so that rounding cannot move an offset off a half-open limit


@dataclass(frozen=True)
class TileCoverage:
    """Of the ``tiles`` that lie whole within the patch and the offset limits, over some ``bins``.

    ``empty`` and ``repeated`` are the shares of a tile's bins with no trace, and with several.
    """

    tiles: int = 0
    bins: int = 0
    empty: float = math.nan
    repeated: float = math.nan


def tile_coverage(
    binner: Binner, template: Template, size: tuple[float, float], area: Bools, progress: Progress
) -> TileCoverage:
    """Tiles of this size are centred on the shot. Opposite ones stay apart: P-S is not reciprocal.

    A large area is judged by its middle.
    """
    counts = np.floor(np.divide(template.patch, size) + _SLACK).astype(np.int64)
    edges = [(np.arange(n + 1) - n / 2) * side for n, side in zip(counts, size, strict=True)]
    far_sides = [np.maximum(abs(each[:-1]), abs(each[1:])) for each in edges]
    limit = (live_offsets(binner) or (0.0, 0.0))[1]
    if limit >= binner.survey.offset_range[1]:
        limit = math.inf
    whole = np.hypot(far_sides[0][:, None], far_sides[1]) <= limit
    if not (whole.any() and area.any()):
        return TileCoverage()
    area, window = _middle(area, _MOST_TILED_TRACES / template.nominal_fold(binner.grid.size))
    bin_count, places = int(area.sum()), np.cumsum(area) - 1
    numbers = np.where(whole, np.cumsum(whole).reshape(whole.shape) - 1, -1)
    east, north = direction(template.azimuth)
    keys = [np.empty(0, np.int64)]
    for bins, dx, dy, _ in traces_in(binner, pairs_reaching(binner, window), area, progress):
        i = np.floor((dx * east + dy * north - edges[0][0]) / size[0] + _SLACK).astype(np.int64)
        j = np.floor((dy * east - dx * north - edges[1][0]) / size[1] + _SLACK).astype(np.int64)
        kept = (i >= 0) & (i < counts[0]) & (j >= 0) & (j < counts[1])
        tiles = numbers[i[kept], j[kept]]
        keys.append((tiles * bin_count + places[bins[kept]])[tiles >= 0])
    fold = np.bincount(np.concatenate(keys), minlength=int(whole.sum()) * bin_count)
    shares = float(np.mean(fold == 0)), float(np.mean(fold > 1))
    return TileCoverage(int(whole.sum()), bin_count, *shares)


def largest_minimum_offset(binner: Binner, live: Bools, guess: float, progress: Progress) -> float:
    """Over bins that all hold a trace. Pairs are tried out to ``guess``, and farther if need be."""
    survey = binner.survey
    stations = survey.runs, survey.sources.places, survey.receivers.places
    nearest, far = np.full(live.size, np.inf), guess
    wanted, pairs = live.ravel().copy(), np.empty(0, np.int64)
    while wanted.any():
        found = np.empty(pairs_within(*stations, far, pairs[:0]), np.int64)
        pairs_within(*stations, far, found)
        fresh, pairs = np.setdiff1d(found, pairs, assume_unique=True), found
        for bins, dx, dy, _ in traces_in(binner, fresh, wanted, progress):
            np.minimum.at(nearest, bins, np.hypot(dx, dy))
        wanted &= np.isinf(nearest)
        if far > survey.offset_range[1]:
            break
        far *= 1.5
    counted = nearest[np.isfinite(nearest)]
    return float(counted.max()) if len(counted) else math.nan


def traces_in(
    binner: Binner, pairs: Ints, area: Bools, progress: Progress
) -> Iterator[tuple[Ints, Floats, Floats, Ints]]:
    """The flat bins, offset vectors and numbers of those pairs that reflect in the area."""
    survey, inside = binner.survey, np.append(area, False)
    table = None if len(binner.killed) else offset_table(binner)
    rows, columns = binner.grid.shape
    for part in spans(len(pairs), _PAIRS_PER_CHUNK):
        progress.check()
        stations = survey.stations_of(pairs[part])
        dx, dy = survey.vectors(*stations)
        if table is None or table.is_empty:
            bins = binner.flat_bins(pairs[part])
        else:  # As fold is counted, which spares tracing every ray
            offsets = np.sqrt(dx * dx + dy * dy)
            nodes = np.linspace(table.near, table.far, len(table.fractions))
            fractions = np.interp(offsets, nodes, table.fractions)
            u, v = np.floor(binner.grid.map_in_bins(*survey.between(*stations, fractions)))
            kept = (offsets >= table.near) & (offsets <= table.far) & binner.takes(*stations)
            kept &= (u >= 0) & (u < columns) & (v >= 0) & (v < rows)
            bins = np.where(kept, v * columns + u, -1).astype(np.int64)
        kept = inside[bins]
        yield bins[kept], dx[kept], dy[kept], pairs[part][kept]


def _middle(area: Bools, most: float) -> tuple[Bools, Tile]:
    """The area, or a square in it of about ``most`` bins, and the tile of bins that holds that."""
    places = np.argwhere(area)
    if len(places) > most:
        centre = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
        places = places[np.abs(places - centre).max(axis=1) <= math.sqrt(most) / 2]
        area = np.zeros_like(area)
        area[tuple(places.T)] = True
    (top, left), (bottom, right) = places.min(axis=0).tolist(), places.max(axis=0).tolist()
    return area, Tile(range(top, bottom + 1), range(left, right + 1))
