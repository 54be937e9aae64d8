"""The ratios and depths that a target may really have, and the worst fold over them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Counts
from shearfold.core.base.progress import Progress
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import count_fold
from shearfold.core.binning.settings import MAX_RATIO, least_ratio
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan
from shearfold.core.project.water import WATER_SPEED

DOUBT = 0.1  # In Vp/Vs, either way, unless a range is given
_SPIKES_UP_TO = 5


@dataclass(frozen=True)
class Ranges:
    """The values that are counted. A depth of None leaves the plan's as it is."""

    ratios: tuple[float, ...]
    depths: tuple[float | None, ...]
    units: str

    @classmethod
    def of(cls, plan: Plan, count: int) -> "Ranges":
        """``count`` even steps over each range that is given, and the ratios where stripes peak."""
        asked, true = plan.settings.appraisal, true_ratio(plan.binner)
        low, high = asked.vpvs_between or (true * (1 - DOUBT), true * (1 + DOUBT))
        halves = (
            np.arange(math.ceil(2 * min(low, MAX_RATIO)), 2 * min(high, _SPIKES_UP_TO) + 1e-9) / 2
        )
        least = least_ratio(plan.earth.is_anisotropic)
        ratios = np.clip([*np.linspace(low, high, count), *halves], least, MAX_RATIO).round(9)
        if not asked.vpvs_between and not 0 < true <= MAX_RATIO and plan.earth.is_anisotropic:
            ratios = np.array([true])  # The asymptote is near the receiver, whatever the doubt
        if plan.earth.wave == Wave.PP:
            ratios = np.ones(1)
        depths = [None]
        if asked.depth_between:
            depths = np.unique(np.linspace(*asked.depth_between, count)).tolist()
        return cls(tuple(np.unique(ratios).tolist()), tuple(depths), plan.grid.units)

    @property
    def cases(self) -> list[tuple[float, float | None]]:
        return [(ratio, depth) for ratio in self.ratios for depth in self.depths]

    @property
    def text(self) -> str:
        def span(values: tuple[float, ...], style: str) -> str:
            return " to ".join(dict.fromkeys(format(v, style) for v in (values[0], values[-1])))

        is_varied = self.ratios != (1,) and 0 < self.ratios[0] <= MAX_RATIO
        parts = [f"Vp/Vs {span(self.ratios, '.3g')}"] if is_varied else []
        if depths := tuple(depth for depth in self.depths if depth):
            parts.append(f"depths of {span(depths, ',.0f')} {self.units}")
        return " and ".join(parts)


def true_ratio(binner: Binner) -> float:
    """The earth's effective Vp/Vs at the target, whatever the binning uses."""
    return binner.vpvs * binner.conversions.vs_scale


def assumed_rock(plan: Plan) -> tuple[float, float]:
    """Vp and Vs of a plan without velocities, in the survey's unit a second."""
    layers, scale = plan.earth.central, WATER_SPEED[plan.grid.units] / WATER_SPEED["m"]
    return round(float(layers.vp[-1]) * scale, 1), round(float(layers.vs[-1]) * scale, 1)


def binned_with(binner: Binner, ratio: float, depth: float | None = None) -> Binner:
    """In the same bins, with another Vp/Vs and perhaps another depth."""
    if ratio != binner.vpvs:
        ratio = min(max(ratio, least_ratio(binner.site.earth.is_anisotropic)), MAX_RATIO)
    varied = binner.varied(vpvs=ratio, vs_scale=true_ratio(binner) / ratio)
    return replace(varied, depth=depth or binner.depth)


def worst_fold(plan: Plan, ranges: Ranges, progress: Progress) -> Counts:
    """Each bin's least fold over the ranges."""
    worst = np.full(plan.grid.shape, np.iinfo(np.int32).max, np.int32)
    for done, case in enumerate(ranges.cases):
        progress.report("Counting each ratio and depth", done / len(ranges.cases))
        fold, _ = count_fold(binned_with(plan.binner, *case), progress.silent())
        np.minimum(worst, fold, out=worst)
    return worst
