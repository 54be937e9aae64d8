"""The earth that rays are traced through: layers at one or more places, below a datum."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, Number, Stage, option
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.locations import Locations
from shearfold.core.earth.rocks import EPSILON, VP, VS, with_scaled_vs
from shearfold.core.earth.vti import fraction_range
from shearfold.core.earth.waves import Wave

FAR = 1e30
TOP, SPEED_DOWN, SPEED_UP = range(3)  # The columns of ``Earth.table``
SEA_BED = 2  # Offshore, the row of ``Earth.table`` that starts at the sea bed
_TIDE = 3.0  # An elevation this near to 0 is the sea's surface, not its bed
_SORTED_POSITIONS = 16  # More are searched with a tree, which is slow to import
_SPEED = Number(1, 100_000, metavar="V")


@dataclass(frozen=True)
class Datum(Stage):
    datum: float | None = option(
        None,
        Number(-50_000, 50_000, metavar="ELEVATION"),
        "Datum",
        "On land, the elevation that depth 0 and time 0 refer to. Default: the surface.",
        "{length}",
    )
    replacement_vp: float | None = option(
        None, _SPEED, "Replacement Vp", "Between the datum and the stations.", "{length}/s"
    )
    replacement_vs: float | None = option(
        None, _SPEED, "Replacement Vs", "Between the datum and the stations.", "{length}/s"
    )
    water: str = option(
        "auto",
        Choice(("auto", "none")),
        "Water layer",
        "Where the receivers have water depths and the velocities have no water, 'auto' adds it.",
    )


@dataclass(frozen=True, eq=False)
class Earth:
    """Flat layers at each of ``positions``; between them, ray results are interpolated.

    ``vs_scale`` multiplies Vs along rays but not in the conversion of time to depth. It is how
    the binning ratio moves conversion points and leaves the moveout alone.
    """

    locations: Sequence[Layers]
    positions: Floats = field(default_factory=lambda: np.zeros((1, 2)))
    datum: Datum = field(default_factory=Datum)
    wave: Wave = Wave.PS
    vs_scale: float = 1.0

    def __post_init__(self) -> None:
        if self.is_marine and self.datum.datum:
            raise ShearfoldError("Offshore the datum is sea level. Leave out --datum.")

    @cached_property
    def stacked(self) -> Locations:
        """``locations`` as arrays."""
        return Locations.of(self.locations)

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for equal earths."""
        return self.stacked.key, self.positions.tobytes(), self.datum, self.wave, self.vs_scale

    @property
    def is_marine(self) -> bool:
        return self.locations[0].water_depth > 0

    @property
    def is_constant(self) -> bool:
        return len(self.locations) == 1 and len(self.locations[0].depth) == 1

    @property
    def is_anisotropic(self) -> bool:
        return self.stacked.is_anisotropic

    @cached_property
    def conversion_range(self) -> tuple[float, float]:
        """How far from source to receiver P can turn into S, between level stations."""
        if not self.is_anisotropic:
            return 0.5, 1.0
        rocks = self.rocks.reshape(-1, 4)
        least, greatest = fraction_range(rocks[rocks[:, EPSILON:].any(axis=1)])
        # The margins cover the rays between those tried.
        return 0.5 - 1.02 * (0.5 - least), 1 + 1.02 * (greatest - 1)

    def isotropic(self) -> "Earth":
        """With the vertical velocities in every direction."""
        return replace(self, locations=self.stacked.isotropic())

    def with_ratio(self, ratio: float) -> "Earth":
        """Isotropic, with this Vp/Vs in all the rock."""
        return replace(self, locations=self.stacked.isotropic(ratio), vs_scale=1.0)

    @cached_property
    def central(self) -> Layers:
        """The layers nearest the middle, which stand for the model where one must."""
        return self.locations[self.central_index]

    @cached_property
    def central_index(self) -> int:
        return int(np.argmin(np.hypot(*(self.positions - self.positions.mean(axis=0)).T)))

    def source_depths(self, elevation: Floats, depth: Floats) -> Floats:
        """Below the datum, from surface elevations and burial depths that may be NaN."""
        return self._surface(elevation) + np.nan_to_num(depth)

    def receiver_depths(self, elevation: Floats, water_depth: Floats) -> Floats:
        if self.is_marine:
            sea_bed = np.where(elevation < -_TIDE, -elevation, self.central.water_depth)
            return np.where(water_depth > 0, water_depth, sea_bed)
        return self._surface(elevation)

    def _surface(self, elevation: Floats) -> Floats:
        if self.is_marine or self.datum.datum is None:
            return np.zeros(len(elevation))
        return np.nan_to_num(self.datum.datum - elevation)

    @cached_property
    def table(self) -> Floats:
        """For kernels: [location, layer] holds the top, and the vertical speeds down and up.

        Layer 0 is the ground above the datum. Each location ends with tops that are ``FAR``.
        """
        table = np.full((*self.rocks.shape[:2], 3), FAR)
        table[..., SPEED_DOWN] = self.rocks[..., VP]
        table[..., SPEED_UP] = self.rocks[..., VP if self.wave == Wave.PP else VS]
        table[:, 0, TOP] = -FAR
        tops = np.where(self.stacked.in_use, self.stacked.tops, FAR)
        table[:, 1:-1, TOP] = tops[:, : table.shape[1] - 2]
        return table

    @cached_property
    def rocks(self) -> Floats:
        """[location, layer]: the rock of each row of ``table``, as the ``vti`` module takes it.

        Ground with replacement velocities is isotropic.
        """
        own = self.stacked
        rocks = np.zeros((len(own), own.counts.max() + 2, 4))
        rocks[:, 0], rocks[:, 1:-1] = self._cover, own.rocks[:, : own.counts.max()]
        rocks = with_scaled_vs(rocks.reshape(-1, 4), self.vs_scale).reshape(rocks.shape)
        rocks[np.arange(rocks.shape[1]) > own.counts[:, None], :EPSILON] = FAR
        return rocks

    @property
    def _cover(self) -> Floats:
        """At each location, the rock above the datum. What is not given follows the first layer."""
        rocks, datum = self.stacked.rocks[:, 0].copy(), self.datum
        vp = datum.replacement_vp or rocks[:, VP]
        rocks[:, VS] = datum.replacement_vs or vp * rocks[:, VS] / rocks[:, VP]
        rocks[:, VP] = vp
        if datum.replacement_vp or datum.replacement_vs:
            rocks[:, EPSILON:] = 0
        return rocks

    def replaced_to(self, depth: float) -> "Earth":
        """With any replacement velocities from a datum in the air down to ``depth``."""
        if depth <= 0 or not (self.datum.replacement_vp or self.datum.replacement_vs):
            return self
        return replace(self, locations=self.stacked.covered(self._cover, depth))

    def tops_under(self, location: int, receiver_depth: float) -> Floats:
        """The tops of ``table``. Offshore the sea bed is at the receiver's own depth."""
        tops = self.table[location, :, TOP].copy()
        if self.is_marine:
            tops[SEA_BED:] = np.maximum(tops[SEA_BED:], receiver_depth)
            tops[SEA_BED] = receiver_depth
        return tops

    def depths_at(self, times: Floats) -> Floats:
        """[location, time]: the depth of each vertical two-way time."""
        return self.stacked.depths_at(times, self.wave)

    def weights_at(self, x: Floats, y: Floats) -> tuple[Ints, Floats]:
        """For each point, the few locations that count there and their weights, which sum to 1."""
        return blend_weights(self.positions, x, y)


def blend_weights(positions: Floats, x: Floats, y: Floats) -> tuple[Ints, Floats]:
    """For each point, which ``positions`` count there, and their weights."""
    count = len(positions)
    if count == 1:
        return np.zeros((len(x), 1), np.int64), np.ones((len(x), 1))
    points = np.column_stack((x, y))
    if (axis := line_through(positions)) is not None:  # Linear between neighbours
        along = positions @ axis
        order = np.argsort(along)
        place = np.interp(points @ axis, along[order], np.arange(count))
        before = np.minimum(place.astype(np.int64), count - 2)
        beyond = place - before
        return order[before[:, None] + [0, 1]], np.column_stack((1 - beyond, beyond))
    # Inverse distance, fading to nothing at the fourth nearest so that there are no jumps.
    distances, nearest = _four_nearest(positions, points)
    closeness = 1 / (distances + 1e-9)
    weights = (closeness[:, :3] - (closeness[:, 3:] if count > 3 else 0)) ** 2 + 1e-30
    return np.ascontiguousarray(nearest[:, :3]), weights / weights.sum(axis=1, keepdims=True)


def line_through(positions: Floats) -> Floats | None:
    """A unit vector along two or more positions, unless they cover an area."""
    _, spread, axes = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
    return axes[0] if spread[1] < 0.1 * spread[0] else None


def _four_nearest(positions: Floats, points: Floats) -> tuple[Floats, Ints]:
    """[point, rank]: the distances to the nearest positions, and which they are."""
    if len(positions) <= _SORTED_POSITIONS:
        distances = np.linalg.norm(points[:, None] - positions, axis=2)
        nearest = np.argsort(distances, axis=1)[:, :4]
        return np.take_along_axis(distances, nearest, axis=1), nearest
    from scipy.spatial import cKDTree

    known = np.isfinite(points).all(axis=1, keepdims=True)
    distances, nearest = cKDTree(positions).query(np.where(known, points, 0.0), 4)
    return np.where(known, distances, np.nan), nearest.astype(np.int64)


def can_scale(vs_scale: float) -> bool:
    """Not where the model's asymptote is at or beyond the receiver: no Vs brings that back."""
    return 0 < vs_scale < 1e3
