"""Why one bin is as empty or as full as it is."""

from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import pairs_in_bin, pairs_reaching
from shearfold.core.binning.methods import CMP
from shearfold.core.binning.selection import switched_off
from shearfold.core.binning.settings import Selecting
from shearfold.core.binning.target.maps import later_in_bin
from shearfold.core.earth.mute import NO_MUTE
from shearfold.core.earth.target.surfaces import shape_of
from shearfold.core.earth.waves import Wave
from shearfold.core.io.notes import counted
from shearfold.core.project.plan import Plan

_SEARCH_BINS = 6  # On each side
_LARGEST_SHARE_OF_SPOTS = 0.5  # With more spots than this for each pair, points are scattered


@dataclass(frozen=True)
class Stride:
    """The distance between the nearest points before and beyond an empty bin, and the bin's own."""

    direction: str
    distance: float
    bin: float


@dataclass(frozen=True, eq=False)
class Explanation:
    """``vectors`` is [east or north, pair], from source to receiver.

    ``left_out`` counts by cause the pairs that reflect in the bin but do not count. ``spots`` is
    the number of different places at which the others do, and ``nearby`` the mean fold of the
    bins round it. ``by_midpoints`` is its CMP fold, unless that is what is being counted.
    ``nearest`` is from an empty bin's centre to a point, if one is close.
    """

    vectors: Floats
    sources: int
    receivers: int
    spots: int
    nearby: float
    by_midpoints: int | None
    left_out: dict[str, int]
    step: Stride | None
    nearest: float | None
    units: str
    target: str = ""  # What the shape of the target adds, or says instead of an empty bin

    @property
    def fold(self) -> int:
        return int(self.vectors.shape[1])

    @property
    def sentence(self) -> str:
        if self.target.startswith("Empty"):
            return self.target
        return f"{self._of_pairs()} {self.target}".strip()

    def _of_pairs(self) -> str:
        lost = " and ".join(f"{count:,} by {cause}" for cause, count in self.left_out.items())
        if self.fold:
            return self._why_live() + (f"; more are left out, {lost}." if lost else ".")
        if lost:
            return f"Empty, because every pair that reflects here is left out: {lost}."
        if step := self.step:
            return (
                f"Empty, because the reflection points step over it: {step.direction} the nearest "
                f"two are {step.distance:.4g} {self.units} apart, and the bin spans only "
                f"{step.bin:.4g} {self.units}."
            )
        if self.nearest is None:
            return "Empty, because no pair reflects here or in the bins round it."
        return (
            "Empty, because it lies at an edge of the coverage: the nearest reflection point is "
            f"{self.nearest:.4g} {self.units} from its centre."
        )

    def _why_live(self) -> str:
        cmp = "" if self.by_midpoints is None else f" and {self.by_midpoints:,} by midpoints"
        text = (
            f"Fold {self.fold:,}, against a mean of {self.nearby:,.1f} round it{cmp}: "
            f"{counted(self.sources, 'source')} and {counted(self.receivers, 'receiver')} "
            "reflect here"
        )
        if self.spots <= _LARGEST_SHARE_OF_SPOTS * self.fold:
            text += f", {'all ' * (self.spots == 1)}on {counted(self.spots, 'spot')}"
        return text


def explain_bin(plan: Plan, row: int, column: int) -> Explanation:
    """``plan`` must have a fold map: see ``fold_plan``."""
    binner, grid = plan.binner, plan.grid
    tile = grid.around(row, column, 2 * _SEARCH_BINS + 1)
    pairs = pairs_reaching(binner, tile)
    points = np.array(binner.in_bins(pairs)).reshape(2, -1)
    reach = np.array(grid.overlap)[:, None]

    def within(first: tuple[int, int], last: tuple[int, int]) -> Bools:
        """[axis, pair]: whether it counts in a column, or a row, from the first to the last."""
        low, high = np.array(first)[:, None] - reach, np.array(last)[:, None] + 1 + reach
        return np.asarray((points >= low) & (points < high))

    near = within((tile.columns[0], tile.rows[0]), (tile.columns[-1], tile.rows[-1])).all(axis=0)
    pairs, points = pairs[near], points[:, near]
    level = within((column, row), (column, row))
    inside = level.all(axis=0)
    sources, receivers = binner.survey.stations_of(pairs[inside])
    # Overlapping bins share their points, so count how many of the tile's bins each is in.
    shares = [
        sum((at >= k - overlap) & (at < k + 1 + overlap) for k in lines)
        for at, lines, overlap in zip(points, (tile.columns, tile.rows), grid.overlap, strict=True)
    ]
    others = tile.shape[0] * tile.shape[1] - 1
    apart = (points - np.array([[column], [row]]) - 0.5) * np.array(grid.size)[:, None]
    if grid.shape[0] == 1:
        apart[1] = 0
    is_cmp = binner.method.at_midpoint or plan.earth.wave == Wave.PP
    return Explanation(
        np.array(binner.survey.vectors(sources, receivers)),
        len(np.unique(sources)),
        len(np.unique(receivers)),
        np.unique(points[:, inside].round(3), axis=1).shape[1],
        float((np.sum(shares[0] * shares[1]) - inside.sum()) / max(others, 1)),
        None if is_cmp else len(pairs_in_bin(binner.varied(method=CMP), row, column)),
        _left_out(binner, row, column, pairs[inside]),
        None if inside.any() else _step(binner, apart, level),
        float(np.hypot(*apart).min()) if len(pairs) else None,
        grid.units,
        _of_target(binner, row, column, bool(inside.any())),
    )


def _of_target(binner: Binner, row: int, column: int, is_live: bool) -> str:
    if (rays := binner.illuminator) is None:
        return ""
    grid, tracer = binner.grid, rays.tracer
    depth, east, north, is_known = shape_of(tracer.relief, *grid.position(row, column))
    if not is_known:
        return f"{'The' if is_live else 'Empty, because the'} horizon has no depth here."
    dip, toward = np.degrees([np.arctan(np.hypot(east, north)), np.arctan2(east, north)])
    text = f"The target is {float(depth):,.0f} {grid.units} deep here"
    text += f", and dips {dip:.0f}° toward {round(toward) % 360}°." if dip >= 0.5 else "."
    later = later_in_bin(binner, row, column)
    if later and not is_live:
        text = f"Empty, because only later arrivals reflect here ({later:,}). {text}"
    elif later:
        text += f" Fold leaves out {counted(later, 'later arrival')} here."
    elif not is_live and np.isnan(tracer.normal_rays(*grid.position(row, column))[0]):
        text += " It faces away from the surface."
    return text


def _left_out(binner: Binner, row: int, column: int, kept: Ints) -> dict[str, int]:
    """Each pair is put down to the first cause that would remove it."""
    if binner.depth is None and not binner.selecting.changed() and not len(binner.killed):
        return {}
    unlimited = replace(
        binner.varied(mute=NO_MUTE), selecting=Selecting(), killed=binner.killed[:0]
    )
    lost = np.setdiff1d(pairs_in_bin(unlimited, row, column), kept)
    sources, receivers = binner.survey.stations_of(lost)
    sources_off, receivers_off = switched_off(binner.survey, binner.selecting)
    is_off = sources_off[sources] | receivers_off[receivers]
    is_taken = binner.takes(sources, receivers)
    is_killed = np.isin(lost, binner.killed)
    causes = {
        "stations switched off": is_off,
        "the offset and azimuth limits": ~is_off & ~is_taken,
        "killed traces": is_taken & is_killed,
        "the mute": is_taken & ~is_killed,
    }
    return {cause: int(pairs.sum()) for cause, pairs in causes.items() if pairs.any()}


def _step(binner: Binner, apart: Floats, level: Bools) -> Stride | None:
    """In the direction in which it spans fewer bins, if there are points on both sides."""
    grid, steps = binner.grid, []
    for axis, direction in enumerate(("along the in-line", "along the cross-line")):
        beside = apart[axis, level[1 - axis]]
        if (beside < 0).any() and (beside > 0).any():
            distance = float(beside[beside > 0].min() - beside[beside < 0].max())
            width = grid.size[axis] * (1 + 2 * grid.overlap[axis])
            steps.append(
                Stride("along the line" if grid.shape[0] == 1 else direction, distance, width)
            )
    return min(steps, key=lambda step: step.distance / step.bin, default=None)
