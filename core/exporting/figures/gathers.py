"""Exported pictures of gathers and of stacks side by side. Importing this loads Matplotlib."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import FigureBase

from shearfold.core.display.panels import Display, Panel
from shearfold.core.exporting.figures import draw_panel, new_figure, report_style
from shearfold.core.exporting.record_products import conditioning_lines
from shearfold.core.io.atomic import replacing
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records.component_gathers import Gather
from shearfold.core.tasks.records.gathers import on_one_scale


def save_sectors(path: Path, plan: Plan, panels: Sequence[Panel]) -> None:
    with replacing(path) as temporary, report_style():
        title = f"{plan.method_name} stacks by azimuth"
        figure = new_figure(title, plan.facts("mute", "conditioning", "moveout").caption)
        _draw_side_by_side(figure, panels, plan.settings.display)
        figure.savefig(temporary, format=path.suffix.lower()[1:])


def save_gather(path: Path, plan: Plan, gather: Gather) -> None:
    done = conditioning_lines(plan) if gather.choice.conditioned else ["As recorded"]
    with replacing(path) as temporary, report_style():
        figure = new_figure(gather.title, [plan.study.name, *done])
        rows = figure.add_gridspec(2, 1, height_ratios=(3, 1))
        top, bottom = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        _draw_side_by_side(top, list(gather.panels.values()), plan.settings.display)
        has_ratio = np.isfinite(gather.energy_ratio)
        spectrum, *others = bottom.subplots(1, 1 + int(has_ratio), squeeze=False)[0]
        for name, levels in gather.spectra.items():
            spectrum.plot(gather.frequencies, levels, linewidth=0.8, label=name.label)
        spectrum.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(-60, 3))
        spectrum.legend(loc="upper right", frameon=False)
        for axes in others:
            axes.plot(np.arange(len(gather.pairs)) + 1, gather.ratios_db, ".", markersize=2)
            axes.set(xlabel="Trace", ylabel="Ratio (dB)")
            axes.set_title(f"Transverse / radial energy {gather.energy_ratio:.3g}", fontsize=9)
        figure.savefig(temporary, format=path.suffix.lower()[1:])


def _draw_side_by_side(figure: FigureBase, panels: Sequence[Panel], display: Display) -> None:
    panels, clip = on_one_scale(panels, display)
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
