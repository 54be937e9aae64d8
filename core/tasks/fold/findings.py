"""Tells the faults of a fold map apart: holes, stripes, banding and the taper.

Smoothing decides what kind a fault is, and where a hole ends. Every fold stated is a plain count.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Floats
from shearfold.core.binning.attributes import spanned
from shearfold.core.binning.grid import Grid
from shearfold.core.project.coverage.full_fold import Coverage, local_mean, neighbours, steps

KINDS = {
    "no-traces": "No traces",
    "hole": "Hole",
    "empty-stripes": "Stripes",
    "stripes": "Stripes",
    "banding": "Banding",
    "empty-bins": "Empty bins",
    "uneven": "Lowest fold",
    "even": "Full fold",
    "taper": "Taper",
}
_LINES = "in-line", "cross-line"  # What a row is, and a column
# Of the fold that the place would otherwise have: at a hole's rim, and at most at its bottom
_HOLE_RIM, _HOLE_BOTTOM = 0.75, 0.6
_MOST_HOLES = 3
_LONGEST_PERIOD = 5  # A smaller share of empty bins may be stripes on part of the ground
_STRIPE_RIPPLE = 0.1  # RMS, over the mean fold
_BAND_RIPPLE = 0.2  # From trough to crest, over the mean fold
_UNEVEN = 0.15  # Variation


@dataclass(frozen=True)
class Finding:
    """``place`` is the row and column to look at, and ``figures`` are those in the ``text``."""

    kind: str
    text: str
    place: tuple[int, int]
    figures: Mapping[str, float] = field(default_factory=dict)
    severity: float = 0.0


@dataclass(frozen=True, eq=False)
class Inspection:
    """A fold map, and what it is held against.

    ``whole`` is the fold with every station on, and ``midpoints`` the P-P fold, if the map is P-S.
    ``cell`` is the rows and columns over which the layout repeats. ``bands`` says how bands would
    lie on each array axis along which receivers are sparse. ``beyond`` marks the bins outside a
    lease, where low fold is no fault.
    """

    grid: Grid
    fold: Counts
    area: Bools
    whole: Counts
    midpoints: Counts | None
    cell: tuple[int, int]
    bands: Mapping[int, str]
    beyond: Bools

    def findings(self) -> list[Finding]:
        """Worst first. There is always one about the full-fold area, if only that it is even."""
        in_holes = self._in_holes()
        rest = self.area & ~in_holes
        found = list(self._holes(in_holes))
        where = "the full-fold area" + (" outside holes" if (self.area & in_holes).any() else "")
        if self.fold[rest].any():
            patterns = [*self._empty_bins(rest, where), *self._banding(rest)]
            if not any(one.kind == "empty-stripes" for one in patterns):
                patterns += self._stripes(rest)
            if all(one.kind == "empty-bins" for one in patterns):
                patterns += self._level(rest, where, has_gaps=bool(patterns))
            found += patterns
        elif not found:
            text = "No trace falls in the full-fold area."
            found.append(Finding("empty-bins", text, _central(self.area), severity=3))
        return sorted([*found, *self._taper(in_holes)], key=lambda one: -one.severity)

    def _in_holes(self) -> Bools:
        from scipy.ndimage import binary_dilation, label

        # Wide enough to average stripes out, and line intervals too.
        window = (max(self.cell[0], 4) if self.grid.shape[0] > 1 else 1, max(self.cell[1], 8))
        local = local_mean(self.fold, window)
        whole = local if self.whole is self.fold else local_mean(self.whole, window)
        rims = _rim(local, 0, self.beyond), _rim(local, 1, self.beyond)
        expected = np.maximum(whole, np.maximum(*rims))
        level = np.percentile(whole[whole > 0], 95)
        is_thick = (expected > 0.4 * level) & ~self.beyond
        labels, _ = label(is_thick & (local < _HOLE_RIM * expected))
        if self.beyond.any():  # The taper at the head of a bay is a dip too, but only one way
            on_shore = np.isin(labels, labels[binary_dilation(self.beyond)])
            expected = np.where(on_shore, np.maximum(whole, np.minimum(*rims)), expected)
        is_deep = np.bincount(labels.ravel(), (local < _HOLE_BOTTOM * expected).ravel()) > 0
        is_wide = np.bincount(labels.ravel()) >= window[0] * window[1] / 4
        return np.asarray(np.isin(labels, np.flatnonzero(is_deep & is_wide)) & (labels > 0))

    def _holes(self, in_holes: Bools) -> Iterator[Finding]:
        from scipy.ndimage import find_objects, label

        labels, count = label(in_holes)
        if not count:
            return
        grid, fold, boxes = self.grid, self.fold, find_objects(labels)
        sizes = np.bincount(labels.ravel())[1:]
        # A bin on an empty stripe says nothing of the hole's depth.
        telling: Bools = self.whole > 0 if self.whole is not fold else np.ones(grid.shape, bool)
        if grid.shape[0] > 1:
            telling = telling & fold.any(axis=0) & fold.any(axis=1, keepdims=True)
        for rank, index in enumerate(np.argsort(-sizes, kind="stable")[:_MOST_HOLES]):
            hole = labels == index + 1
            bins = hole & telling if (hole & telling).any() else hole
            least = int(fold[bins].min())
            place = _central(bins & (fold == least))
            rows, columns = (part.stop - part.start for part in boxes[index])
            along, across = columns * grid.size[0], rows * grid.size[1]
            figures = {"bins": int(sizes[index]), "along": along, "least": least}
            size = f"about {along:,.0f} {grid.units} long"
            if grid.shape[0] > 1:
                size, figures["across"] = (
                    f"of about {along:,.0f} × {across:,.0f} {grid.units}",
                    across,
                )
            against = []
            if self.whole[place] > least:
                figures["all_on"] = int(self.whole[place])
                against.append(f"{self.whole[place]:,} with every station")
            if self.midpoints is not None and self.midpoints[place] > least + 1:
                figures["pp"] = int(self.midpoints[place])
                against.append(f"P-P has {self.midpoints[place]:,}")
            text = f"A hole {size}: fold falls to {least:,} at {grid.name(*place)}"
            text += f" ({'; '.join(against)})." if against else "."
            if rank == _MOST_HOLES - 1 and count > _MOST_HOLES:
                text += f" Smaller holes: {count - _MOST_HOLES:,}."
            yield Finding("hole", text, place, figures, 2 + sizes[index] / fold.size)

    def _empty_bins(self, area: Bools, where: str) -> Iterator[Finding]:
        empty = area & (self.fold == 0)
        count, bins = int(empty.sum()), int(area.sum())
        if not count:
            return
        place, figures = _central(empty), {"empty": count, "bins": bins}
        if not _lie_in_stripes(empty, area):
            verb = "is empty, at" if count == 1 else "are empty, as at"
            text = f"{count:,} of {bins:,} bins in {where} {verb} {self.grid.name(*place)}."
            yield Finding("empty-bins", text, place, figures, min(10 * count / bins, 1.5))
            return
        period = round(bins / count)
        share = f"{count / bins:.0%} of the bins are"
        # The ends of a small area cut the pattern anywhere, so its own spacing comes first.
        apart = np.unique(np.diff(np.flatnonzero(empty.any(axis=0))))
        is_regular = len(apart) == 1 and apart[0] > 1 and abs(bins / count - apart[0]) < 1
        period = int(apart[0]) if is_regular else period
        if is_regular or (
            1 < period <= _LONGEST_PERIOD and abs(bins / count - period) < 0.1 * period
        ):
            share = f"1 bin in {period} is"
        text = f"{share} empty, in stripes: {count:,} of {bins:,} in {where}."
        yield Finding("empty-stripes", text, place, figures, 1 + count / bins)

    def _stripes(self, area: Bools) -> Iterator[Finding]:
        """Single lines that stand above or below both their neighbours."""
        from scipy.ndimage import median_filter

        ripples = []
        for axis in (0, 1):
            means = _line_means(self.fold, area, axis)
            means = means[np.isfinite(means)]
            apart = (means - median_filter(means, 3, mode="nearest"))[1:-1]
            recurs = (np.abs(apart) > _STRIPE_RIPPLE * means.mean()).sum() >= 2
            ripples.append(float(np.sqrt(np.mean(apart**2)) / means.mean()) if recurs else 0.0)
        axis = int(np.argmax(ripples))
        differences = steps(self.fold, area, axis)
        if ripples[axis] < _STRIPE_RIPPLE or not differences.any():
            return
        row, column = _central(differences == differences.max())
        pair = (row, column), (row + 1 - axis, column + axis)
        place, beside = sorted(pair, key=lambda at: self.fold[at])
        low, high = int(self.fold[place]), int(self.fold[beside])
        usual = float(differences[neighbours(area, axis)].mean())
        text = (
            f"Fold is striped: neighbours in the full-fold area differ by {usual:,.1f} on average, "
            f"and most at {self.grid.name(*place)} ({low:,} beside {high:,})."
        )
        figures = {"low": low, "high": high, "mean_step": usual, "axis": axis}
        yield Finding("stripes", text, place, figures, min(2 * ripples[axis], 1))

    def _banding(self, area: Bools) -> Iterator[Finding]:
        """Swells of several lines, as far apart as the receivers or their lines."""
        from scipy.ndimage import gaussian_filter1d, uniform_filter1d

        for axis, lie in self.bands.items():
            period, means = self.cell[axis], _line_means(self.fold, area, axis)
            lines = np.flatnonzero(np.isfinite(means))
            if period < 4 or len(lines) < period:
                continue
            # Over the whole map, since a small area holds too few lines to show a trend.
            beside = area.any(axis=axis, keepdims=True)
            profile = (self.fold * beside).sum(axis=1 - axis, dtype=np.float64)
            trend = np.maximum(uniform_filter1d(uniform_filter1d(profile, period), period), 1e-9)
            swell = (gaussian_filter1d(profile, max(period / 8, 1)) / trend)[lines]
            ripple = float(np.subtract(*np.percentile(swell, [95, 5])))
            if ripple < _BAND_RIPPLE:
                continue
            if found := self._band(area, axis, lie, int(lines[np.argmin(swell)])):
                yield replace(found, severity=min(ripple, 1))

    def _band(self, area: Bools, axis: int, lie: str, trough: int) -> Finding | None:
        """The weakest strip near this line, and the strongest. An even width evens out stripes."""
        grid, period = self.grid, self.cell[axis]
        width, inside = 2 * max(period // 4, 1), np.isfinite(_line_means(self.fold, area, axis))
        sums, counts = ((values * area).sum(axis=1 - axis) for values in (self.fold, 1))
        strips = {
            start: float(sums[start : start + width].sum() / counts[start : start + width].sum())
            for start in range(max(trough - period, 0), trough + period)
            if inside[start : start + width].sum() == width
        }
        weak = min(strips, key=strips.__getitem__, default=trough)
        apart = [start for start in strips if abs(start - weak) >= width]
        if not apart:
            return None
        strong = max(apart, key=strips.__getitem__)
        first = grid.first_crossline if axis else grid.first_inline
        text = (
            f"Fold is banded {lie}: it averages {strips[weak]:,.1f} on {_LINES[axis]}s "
            f"{weak + first} to {weak + first + width - 1}, and {strips[strong]:,.1f} on "
            f"{strong + first} to {strong + first + width - 1}."
        )
        on_line = np.expand_dims(np.arange(len(sums)) == weak + width // 2, 1 - axis)
        figures = {"low": strips[weak], "high": strips[strong]}
        return Finding("banding", text, _central(area & on_line), figures)

    def _level(self, area: Bools, where: str, *, has_gaps: bool) -> Iterator[Finding]:
        cover = Coverage.of(self.fold, area)
        figures = {"least": cover.least, "greatest": cover.greatest}
        if cover.variation > _UNEVEN and cover.greatest - cover.least > 1:
            place = _central(area & (self.fold == cover.least))
            text = f"Fold is uneven: {cover.fold_range} in {where}."
            yield Finding("uneven", text, place, figures, min(cover.variation, 1))
        elif not has_gaps:
            is_even = cover.greatest - cover.least <= max(0.35 * cover.mean, 1)
            text = f"Fold is {'even' if is_even else 'free of stripes'}: {cover.fold_range}"
            yield Finding("even", f"{text} in {where}.", _central(area), figures)

    def _taper(self, in_holes: Bools) -> Iterator[Finding]:
        covered = spanned(self.fold > 0) & ~(self.beyond & (self.fold == 0))
        taper = covered & ~self.area & ~in_holes
        if not taper.any():
            return
        bins, empty = int(taper.sum()), taper & (self.fold == 0)
        count = int(empty.sum())
        text = f"The taper holds {bins:,} of the {covered.sum():,} bins covered"
        text += f"; {count:,} of them {'is' if count == 1 else 'are'} empty." if count else "."
        figures = {"bins": bins, "covered": int(covered.sum()), "empty": count}
        yield Finding("taper", text, _central(empty if count else taper), figures, -1)


def _central(marked: Bools) -> tuple[int, int]:
    """The marked bin that is nearest the middle of them all."""
    places = np.argwhere(marked)
    row, column = places[np.argmin(((places - places.mean(axis=0)) ** 2).sum(axis=1))]
    return int(row), int(column)


def _rim(values: Floats, axis: int, drains: Bools) -> Floats:
    """The level to which each dip along an axis would fill, unless it reaches a drain."""
    # Each stretch between drains is lifted clear of the last, so that maxima start afresh.
    lift = np.cumsum(drains, axis) * (values.max() + 1) if drains.any() else 0.0
    behind = np.maximum.accumulate(values + lift, axis) - lift
    ahead = np.flip(np.maximum.accumulate(np.flip(values - lift, axis), axis), axis) + lift
    return np.asarray(np.minimum(behind, ahead))


def _line_means(fold: Counts, area: Bools, axis: int) -> Floats:
    """Each row's (axis 0) or column's mean in the area; NaN for one that only grazes it."""
    counts = area.sum(axis=1 - axis)
    means = (fold * area).sum(axis=1 - axis) / np.maximum(counts, 1)
    return np.where(counts >= counts.max() / 3, means, np.nan)


def _lie_in_stripes(empty: Bools, area: Bools) -> bool:
    """On a line, at even steps; on a map, mostly in rows or columns that are mostly empty."""
    if len(empty) == 1:
        apart = np.diff(np.flatnonzero(np.diff(empty[0].astype(int), prepend=0) == 1))
        if len(apart) < 2 or empty.sum() < 0.05 * area.sum():
            return False
        return bool(np.mean(np.abs(apart - np.median(apart)) <= 1) > 0.7)
    rows, columns = (empty.sum(axis=axis) > 0.6 * area.sum(axis=axis) for axis in (1, 0))
    if rows.any() and columns.any() and empty.sum() > 0.6 * area.sum():
        return False  # What is left is islands
    in_lines = (empty & (rows[:, None] | columns)).sum()
    return bool(rows.sum() + columns.sum() >= 2 and in_lines > 0.6 * empty.sum())
