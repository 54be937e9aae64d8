"""Prestack traces as panels: shot gathers, bin gathers, and files without geometry."""

from collections.abc import Sequence

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.progress import Progress
from shearfold.core.binning.blocks import TRACE
from shearfold.core.binning.fold import pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.display.panels import (
    Display,
    Panel,
    Ruler,
    clip_level,
    displayed,
    vertical_ruler,
)
from shearfold.core.io.segy.trace_file import TraceFile
from shearfold.core.project.plan import Plan

MOST_TRACES = 4000
FILE_PAGE = 1000
_TRACE_RULER = Ruler("Trace", "", 1, 1)


def shot_gather(plan: Plan, source: int, progress: Progress, *, moved_out: bool = False) -> Panel:
    """In the order of the receivers."""
    survey = plan.study.survey
    pairs = survey.pairs_of_source(source)[:MOST_TRACES]
    title = f"Shot {survey.sources.name(source)}"
    return _gather(plan, pairs, _read(plan, pairs, progress, moved_out), title, moved_out, progress)


def bin_gather(
    plan: Plan, row: int, column: int, progress: Progress, *, moved_out: bool = False
) -> Panel:
    """By offset. After moveout a trace shows only the samples that this bin receives."""
    pairs, received = bin_members(plan, row, column, progress)
    samples = _read(plan, pairs, progress, moved_out)
    if moved_out:
        samples[~received] = np.nan
    title = f"Gather of {plan.grid.name(row, column)}"
    return _gather(plan, pairs, samples, title, moved_out, progress)


def bin_members(plan: Plan, row: int, column: int, progress: Progress) -> tuple[Ints, Bools]:
    """A bin's pairs by offset, and which of their samples it receives after moveout."""
    tile = Tile.of_bin(row, column)
    pairs = pairs_reaching(plan.binner, tile)
    pairs = pairs[np.argsort(plan.study.survey.offsets(pairs), kind="stable")]
    axis = plan.conditioned(progress).axis
    blocks = plan.binner.cut(pairs, axis, tile)
    shown = np.unique(blocks[:, TRACE])[:MOST_TRACES]
    received = np.zeros((len(shown), axis.samples), bool)
    for trace, start, stop, _ in blocks[np.isin(blocks[:, TRACE], shown)]:
        received[np.searchsorted(shown, trace), start:stop] = True
    return pairs[shown], received


def file_page(file: TraceFile, page: int) -> Panel:
    """Traces as they lie in a file. Without an interval, the vertical axis counts samples."""
    first = page * FILE_PAGE
    samples = file.read(np.arange(first, min(first + FILE_PAGE, file.count)))
    down = vertical_ruler(file.axis, None, "") if file.axis else Ruler("Sample", "", 1, 1)
    return Panel(
        samples, np.ones(len(samples), bool), Ruler("Trace", "", first + 1, 1), down, file.path.name
    )


def on_one_scale(panels: Sequence[Panel], display: Display) -> tuple[list[Panel], float]:
    """As displayed, and one clip for all, so that a weak panel looks weak."""
    shown = [displayed(panel, display) for panel in panels]
    return shown, max((clip_level(p, display.clip) for p in shown if p.values.any()), default=1.0)


def _read(plan: Plan, pairs: Ints, progress: Progress, moved_out: bool) -> Samples:
    return (plan.corrected(progress) if moved_out else plan.conditioned(progress)).read(pairs)


def _gather(
    plan: Plan, pairs: Ints, samples: Samples, title: str, moved_out: bool, progress: Progress
) -> Panel:
    traces = plan.conditioned(progress)
    down = vertical_ruler(
        traces.axis, plan.earth.wave.domain if moved_out else None, plan.grid.units
    )
    title += f", {traces.component}" + (", after moveout" if moved_out else "")
    offsets = plan.study.survey.offsets(pairs)
    return Panel(
        np.nan_to_num(samples), traces.present(pairs), _TRACE_RULER, down, title, offsets=offsets
    )
