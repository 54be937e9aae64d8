"""How good a stack is, told from the data alone.

Odd and even shots are stacked apart. The halves share their signal and not their noise, so their
correlation is S / (S + N), whatever the dip, and no smoothing across traces can raise it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.tiles import TileImage
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import TimeAxis
from shearfold.core.tasks.stacks.images import stacker_for
from shearfold.core.tasks.velocities.gathering import around, place_of

_BINS_ALONG, _BINS_EACH_WAY = 400, 16  # Of a line and of a volume, about the middle
_CHUNK_SAMPLES = 1_500_000
_WINDOW_SHARE = 1 / 8  # Of the record
_SILENCE = 0.02  # Of the louder parts' power; what is quieter is not raised to full scale
_WELL_COVERED = 0.5  # Of the greatest fold
_CLEAR_GAIN, _SMALL_LOSS, _CLEAN = 0.01, 0.02, 0.95  # Of agreement


@dataclass(frozen=True, eq=False)
class HalfStacks:
    """``halves`` is [2, bin, sample], with one AGC for both; zero where either is not live."""

    halves: Samples
    axis: TimeAxis

    @cached_property
    def agreement(self) -> float:
        """The mean over the best third of the record, since parts of any hold no signal."""
        from scipy.ndimage import uniform_filter1d  # Slow to import

        odd, even = self.halves.astype(np.float64)
        sums = [(odd * even).sum(axis=0), (odd**2 + even**2).sum(axis=0) / 2]
        shared, whole = uniform_filter1d(sums, int(_WINDOW_SHARE * self.axis.samples) | 1, axis=1)
        is_live = whole > 0.1 * whole.max()
        by_time = np.sort(shared[is_live] / whole[is_live])
        return float(by_time[-max(len(whole) // 3, 1) :].mean()) if is_live.any() else 0.0

    @property
    def is_clean(self) -> bool:
        return self.agreement >= _CLEAN

    def is_better_than(self, other: "HalfStacks", *, is_safeguard: bool = False) -> bool:
        """A safeguard is against noise that agreement cannot show, being in both halves or at
        other times. On records that are not clean, it need only do no clear harm."""
        margin = -_SMALL_LOSS if is_safeguard and not other.is_clean else _CLEAR_GAIN
        return self.agreement > other.agreement + margin

    def spectra(self) -> tuple[Floats, Floats, Floats]:
        """Frequencies in Hz, and the power of the signal and of signal and noise at each."""
        from scipy.ndimage import gaussian_filter1d
        from scipy.signal.windows import tukey

        odd, even = np.fft.rfft(self.halves * tukey(self.axis.samples, 0.2))
        shared, whole = (odd * even.conj()).real, (np.abs(odd) ** 2 + np.abs(even) ** 2) / 2
        signal, total = gaussian_filter1d([shared.sum(axis=0), whole.sum(axis=0)], 3, axis=1)
        frequencies = np.fft.rfftfreq(self.axis.samples, self.axis.interval).astype(np.float64)
        return frequencies, signal, np.maximum(total, 1e-300)


def compared(without: HalfStacks, with_it: HalfStacks) -> str:
    return f"Agreement is {without.agreement:.2f} without it and {with_it.agreement:.2f} with it."


def doubled_bins(plan: Plan) -> tuple[float, ...]:
    size = tuple(round(2 * side, 3) for side in plan.grid.size)
    return size if plan.grid.shape[0] > 1 else size[:1]


def middle_tile(plan: Plan) -> Tile:
    return around(plan, place_of(plan), _BINS_EACH_WAY if plan.grid.shape[0] > 1 else _BINS_ALONG)


def half_stacks(plan: Plan, progress: Progress) -> HalfStacks:
    """In bins twice as large as midpoints need, so that each half fills them all."""
    from scipy.ndimage import uniform_filter1d

    plan = plan.varied(method="ccp", bin="cmp", bin_width=None)
    plan = plan.varied(bin=doubled_bins(plan)) if not plan.settings["grid_corners"] else plan
    stacker, tile = stacker_for(plan, plan.corrected(progress)), middle_tile(plan)
    pairs, axis, survey = stacker.select(tile), stacker.axis, plan.study.survey
    is_odd = np.cumsum(survey.sources_in_use)[survey.stations_of(pairs)[0]] % 2 == 1

    def stacked(side: bool) -> TileImage:
        own, sums = pairs[is_odd == side], stacker.empty_sums(tile)
        for chunk in spans(len(own), _CHUNK_SAMPLES // axis.samples):
            progress.check()
            stacker.accumulate(sums, tile, own[chunk])
        return stacker.finish(sums, tile)

    made = run_all(stacked, (True, False), progress)
    fold = np.sum([folds[..., 1].ravel() for _, folds in made], axis=0)
    halves = np.array([samples.reshape(-1, axis.samples) for samples, _ in made])
    halves = halves[:, fold >= _WELL_COVERED * fold.max()]
    halves *= (halves != 0).all(axis=0)
    power = np.square(halves, dtype=np.float64).mean(axis=0)
    power = uniform_filter1d(power, int(_WINDOW_SHARE * axis.samples) | 1).clip(0)
    gain = 1 / np.sqrt(power + _SILENCE * np.quantile(power, 0.9) + 1e-300)
    return HalfStacks((halves * gain).astype(np.float32), axis)
