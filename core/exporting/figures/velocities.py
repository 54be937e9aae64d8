"""A velocity analysis."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from shearfold.core.display.panels import Display, gather_panel, vertical_ruler
from shearfold.core.exporting.figures.panels import draw_panel
from shearfold.core.imaging.semblance import VELOCITY_NAMES
from shearfold.core.tasks.velocities.analysis import Analysis
from shearfold.core.tasks.velocities.picking import Pick


def draw_analysis(
    figure: Figure, analysis: Analysis, picks: Sequence[Pick], display: Display
) -> None:
    """The spectrum, the gather, and the gather after moveout."""
    gather, spectrum = analysis.gather, analysis.spectrum
    down = vertical_ruler(gather.axis, gather.wave.domain, gather.units)
    top, bottom = down.at(np.array([-0.5, gather.axis.samples - 0.5]))
    half = np.ptp(spectrum.velocities[:2]) / 2
    left, right = spectrum.velocities[0] - half, spectrum.velocities[-1] + half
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
        plot.set_title(
            "Before moveout" if velocities is None else "After moveout", fontsize="medium"
        )
