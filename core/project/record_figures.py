"""Exported pictures of gathers and of stacks side by side. Importing this loads Matplotlib."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import FigureBase

from shearfold.core.imaging.panels import Display, Panel, clip_level, displayed
from shearfold.core.io.atomic import replacing
from shearfold.core.io.figures import draw_panel, new_figure, report_style
from shearfold.core.project.component_gathers import Gather, component_name


def save_panels(
    path: Path, title: str, panels: Sequence[Panel], display: Display, parameters: Sequence[str]
) -> None:
    with replacing(path) as temporary, report_style():
        figure = new_figure(title, parameters)
        _draw_side_by_side(figure, panels, display)
        figure.savefig(temporary, format=path.suffix.lower()[1:])


def save_gather(path: Path, gather: Gather, display: Display, parameters: Sequence[str]) -> None:
    with replacing(path) as temporary, report_style():
        figure = new_figure(gather.title, parameters)
        top, bottom = figure.subfigures(2, height_ratios=(3, 1))
        _draw_side_by_side(top, list(gather.panels.values()), display)
        has_ratio = np.isfinite(gather.energy_ratio)
        spectrum, *others = bottom.subplots(1, 1 + int(has_ratio), squeeze=False)[0]
        for name, levels in gather.spectra.items():
            spectrum.plot(gather.frequencies, levels, linewidth=0.8, label=component_name(name))
        spectrum.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(-60, 3))
        spectrum.legend(loc="upper right", frameon=False)
        for axes in others:
            axes.plot(np.arange(len(gather.pairs)) + 1, gather.ratios_db, ".", markersize=2)
            axes.set(xlabel="Trace", ylabel="Ratio (dB)")
            axes.set_title(f"Transverse / radial energy {gather.energy_ratio:.3g}", fontsize=9)
        figure.savefig(temporary, format=path.suffix.lower()[1:])


def _draw_side_by_side(figure: FigureBase, panels: Sequence[Panel], display: Display) -> None:
    """On one scale, so that a weak panel looks weak."""
    panels = [displayed(panel, display) for panel in panels]
    clip = max(clip_level(panel, display.clip) * panel.values.any() for panel in panels) or 1.0
    plain = replace(display, style="density", display_agc=None, reverse_polarity=False)
    columns = len(panels) if len(panels) <= 4 else -(-len(panels) // 2)
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(-(-len(panels) // columns), columns, place + 1)
        draw_panel(axes, panel, plain)
        picture = axes.images[0]
        picture.set_clim(-clip, clip)
        if picture.colorbar and place < len(panels) - 1:
            picture.colorbar.remove()
        elif picture.colorbar:
            picture.colorbar.set_label("Amplitude (grey: no trace)")
        axes.set_title(panel.title, fontsize=10)
