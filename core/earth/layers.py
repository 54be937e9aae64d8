"""Flat layers, and the average velocities that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats, freeze_arrays
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_LAYERS
from shearfold.core.earth.rocks import rock_fault, with_scaled_vs
from shearfold.core.earth.waves import Wave

LAYER_NAMES = ("depth", "vp", "vs", "epsilon", "delta")  # The last two may be left out
_GREATEST_RATIO = 1e9  # Stands for the infinite one of an S wave that rises straight up


@dataclass(frozen=True, eq=False)
class Layers:
    """Each layer's top, below the datum, and its velocities. The last layer has no bottom.

    A first layer with ``vs`` 0 is water: P crosses it, and S waves end at its floor.
    With Thomsen's (1986) ``epsilon`` and ``delta`` a layer is VTI, and its velocities are vertical.
    Methods take depths or vertical times as numbers or arrays. Times are in seconds, and
    velocities in the unit of depth a second. Integrals run from the datum down to the depth.
    """

    depth: Floats
    vp: Floats
    vs: Floats
    epsilon: Floats = field(default_factory=lambda: np.zeros(1))
    delta: Floats = field(default_factory=lambda: np.zeros(1))

    def __post_init__(self) -> None:
        for name in LAYER_NAMES:
            values = np.array(getattr(self, name), np.float64, ndmin=1)
            if name in LAYER_NAMES[3:] and values.shape != self.depth.shape:
                values = np.broadcast_to(values, self.depth.shape).copy()
            object.__setattr__(self, name, values)
        freeze_arrays(self)
        self._check()

    @classmethod
    def of(cls, rows: Floats | Sequence[float] | Sequence[Sequence[float]]) -> "Layers":
        """From one row or several, each of (depth, vp, vs) or (depth, vp, vs, epsilon, delta)."""
        listed = [rows] if len(rows) and np.ndim(rows[0]) == 0 else list(rows)
        table = np.zeros((len(listed), len(LAYER_NAMES)))
        for full, row in zip(table, listed, strict=True):
            full[: np.size(row)] = row
        return cls(*table.T)

    @property
    def rows(self) -> tuple[tuple[float, ...], ...]:
        """As ``of`` takes them: of five numbers if any layer is anisotropic, or else of three."""
        table = np.column_stack((self.depth, self.rocks))
        return tuple(map(tuple, table[:, : 5 if self.is_anisotropic else 3].tolist()))

    @property
    def rocks(self) -> Floats:
        """[layer, (vp, vs, epsilon, delta)], as the ``vti`` module takes them."""
        return np.column_stack((self.vp, self.vs, self.epsilon, self.delta))

    @cached_property
    def is_anisotropic(self) -> bool:
        return bool(self.epsilon.any() or self.delta.any())

    @property
    def sigma(self) -> Floats:
        """σ = (Vp/Vs)² (ε - δ), which is to S waves what δ is to P waves. 0 in water."""
        return (self.vp * self._s_slowness) ** 2 * (self.epsilon - self.delta)

    @property
    def vp_nmo(self) -> Floats:
        """Each layer's short-offset P velocity, Vp sqrt(1 + 2δ)."""
        return self.vp * np.sqrt(1 + 2 * self.delta)

    @property
    def vs_nmo_squared(self) -> Floats:
        """Vs² (1 + 2σ). It is negative where σ < -1/2: there steep S rays lean backwards."""
        return self.vs**2 * (1 + 2 * self.sigma)

    def isotropic(self) -> "Layers":
        """With the vertical velocities in every direction."""
        return Layers(self.depth, self.vp, self.vs)

    @property
    def water_depth(self) -> float:
        """0 on land."""
        return float(self.depth[1]) if self.vs[0] == 0 else 0.0

    def scaled_vs(self, factor: float) -> "Layers":
        """With Vs multiplied, though never above Vp. δ and σ stay as they are."""
        return Layers(self.depth, *with_scaled_vs(self.rocks, factor).T)

    def p_time(self, depth: ArrayLike) -> Floats:
        """One-way vertical P time: tP = ∫ dz / Vp."""
        return self._integral(1 / self.vp, depth)

    def s_time(self, depth: ArrayLike) -> Floats:
        """One-way vertical S time, up to the surface or the sea bed: tS = ∫ dz / Vs."""
        return self._integral(self._s_slowness, depth)

    def vertical_time(self, depth: ArrayLike, wave: Wave = Wave.PS) -> Floats:
        """Two-way vertical time: tP + tS for P-S, and 2 tP for P-P."""
        return self._integral(self._two_way_slowness(wave), depth)

    def depth_at(self, time: ArrayLike, wave: Wave = Wave.PS) -> Floats:
        """The inverse of ``vertical_time``."""
        tops = self.vertical_time(self.depth, wave)
        layer = np.maximum(np.searchsorted(tops, time, side="right") - 1, 0)
        below = (np.asarray(time) - tops[layer]) / self._two_way_slowness(wave)[layer]
        return np.asarray(self.depth[layer] + below)

    def p_moment(self, depth: ArrayLike) -> Floats:
        """MP = ∫ Vp (1 + 2δ) dz: a steep P ray goes sideways by this times its ray parameter."""
        return self._integral(self._p_spread, depth)

    def s_moment(self, depth: ArrayLike) -> Floats:
        """MS = ∫ Vs (1 + 2σ) dz: the same for an S ray. It may be negative."""
        return self._integral(self._s_spread, depth)

    def vp_rms(self, depth: ArrayLike) -> Floats:
        """Vp2 = sqrt(MP / tP): the RMS of the NMO velocity over the P wave's own time."""
        depth = self._inside(depth, 0.0)
        return np.sqrt(self.p_moment(depth) / self.p_time(depth))

    def vs_rms(self, depth: ArrayLike) -> Floats:
        """Vs2 = sqrt(MS / tS), the same for the S wave; but at least a tenth of the vertical RMS.

        The floor matters only where σ nears -1/2, below which there is no such velocity.
        """
        depth = self._inside(depth, self.water_depth)
        moment = np.maximum(self.s_moment(depth), 0.01 * self._integral(self.vs, depth))
        return np.asarray(np.sqrt(moment / self.s_time(depth)))

    def stacking_velocity(self, depth: ArrayLike) -> Floats:
        """Vc = sqrt((MP + MS) / (tP + tS)), of short-offset P-S moveout (Thomsen 1999)."""
        depth = self._inside(depth, 0.0)
        moment = self._integral(self._p_spread + self._s_spread, depth)
        return np.sqrt(moment / self.vertical_time(depth))

    def vertical_ratio(self, depth: ArrayLike) -> Floats:
        """g0 = tS / tP (Thomsen 1999)."""
        depth = self._inside(depth, self.water_depth)
        return self.s_time(depth) / self.p_time(depth)

    def moveout_ratio(self, depth: ArrayLike) -> Floats:
        """g2 = Vp2 / Vs2 (Thomsen 1999). NaN where MS is not positive."""
        depth = self._inside(depth, self.water_depth)
        squared = self.effective_ratio(depth) * self.vertical_ratio(depth)
        return np.sqrt(np.where(squared > 0, squared, np.nan))

    def effective_ratio(self, depth: ArrayLike) -> Floats:
        """The Vp/Vs that places short-offset conversion points (Thomsen 1999).

        geff = g2² / g0 = MP / MS, and the asymptote is at geff / (1 + geff) of the offset.
        In VTI it may be below 1, which is before the midpoint, or below -1, beyond the receiver.
        """
        depth = self._inside(depth, self.water_depth)
        down, up = self.p_moment(depth), self.s_moment(depth)
        least = down / _GREATEST_RATIO
        return down / np.where(np.abs(up) < least, least, up)

    def reflection(
        self, offsets: ArrayLike, depth: float, wave: Wave = Wave.PS
    ) -> tuple[Floats, Floats]:
        """Each offset's exact time, and the fraction of it that lies before the reflection point.

        The source is at depth 0, and the receiver there or on the sea bed. Sorted offsets are
        quickest. ``rays.reflect`` takes stations at any depth.
        """
        from shearfold.core.earth.vti import shoot_all  # Numba is slow to import

        depth = float(self._inside(depth, self.water_depth))
        thickness = np.diff(np.minimum(np.append(self.depth, depth), depth))
        down = np.flatnonzero(thickness > 0)
        crossed = np.concatenate((down, down[self.vs[down] > 0], [0]))
        legs = np.column_stack((thickness[crossed], crossed))
        legs[-1] = 0
        distances = np.abs(np.array(offsets, np.float64, ndmin=1))
        fraction, time, _ = shoot_all(self.rocks, legs, len(down), wave == Wave.PS, distances)
        return time, fraction

    @property
    def _p_spread(self) -> Floats:
        return self.vp * (1 + 2 * self.delta)

    @property
    def _s_spread(self) -> Floats:
        return self.vs * (1 + 2 * self.sigma)

    @property
    def _s_slowness(self) -> Floats:
        return np.asarray(np.divide(1, self.vs, out=np.zeros(len(self.vs)), where=self.vs > 0))

    def _two_way_slowness(self, wave: Wave) -> Floats:
        return 1 / self.vp + (1 / self.vp if wave == Wave.PP else self._s_slowness)

    @staticmethod
    def _inside(depth: ArrayLike, top: float) -> Floats:
        """Averages over no thickness are 0/0, so take them just below the top."""
        return np.maximum(np.asarray(depth, np.float64), top + 1e-3)

    def _integral(self, values: Floats, depth: ArrayLike) -> Floats:
        """Of a value that is constant in each layer, from the datum down."""
        at_tops = np.concatenate(([0.0], np.cumsum(values[:-1] * np.diff(self.depth))))
        layer = np.maximum(np.searchsorted(self.depth, depth, side="right") - 1, 0)
        return np.asarray(at_tops[layer] + values[layer] * (np.asarray(depth) - self.depth[layer]))

    def _check(self) -> None:
        if not 1 <= len(self.depth) <= MAX_LAYERS:
            raise ShearfoldError(f"A velocity model needs 1 to {MAX_LAYERS:,} layers.")
        if self.depth[0] != 0:
            raise ShearfoldError(
                f"The first layer starts at depth {self.depth[0]:g}. Depth is each layer's top, "
                "so start at 0."
            )
        columns = (getattr(self, name).tolist() for name in LAYER_NAMES)
        for row, values in enumerate(zip(*columns, strict=True)):
            if fault := self._fault(row, *values):
                names = "depth", "Vp", "Vs", "epsilon", "delta"
                shown = zip(names, values if any(values[3:]) else values[:3], strict=False)
                layer = ", ".join(f"{name} {value:g}" for name, value in shown)
                raise ShearfoldError(f"Layer {row + 1} ({layer}) {fault}")

    def _fault(self, row: int, depth: float, vp: float, vs: float, *thomsen: float) -> str:
        if not math.isfinite(sum((depth, vp, vs, *thomsen))):
            return "lacks a number. Fill it in."
        if row and depth <= self.depth[row - 1]:
            return "is not below the one before. Sort them by depth."
        if vs > vp:
            return "has Vs above Vp. Are the two swapped?"
        if vs < 0 or vp <= 0 or (vs == 0 and (row or len(self.depth) == 1)):
            return "needs positive velocities. Only water, above other layers, has Vs 0."
        return rock_fault(vp, vs, *thomsen) if thomsen else ""
