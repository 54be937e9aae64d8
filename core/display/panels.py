"""Flat pictures of seismic data, as the window and exported figures both show them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, Flag, Number, Stage, Text, option
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.semblance import VelocityGather
from shearfold.core.processing.steps.filters import automatic_gain
from shearfold.core.survey.traces import TimeAxis

_LINE_NUMBER = Number(-1e9, 1e9, whole=True, metavar="N")
SLICE_OPTIONS = ("inline", "crossline", "time_slice")


@dataclass(frozen=True)
class Display(Stage):
    """Which slice a picture shows, and how. None of this changes exported samples."""

    inline: int | None = option(
        None, _LINE_NUMBER, "In-line", "The in-line that a picture shows. Default: the middle one."
    )
    crossline: int | None = option(
        None, _LINE_NUMBER, "Cross-line", "Pictures show this cross-line instead."
    )
    time_slice: float | None = option(
        None,
        Number(metavar="MS"),
        "Time slice",
        "Pictures show this time, or depth, instead.",
        "ms",
    )
    style: str = option("density", Choice(("density", "wiggle")), "Style", "How traces are drawn.")
    clip: float = option(
        99.0,
        Number(50, 100, metavar="PERCENT"),
        "Clip",
        "The percentile of amplitudes at which the picture saturates.",
        "%",
    )
    display_agc: float | None = option(
        None, Number(1, 1e5, metavar="MS"), "AGC", "Window of a gain for pictures only.", "ms"
    )
    reverse_polarity: bool = option(
        False, Flag(), "Reverse polarity", "Draws peaks as troughs, in pictures only."
    )
    reflectors: bool = option(
        False, Flag(), "True reflectors", "Draws the model's reflectors over a synthetic section."
    )
    compare_with: str | None = option(
        None, Text("NAME"), "Compare with", "The project's result that a difference subtracts."
    )


@dataclass(frozen=True)
class Ruler:
    """Evenly spaced cell centres along one side of a panel."""

    label: str
    unit: str
    first: float
    step: float

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def at(self, index: float | Floats) -> Floats:
        return np.asarray(self.first + self.step * index)

    def edges(self, count: int) -> Floats:
        """Of ``count`` cells."""
        return self.at(np.arange(count + 1, dtype=np.float64) - 0.5)

    def span(self, count: int) -> tuple[float, float]:
        """The outer edges of ``count`` cells."""
        return float(self.at(-0.5)), float(self.at(count - 0.5))

    def index(self, position: float) -> int:
        return int(np.floor((position - self.first) / self.step + 0.5))


@dataclass(frozen=True, eq=False)
class Panel:
    """``values`` is [trace, sample]. A map has no traces: it is [column, row], with y upward.

    ``live`` marks the traces, or a map's cells, that hold data. ``offsets`` are a gather's.
    ``slice_name`` says which slice of a volume this is, and ``is_crossline`` that x runs across
    the in-lines.
    """

    values: Samples
    live: Bools
    x: Ruler
    y: Ruler
    title: str
    is_map: bool = False
    offsets: Floats | None = None
    slice_name: str = ""
    is_crossline: bool = False


def grid_rulers(grid: Grid) -> tuple[Ruler, Ruler]:
    return (
        Ruler("In-line distance", grid.units, grid.first[0], grid.size[0]),
        Ruler("Cross-line distance", grid.units, grid.first[1], grid.size[1]),
    )


def vertical_ruler(axis: TimeAxis, domain: Domain | None, units: str) -> Ruler:
    """``domain`` is None for recorded time."""
    if domain == Domain.DEPTH:
        return Ruler("Depth", units, axis.delay, axis.interval)
    return Ruler(domain.label if domain else "Time", "ms", 1000 * axis.delay, 1000 * axis.interval)


def tile_shown(grid: Grid, display: Display, *, nearest: bool = False) -> Tile:
    """The bins that the chosen slice needs. With ``nearest``, a line off the grid is moved on."""
    if grid.shape[0] == 1 or display.time_slice is not None:
        return grid.whole
    if display.crossline is not None:
        name, number, first, count = "cross", display.crossline, grid.first_crossline, grid.shape[1]
    else:
        name, first, count = "in", grid.first_inline, grid.shape[0]
        number = first + count // 2 if display.inline is None else display.inline
    if not nearest and not first <= number < first + count:
        raise ShearfoldError(
            f"There is no {name}-line {number}. Choose one from {first} to {first + count - 1}."
        )
    index = min(max(number - first, 0), count - 1)
    return grid.crossline(index) if name == "cross" else grid.inline(index)


def panel_of(image: Image, display: Display, *, nearest: bool = False) -> Panel:
    """The chosen slice of an image that covers it."""
    grid = image.grid
    along, across = grid_rulers(grid)
    down = vertical_ruler(image.axis, image.domain, grid.units)
    tile = tile_shown(grid, display, nearest=nearest)
    place = tile.within(image.tile)
    samples = image.samples[place]
    live = (image.fold[place] > 0) | samples.any(axis=2)
    if grid.shape[0] == 1:
        return Panel(samples[0], live[0], along, down, image.title)
    if display.time_slice is not None:
        sample = down.index(display.time_slice)
        if not nearest and not 0 <= sample < image.axis.samples:
            raise ShearfoldError(
                f"There is no slice at {display.time_slice:g} {down.unit}. Choose one from "
                f"{down.first:g} to {down.at(image.axis.samples - 1):g}."
            )
        sample = min(max(sample, 0), image.axis.samples - 1)
        name = f"slice at {down.at(sample):g} {down.unit}"
        panel = Panel(samples[:, :, sample].T, live.T, along, across, name, is_map=True)
    elif display.crossline is not None:
        name = f"cross-line {tile.columns[0] + grid.first_crossline}"
        panel = Panel(samples[:, 0], live[:, 0], across, down, name, is_crossline=True)
    else:
        name = f"in-line {tile.rows[0] + grid.first_inline}"
        panel = Panel(samples[0], live[0], along, down, name)
    return replace(panel, title=f"{image.title}, {name}", slice_name=name)


def gather_panel(gather: VelocityGather, velocities: Floats | None = None) -> Panel:
    """As recorded or, with a velocity for each sample, after moveout and mute."""
    live = np.asarray(gather.samples.any(axis=1))
    across = Ruler(gather.offset_name, gather.units, 0.0, gather.spacing)
    if velocities is None:
        down = vertical_ruler(gather.axis, None, gather.units)
        return Panel(gather.samples, live, across, down, gather.title)
    down = vertical_ruler(gather.axis, gather.wave.domain, gather.units)
    return Panel(gather.moved_out(velocities), live, across, down, f"{gather.title}, after moveout")


def displayed(panel: Panel, display: Display) -> Panel:
    """With the display's gain and polarity."""
    values = np.nan_to_num(panel.values)
    if display.display_agc and not panel.is_map:
        values = automatic_gain(values, round(display.display_agc / panel.y.step))
    return replace(panel, values=-values if display.reverse_polarity else values)


def clip_level(panel: Panel, percentile: float) -> float:
    """The amplitude at which a picture saturates."""
    flat = panel.values.ravel()
    sizes = np.abs(flat[:: 1 + 2 * (flat.size // 200_000)])
    sizes = sizes[sizes > 0]
    return float(np.percentile(sizes, percentile)) if len(sizes) else 1.0


def on_one_scale(panels: Sequence[Panel], display: Display) -> tuple[list[Panel], float]:
    """As displayed, and one clip for all, so that a weak panel looks weak."""
    shown = [displayed(panel, display) for panel in panels]
    return shown, max((clip_level(p, display.clip) for p in shown if p.values.any()), default=1.0)
