"""Estimates the receiver statics that line up the common-receiver stack.

Aligning each receiver with its neighbours finds large statics, but takes structure for statics
too. Only a static blurs the bins' stacks, so they decide how much of that is kept, and then
serve as pilots for the rest. Moveout stretches a static, so every step is stacked again.
"""

from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.fold import pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.processing.estimating import Estimating
from shearfold.core.processing.moveout import CorrectedTraces
from shearfold.core.processing.statics import alignment
from shearfold.core.processing.statics.receiver_stack import (
    ReceiverStack,
    stack_receivers,
    stack_with_pilots,
)

_NEIGHBOUR_PASSES = 2
_PILOT_PASSES = 8
_BINS_TRIED = 64
_LEAST_LIKENESS, _GOOD_LIKENESS = 0.5, 0.7
_SETTLED = 0.1  # Samples


@dataclass(frozen=True, eq=False)
class StaticsEstimate:
    """``statics`` are in ms for each receiver, and include those that were already in use.

    ``likeness`` is how well a receiver then correlates with its pilot; NaN if hardly at all, in
    which case its static is unchanged.
    """

    statics: Floats
    change: Floats
    likeness: Floats
    before: ReceiverStack
    after: ReceiverStack
    warnings: tuple[str, ...]


def estimate_statics(
    traces: CorrectedTraces, binner: Binner, asked: Estimating, progress: Progress
) -> StaticsEstimate:
    """The mean change is zero, since the data cannot tell it from a deeper earth."""
    search = _Search(traces, binner, asked, progress)
    change, likeness = search.by_pilots(search.least_blurred(search.by_neighbours()))
    solved = np.isfinite(likeness)
    if solved.sum() < 3:
        raise ShearfoldError(
            "The receivers' stacks do not resemble each other, so there is nothing to align. "
            "Check the velocities and the polarity, or filter the traces."
        )
    change[~solved] = 0
    change[solved] -= change[solved].mean()
    if asked.statics_trend:
        places = search.places[solved]
        change[solved] -= alignment.smooth_trend(places, change[solved], asked.statics_trend)

    warnings = []
    if lost := int(binner.survey.receivers_in_use.sum() - solved.sum()):
        warnings.append(
            f"Receivers that are dead or unlike the others keep their statics: {lost:,}."
        )
    if np.mean(likeness > _GOOD_LIKENESS) < 0.75:
        warnings.append(
            "Over a quarter of the receivers match their bins poorly, so these statics are "
            "doubtful. They need a gently dipping horizon: choose one with --statics-window."
        )
    if beyond := int((np.abs(change) > asked.max_static).sum()):
        warnings.append(
            f"Statics beyond {asked.max_static:g} ms, which may have skipped a cycle: {beyond:,}. "
            "Look at the receiver stack, and raise --max-static if they are real."
        )
    after = stack_receivers(search.moved(change), binner, progress)
    whole, every_likeness = search.for_all(change, 0.0), search.for_all(likeness, np.nan)
    statics = search.shifts.receiver + whole
    return StaticsEstimate(statics, whole, every_likeness, search.before, after, tuple(warnings))


class _Search:
    """A change is in ms for each receiver that has live samples in the window."""

    def __init__(
        self, traces: CorrectedTraces, binner: Binner, asked: Estimating, progress: Progress
    ) -> None:
        self._traces, self._binner, self._progress = traces, binner, progress
        self.shifts = traces.traces.shifts
        self.before = stack_receivers(traces, binner, progress)
        self._window = alignment.time_weights(traces.axis, asked.statics_window)
        self._live = np.flatnonzero((self.before.samples * self._window).any(axis=1))
        if len(self._live) < 3:
            raise ShearfoldError(
                "Statics need three or more receivers with live samples in the window. Check the "
                "mutes, the offset limits and --statics-window."
            )
        self.places = binner.survey.receivers.places.T[self._live]
        self._step = 1000 * traces.axis.interval
        self._reach = min(int(np.ceil(asked.max_static / self._step)), traces.axis.samples // 2)
        self._window *= alignment.continuity(self.before.samples[self._live], self._reach)

    def for_all(self, values: Floats, missing: float) -> Floats:
        """With an entry for every receiver."""
        every = np.full(len(self.shifts.receiver), missing)
        every[self._live] = values
        return every

    def moved(self, change: Floats) -> CorrectedTraces:
        shifts = replace(self.shifts, receiver=self.shifts.receiver + self.for_all(change, 0.0))
        return replace(self._traces, traces=self._traces.traces.with_shifts(shifts))

    def by_neighbours(self) -> Floats:
        links, change = alignment.neighbour_links(self.places), np.zeros(len(self._live))
        stack = self.before
        for done in range(_NEIGHBOUR_PASSES):
            if done:
                stack = stack_receivers(self.moved(change), self._binner, self._progress)
            lags, alike = self._lags(stack.samples[self._live], links, 2 * self._reach)
            change -= alignment.fit_delays(links, lags, alike, len(change)) * self._step
        return change

    def least_blurred(self, change: Floats) -> Floats:
        """Of none of a change, all of it, and what is left without trends of halving lengths."""
        trials = [0 * change, change - change.mean()]
        first, second = self.places[alignment.neighbour_links(self.places).T]
        spacing = max(float(np.quantile(np.hypot(*(first - second).T), 0.1)), 1e-3)
        length = float(np.ptp(self.places, axis=0).max())
        while length > 2 * spacing and len(trials) < 12:
            trials.append(change - alignment.smooth_trend(self.places, change, length))
            length /= 2
        gathers = self._some_bin_gathers()
        return max(trials, key=lambda trial: self._stack_power(self.moved(trial), gathers))

    def by_pilots(self, change: Floats) -> tuple[Floats, Floats]:
        """A better change, and each receiver's likeness to its pilot."""
        links = np.arange(2 * len(change)).reshape(2, -1).T
        for _ in range(_PILOT_PASSES):
            stack, pilots = stack_with_pilots(self.moved(change), self._binner, self._progress)
            both = np.concatenate((stack.samples[self._live], pilots[self._live]))
            lags, alike = self._lags(both, links, self._reach)
            trusted = alike > _LEAST_LIKENESS
            change = change - lags * trusted * self._step
            if np.abs(lags * trusted).max() < _SETTLED:
                break
        return change, np.where(trusted, alike, np.nan)

    def _lags(self, stacks: Samples, links: Ints, reach: int) -> tuple[Floats, Floats]:
        return alignment.measure_lags(stacks * self._window, links, reach, self._progress)

    def _some_bin_gathers(self) -> list[Ints]:
        binner = self._binner.asymptotic()
        bins = np.unique(binner.flat_bins(binner.survey.sample_pairs(64 * _BINS_TRIED)))
        gathers = []
        for index in bins[bins >= 0][:: -(-len(bins) // _BINS_TRIED)].tolist():
            self._progress.check()
            row, column = divmod(index, binner.grid.shape[1])
            pairs = pairs_reaching(binner, Tile.of_bin(row, column))
            gathers.append(pairs[binner.flat_bins(pairs) == index])
        return gathers

    def _stack_power(self, traces: CorrectedTraces, gathers: list[Ints]) -> float:
        """Each gather's semblance, weighted by its fold."""
        power = 0.0
        for pairs in gathers:
            self._progress.check()
            samples = np.nan_to_num(traces.read(pairs)).astype(np.float64) * self._window
            power += (samples.sum(axis=0) ** 2).sum() / max((samples**2).sum(), 1e-300)
        return power
