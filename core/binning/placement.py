"""Lays a grid over a survey: its direction, size, origin and extent."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.cache import cached
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_BINS
from shearfold.core.binning.corners import corner_grid
from shearfold.core.binning.fold_kernels import count_phases
from shearfold.core.binning.grid import TIE, Grid
from shearfold.core.binning.points.interface import Reach
from shearfold.core.binning.settings import Gridding
from shearfold.core.binning.sizes import cmp_size, optimum_size
from shearfold.core.survey.extents import reflection_range
from shearfold.core.survey.frames import CrookedFrame, Frame, StraightFrame, smoothed_line
from shearfold.core.survey.layout import Layout, layout_of, stations_along
from shearfold.core.survey.survey import Survey

_SAMPLED_PAIRS = 20_000
_PHASE_CELLS = 240
_THIN_WINDOW = np.hanning(_PHASE_CELLS // 8 * 2 + 1)
_MOST_OVERLAP = 16


class GridTooLarge(ShearfoldError):
    """Often the work of one stray coordinate, which the caller may be able to name."""


@dataclass(frozen=True, eq=False)
class Footprint:
    """A survey seen in one frame. Station arrays are [axis, station]; ``sample`` is some pairs."""

    frame: Frame
    sources: Floats
    receivers: Floats
    extent: tuple[tuple[float, float], tuple[float, float]]
    sample: tuple[Floats, Floats, Floats, Floats]

    @property
    def box(self) -> Floats:
        """[axis, end] of the midpoints and the receivers."""
        return np.array(self.extent)

    def sampled_points(self, ratio: float) -> tuple[Floats, Floats]:
        """Asymptotic points of the sample; midpoints at a ratio of 1."""
        x, y, dx, dy = self.sample
        return self.frame.to_local(x + dx * (ratio / (1 + ratio)), y + dy * (ratio / (1 + ratio)))


def frame_for(survey: Survey, gridding: Gridding) -> Frame:
    layout = layout_of(survey)
    if gridding.crooked:
        if layout.is_3d:
            raise ShearfoldError("This survey is 3-D, so it has no one line. Leave out --crooked.")
        if isinstance(gridding.crooked, str):
            return _smoothed_frame(survey, gridding.smoothing or 40 * cmp_size(layout)[0])
        return _crooked_frame(gridding.crooked)
    first = int(np.argmax(survey.receivers_in_use))
    azimuth = layout.azimuth if gridding.azimuth is None else gridding.azimuth % 360
    if gridding.grid_corners:
        azimuth = corner_grid(gridding.grid_corners).azimuth
    x, y = float(survey.receivers.x[first]), float(survey.receivers.y[first])
    return StraightFrame(x, y, azimuth)


# A curve keeps its search tree, so a drag should meet the same object again.
_crooked_frame = cached()(CrookedFrame)


@cached()
def _smoothed_frame(survey: Survey, smoothing: float) -> CrookedFrame:
    if survey.receivers_in_use.sum() < 3:
        raise ShearfoldError("There are too few receivers to follow. Leave out --crooked.")
    at = stations_along(survey)
    return CrookedFrame(smoothed_line(at.real, at.imag, smoothing))


@cached()
def footprint(survey: Survey, frame: Frame) -> Footprint:
    sources = np.array(frame.to_local(survey.sources.x, survey.sources.y))
    receivers = np.array(frame.to_local(survey.receivers.x, survey.receivers.y))
    along, across = (reflection_range(survey.runs, sources[k], receivers[k]) for k in (0, 1))
    source, receiver = survey.stations_of(survey.sample_pairs(_SAMPLED_PAIRS))
    x, y = survey.sources.x[source], survey.sources.y[source]
    dx, dy = survey.vectors(source, receiver)
    if not frame.is_straight:
        # A ray cuts across bends, but never strays by more than half its length from its ends.
        stray = survey.offset_range[1] / 2
        across = (across[0] - stray, across[1] + stray)
    return Footprint(frame, sources, receivers, (along, across), (x, y, dx, dy))


def natural_sizes(layout: Layout, azimuth: float, ratio: float) -> dict[str, tuple[float, float]]:
    """The sizes that 'cmp' and 'optimum' stand for, on a grid with this in-line direction."""
    sizes = {"cmp": cmp_size(layout), "optimum": optimum_size(layout, ratio)}
    if layout.is_3d and layout.is_across(azimuth):
        return {name: (across, along) for name, (along, across) in sizes.items()}
    return sizes


def place_grid(survey: Survey, gridding: Gridding, ratio: float, reach: Reach) -> Grid:
    """A grid that holds every midpoint and receiver, and so every conversion point between them.

    Its extent does not depend on the method or the ratio. It grows to hold points that ``reach``
    aside from those, and its bins then keep their numbers. A scattered survey gets the
    unscattered one's.
    """
    as_counted, survey = survey, survey.before_scatter or survey
    layout = layout_of(survey)
    seen = footprint(survey, frame_for(survey, gridding))
    natural = natural_sizes(layout, seen.frame.azimuth, ratio)
    given = corner_grid(gridding.grid_corners) if gridding.grid_corners else None
    if given is not None:
        natural["cmp"] = given.size
    asked = natural[gridding.bin] if isinstance(gridding.bin, str) else gridding.bin
    size = [asked[0], asked[1] if len(asked) > 1 else natural["cmp"][1]]
    one_row = has_one_row(layout, gridding)
    extent, blur = _extent(survey, seen, reach), _blur(survey)

    points = None
    if given is not None:
        centre = [float(value) for value in seen.frame.to_local(*given.origin)]
        far = np.add(centre, np.subtract(given.shape[::-1], 1) * given.size)
        extent = np.column_stack((centre, far))
    elif gridding.origin is None:
        is_cmp = all(map(_is_cmp, size[: 1 if one_row else 2], natural["cmp"]))
        points = seen.sampled_points(1.0 if is_cmp else ratio)
        centre = [clearest_centre(points[axis], size[axis], blur) for axis in (0, 1)]
    else:
        centre = [float(value) for value in seen.frame.to_local(*gridding.origin)]

    if one_row:
        if points is not None:
            middle = float(np.median(seen.sampled_points(1.0)[1]))
            centre[1] = middle if seen.frame.is_straight else 0.0
        sides = np.append(extent[1], footprint(as_counted, seen.frame).extent[1])
        widest = float(np.abs((extent[1] if as_counted is survey else sides) - centre[1]).max())
        size[1] = max(size[0], math.ceil(2.001 * widest))
        if gridding.crossline_limit:
            size[1] = 2 * gridding.crossline_limit
        extent[1] = centre[1]

    (first_along, columns), (first_across, rows) = map(_cover, *extent.T.tolist(), centre, size)
    if rows * columns > MAX_BINS:
        along, across = np.ptp(extent, axis=1)
        raise GridTooLarge(
            f"Bins of {size[0]:g} by {size[1]:g} {survey.units} over {along:,.0f} by "
            f"{across:,.0f} {survey.units} make {rows * columns:,} bins; the limit is "
            f"{MAX_BINS:,}. Use larger bins."
        )
    numbers = given.first if given else (gridding.first_inline, gridding.first_crossline)
    if reach.aside and given is None:
        low = _extent(survey, seen, reach._replace(aside=0.0))[:, 0].tolist()
        along, across = (first for first, _ in map(_cover, low, low, centre, size))
        added = 0 if one_row else round((across - first_across) / size[1])
        numbers = numbers[0] - added, numbers[1] - round((along - first_along) / size[0])
    return Grid(
        seen.frame,
        (size[0], size[1]),
        (first_along, first_across),
        (rows, columns),
        survey.units,
        _width(gridding, size),
        *numbers,
    )


def clearest_centre(positions: Floats, size: float, blur: float = 0.0) -> float:
    """The bin centre that puts edges midway in the widest gap of positions modulo the size.

    Gaps that differ only by the positions' ``blur`` are equal, and the first is taken.
    """
    # The odd shift keeps points at simple fractions of a bin away from the cells' own edges.
    shift = 0.381966 / _PHASE_CELLS
    counts, least, greatest = cells = np.zeros((3, _PHASE_CELLS))
    least[:] = 1
    count_phases(positions, size, shift, cells)
    (filled,) = (counts > 0.05 * len(positions) / _PHASE_CELLS).nonzero()
    if len(peaks := _peaks_among_skids(counts)):
        filled, phases = peaks, (positions / size + shift) % 1
        for cell in peaks:
            own = phases[np.abs(phases * _PHASE_CELLS - cell - 0.5) < 0.51]
            least[cell] = greatest[cell] = np.median(own)
    if len(filled) > 0.9 * _PHASE_CELLS:  # No real gap: take the thinnest stretch
        reach = len(_THIN_WINDOW) // 2
        wrapped = np.concatenate((counts[-reach:], counts, counts[:reach]))
        edge = (int(np.correlate(wrapped, _THIN_WINDOW).argmin()) + 0.5) / _PHASE_CELLS
    else:
        gaps = np.concatenate((filled[1:], filled[:1] + _PHASE_CELLS)) - filled
        most = int(gaps.max())
        widest = int(
            (gaps >= most - (most > 8) * (1 + min(round(blur / size * _PHASE_CELLS), 4))).argmax()
        )
        before, after = greatest[filled[widest]], least[filled[(widest + 1) % len(filled)]]
        edge = float(before + after + (after <= before)) / 2
    return (edge - shift + 0.5) % 1 * size


def _peaks_among_skids(counts: Floats) -> Ints:
    """The few exact phases that most points share, if skidded stations strew the rest about."""
    peaks: Ints = np.flatnonzero(counts >= counts.max() / 4)
    if len(peaks) > 4 or counts[peaks].sum() < counts.sum() / 2:
        return peaks[:0]
    beside = np.maximum(counts[peaks - 2], counts[(peaks + 2) % len(counts)])
    is_strewn = np.count_nonzero(counts) >= len(peaks) + 8 and (counts[peaks] > 10 * beside).all()
    return peaks if is_strewn else peaks[:0]


def has_one_row(layout: Layout, gridding: Gridding) -> bool:
    """Whether one row of bins takes every trace of a 2-D line."""
    has_one_size = isinstance(gridding.bin, str) or len(gridding.bin) == 1
    return has_one_size and not layout.is_3d and not gridding.grid_corners


def line_placer(
    survey: Survey, gridding: Gridding, ratio: float, reach: Reach
) -> Callable[[float], tuple[float, int]]:
    """For one row of bins: from a size to ``place_grid``'s first centre and count, but quicker."""
    survey = survey.before_scatter or survey
    seen = footprint(survey, frame_for(survey, gridding))
    low, high = _extent(survey, seen, reach)[0].tolist()
    cmp = cmp_size(layout_of(survey))[0]
    midpoints, points = seen.sampled_points(1.0)[0], seen.sampled_points(ratio)[0]
    given = None if gridding.origin is None else float(seen.frame.to_local(*gridding.origin)[0])

    def place(size: float) -> tuple[float, int]:
        centre = given
        if centre is None:
            placed = midpoints if _is_cmp(size, cmp) else points
            centre = clearest_centre(placed, size, _blur(survey))
        return _cover(low, high, centre, size)

    return place


def _is_cmp(size: float, cmp: float) -> bool:
    return abs(size - cmp) <= 1e-8 + 1e-6 * cmp


def _blur(survey: Survey) -> float:
    """How far rounding to decimals may have moved a regular survey's stations against the grid."""
    layout = layout_of(survey)
    is_regular = max(layout.receivers.scatter, layout.sources.scatter) < survey.resolution < 1
    return 1.5 * survey.resolution if is_regular else 0.0


def _extent(survey: Survey, seen: Footprint, reach: Reach) -> Floats:
    """[axis, end] of what the grid must hold."""
    low, high = np.array(seen.extent).T
    used, longest = seen.sources[:, survey.sources_in_use], survey.offset_range[1]
    if seen.frame.is_straight:
        # An end on a bin's edge belongs to the higher bin. Rounding must not undo that, or a design
        # and its SPS would be numbered apart. No point lies at an end that only receivers reach.
        blur = _blur(survey)
        low, high = low + blur * (used.min(axis=1) > low + 50 * blur), high + blur
    if reach.first < 0.5:
        before = (0.5 - reach.first) * longest if reach.first > 0 else np.inf
        low = np.clip(used.min(axis=1), low - before, low)
        high = np.clip(used.max(axis=1), high, high + before)
    beyond = reach.aside + max(reach.last - 1, 0) * np.minimum(
        longest, np.ptp(seen.extent, axis=1) * 2
    )
    return np.column_stack((low - beyond, high + beyond))


def _cover(low: float, high: float, centre: float, size: float) -> tuple[float, int]:
    """Along one axis: the first centre, and the count, of the bins from ``low`` to ``high``."""
    # The slack covers rounding in a point that lies on the extent itself.
    first = math.floor((low - centre) / size + 0.5 + TIE - 1e-9)
    last = math.floor((high - centre) / size + 0.5 + TIE + 1e-9)
    return centre + first * size, last - first + 1


def _width(gridding: Gridding, size: list[float]) -> tuple[float, float] | None:
    if gridding.bin_width is None:
        return None
    along, across = (*gridding.bin_width, size[1])[:2]
    overlaps = along / size[0], across / size[1]
    if not all(1 - 1e-9 <= overlap <= _MOST_OVERLAP for overlap in overlaps):
        raise ShearfoldError(
            f"Bins {along:g} by {across:g} wide cannot stand {size[0]:g} by {size[1]:g} apart. "
            f"Give a --bin-width from 1 to {_MOST_OVERLAP} times the bin size."
        )
    return along, across
