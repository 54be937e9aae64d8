"""Constant-velocity stacks: a short piece of the line, stacked with several velocities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Tile
from shearfold.core.display.panels import Panel, Ruler, vertical_ruler
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.imaging.semblance import VELOCITY_NAMES
from shearfold.core.processing.steps.filters import automatic_gain
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.velocities.analysis import Analysis
from shearfold.core.tasks.velocities.gathering import agc_window, around, from_datum, traces_in

_STRIPS = 11
_BINS = 24
_GAP = 3  # Blank traces between strips
_MARGIN = 0.1  # Beyond the picks' velocities


def constant_velocity_stacks(
    plan: Plan, analysis: Analysis, picks: Sequence[VelocityPick], progress: Progress
) -> Panel:
    """Side by side, on an axis that gives each strip's velocity at its middle.

    They span ``velocity_range`` if that is given, else the picks, else the spectrum.
    Each trace is the mean of three bins, which fills those that asymptotic binning leaves empty.
    """
    from scipy.ndimage import uniform_filter1d

    plan, gather, axis = plan.unscattered(), analysis.gather, analysis.gather.axis
    picked = [pick.velocity for pick in picks]
    low, high = analysis.spectrum.velocities[[0, -1]]
    if picked and not plan.settings.imaging.velocity_range:
        low, high = (1 - _MARGIN) * min(picked), (1 + _MARGIN) * max(picked)
    velocities = np.linspace(low, high, _STRIPS)
    tile = Tile(around(plan, gather.place, 3).rows, around(plan, gather.place, _BINS).columns)
    pairs, bins = traces_in(plan, tile, progress)
    columns = np.floor(bins[0]).astype(np.int64) - tile.columns.start
    sums = np.zeros((2, _STRIPS, _BINS, axis.samples), np.float32)
    for chunk, samples in from_datum(plan, pairs, progress):
        samples, offsets = np.nan_to_num(samples), plan.study.survey.offsets(pairs[chunk])
        if window := agc_window(plan, axis):
            samples = automatic_gain(samples, window)
        traces = replace(gather, samples=samples, offsets=offsets)
        belongs = (np.arange(_BINS)[:, None] == columns[chunk]).astype(np.float32)
        for strip, velocity in enumerate(velocities):
            progress.check()
            moved = traces.moved_out(np.full(axis.samples, velocity))
            sums[:, strip] += belongs @ np.array([moved, moved != 0], np.float32)
    total, fold = 3 * uniform_filter1d(sums, 3, axis=2, mode="constant")
    strips = np.pad(total / np.maximum(fold, 1), ((0, 0), (0, _GAP), (0, 0)))
    values = strips.reshape(-1, axis.samples)[:-_GAP].astype(np.float32)
    step = (velocities[1] - velocities[0]) / (_BINS + _GAP)
    first = low - step * (_BINS - 1) / 2
    across = Ruler(VELOCITY_NAMES[gather.kind], f"{gather.units}/s", float(first), float(step))
    down = vertical_ruler(axis, gather.wave.domain, gather.units)
    return Panel(values, np.ones(len(values), bool), across, down, "Constant-velocity stacks")


def strip_velocity(stacks: Panel, position: float) -> float:
    """Of the strip at this place on the panel's axis."""
    strip = np.clip((stacks.x.cell(position) + _GAP / 2) // (_BINS + _GAP), 0, _STRIPS - 1)
    return float(stacks.x.at(strip * (_BINS + _GAP) + (_BINS - 1) / 2))
