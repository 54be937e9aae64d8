"""Flat layers, and the average velocities that follow from them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats, freeze_arrays
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_LAYERS
from shearfold.core.earth.waves import Wave


@dataclass(frozen=True, eq=False)
class Layers:
    """Each layer's top, below the datum, and its velocities. The last layer has no bottom.

    A first layer with ``vs`` 0 is water: P crosses it, and S waves end at its floor.
    Methods take depths or vertical times as numbers or arrays. Times are in seconds, and
    velocities in the unit of depth a second. Integrals run from the datum down to the depth.
    """

    depth: Floats
    vp: Floats
    vs: Floats

    def __post_init__(self) -> None:
        for name in ("depth", "vp", "vs"):
            object.__setattr__(self, name, np.array(getattr(self, name), np.float64, ndmin=1))
        freeze_arrays(self)
        self._check()

    @classmethod
    def of(cls, rows: ArrayLike) -> "Layers":
        """From rows of (depth, vp, vs)."""
        return cls(*np.reshape(rows, (-1, 3)).T)

    @property
    def rows(self) -> tuple[tuple[float, ...], ...]:
        return tuple(map(tuple, np.column_stack((self.depth, self.vp, self.vs)).tolist()))

    @property
    def water_depth(self) -> float:
        """0 on land."""
        return float(self.depth[1]) if self.vs[0] == 0 else 0.0

    def scaled_vs(self, factor: float) -> "Layers":
        """With Vs multiplied, though never above Vp."""
        return replace(self, vs=np.minimum(self.vs * factor, self.vp))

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

    def vp_rms(self, depth: ArrayLike) -> Floats:
        """sqrt(∫ Vp dz / tP): the RMS velocity over the P wave's own time."""
        depth = self._inside(depth, 0.0)
        return np.sqrt(self._integral(self.vp, depth) / self.p_time(depth))

    def vs_rms(self, depth: ArrayLike) -> Floats:
        """sqrt(∫ Vs dz / tS): the RMS velocity over the S wave's own time."""
        depth = self._inside(depth, self.water_depth)
        return np.sqrt(self._integral(self.vs, depth) / self.s_time(depth))

    def stacking_velocity(self, depth: ArrayLike) -> Floats:
        """Vc = sqrt(∫ (Vp + Vs) dz / (tP + tS)), of short-offset P-S moveout (Thomsen 1999)."""
        depth = self._inside(depth, 0.0)
        return np.sqrt(self._integral(self.vp + self.vs, depth) / self.vertical_time(depth))

    def vertical_ratio(self, depth: ArrayLike) -> Floats:
        """g0 = tS / tP (Thomsen 1999)."""
        depth = self._inside(depth, self.water_depth)
        return self.s_time(depth) / self.p_time(depth)

    def effective_ratio(self, depth: ArrayLike) -> Floats:
        """The Vp/Vs that places short-offset conversion points (Thomsen 1999).

        geff = (RMS Vp / RMS Vs)² / g0 = ∫ Vp dz / ∫ Vs dz
        """
        depth = self._inside(depth, self.water_depth)
        return self._integral(self.vp, depth) / self._integral(self.vs, depth)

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
        for row, (depth, vp, vs) in enumerate(self.rows):
            layer = f"Layer {row + 1} (depth {depth:g}, Vp {vp:g}, Vs {vs:g})"
            if not np.isfinite([depth, vp, vs]).all():
                raise ShearfoldError(f"{layer} lacks a number. Fill it in.")
            if row and depth <= self.depth[row - 1]:
                raise ShearfoldError(f"{layer} is not below the one before. Sort them by depth.")
            if vs > vp:
                raise ShearfoldError(f"{layer} has Vs above Vp. Are the two swapped?")
            if vs < 0 or vp <= 0 or (vs == 0 and (row or len(self.depth) == 1)):
                raise ShearfoldError(
                    f"{layer} needs positive velocities. Only water, above other layers, has Vs 0."
                )
