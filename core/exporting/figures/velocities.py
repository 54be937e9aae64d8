"""Figures of velocity analysis and of the methods compared. Slow to import."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shearfold.core.display.diagram import Diagram
from shearfold.core.display.panels import Display, gather_panel, vertical_ruler
from shearfold.core.exporting.figures import draw_panel, new_figure, report_style
from shearfold.core.imaging.semblance import VELOCITY_NAMES
from shearfold.core.io.atomic import replacing
from shearfold.core.tasks.stacks.methods import Comparison
from shearfold.core.tasks.velocities.analysis import Analysis
from shearfold.core.tasks.velocities.picking import Pick


@contextmanager
def _saved(path: Path, title: str, parameters: Sequence[str]) -> Iterator[Figure]:
    with replacing(path) as temporary, report_style():
        figure = new_figure(title, parameters)
        yield figure
        figure.savefig(temporary, format=path.suffix.lower()[1:])


def save_analysis(
    path: Path,
    analysis: Analysis,
    picks: Sequence[Pick],
    display: Display,
    parameters: Sequence[str],
) -> None:
    """The spectrum, the gather, and the gather after moveout."""
    gather, spectrum = analysis.gather, analysis.spectrum
    down = vertical_ruler(gather.axis, gather.wave.domain, gather.units)
    top, bottom = down.at(np.array([-0.5, gather.axis.samples - 0.5]))
    half = np.ptp(spectrum.velocities[:2]) / 2
    left, right = spectrum.velocities[0] - half, spectrum.velocities[-1] + half
    with _saved(path, gather.title, parameters) as figure:
        axes, *others = figure.subplots(1, 3)
        picture = axes.imshow(
            spectrum.semblance.T, extent=(left, right, bottom, top), aspect="auto", vmin=0, vmax=1
        )
        figure.colorbar(picture, ax=axes, label="Semblance", location="top")
        if analysis.model is not None:
            axes.plot(analysis.model, 1000 * gather.axis.times, "w--", linewidth=1, label="Model")
        if picks:
            axes.plot(*np.array(picks).T[::-1], "o-", color="#e4572e", markersize=4, label="Picks")
        if picks or analysis.model is not None:
            axes.legend(loc="lower left", facecolor="0.7")
        axes.set(xlim=(left, right), ylim=(bottom, top), ylabel=down.title)
        axes.set_xlabel(f"{VELOCITY_NAMES[gather.kind]} ({gather.units}/s)")
        for plot, velocities in zip(others, (None, analysis.curve(picks)), strict=True):
            draw_panel(plot, gather_panel(gather, velocities), display)
            plot.set_title("Before moveout" if velocities is None else "After moveout", fontsize=9)
            for image in plot.images:
                if image.colorbar is not None:
                    image.colorbar.remove()


def save_diagrams(
    path: Path, title: str, diagrams: Sequence[Diagram], parameters: Sequence[str]
) -> None:
    with _saved(path, title, parameters) as figure:
        for axes, diagram in zip(
            figure.subplots(1, len(diagrams), squeeze=False)[0], diagrams, strict=True
        ):
            for curve in diagram.curves:
                if curve.role == "marker":
                    axes.plot(curve.x, curve.y, "k.")
                else:
                    colour = "k" if curve.role == "main" else None
                    axes.plot(curve.x, curve.y, color=colour, label=curve.label)
            axes.set(xlabel=diagram.x_title, ylabel=diagram.y_title)
            axes.set_title(diagram.caption, fontsize=8, wrap=True)
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
            axes.yaxis.set_inverted(diagram.y_down)
            axes.legend()


def save_comparison(
    path: Path, comparison: Comparison, display: Display, parameters: Sequence[str]
) -> None:
    results, line = comparison.results, comparison.line
    with _saved(path, f"Methods compared{', ' * bool(line)}{line}", parameters) as figure:
        figure.set_size_inches(13, 8)
        grid = figure.subplots(2, len(results) // 2, sharex=True, sharey=True)
        for axes, result in zip(grid.ravel(), results, strict=True):
            draw_panel(axes, result.panel, display)
            axes.set_title(result.title, fontsize=10)
            axes.label_outer()
