"""A gather's components, above their spectra and the transverse energy."""

import numpy as np
from matplotlib.figure import Figure

from shearfold.core.display.panels import Display
from shearfold.core.exporting.figures.panels import draw_side_by_side
from shearfold.core.tasks.records.gathers import Gather


def draw_gather(figure: Figure, gather: Gather, display: Display) -> None:
    rows = figure.add_gridspec(2, 1, height_ratios=(3, 1))
    top, bottom = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    draw_side_by_side(top, list(gather.panels.values()), display.updated({"same_gain": True}))
    has_ratio = np.isfinite(gather.energy_ratio)
    spectrum, *others = bottom.subplots(1, 1 + int(has_ratio), squeeze=False)[0]
    for name, levels in gather.spectra.items():
        spectrum.plot(gather.frequencies, levels, linewidth=0.8, label=name.label)
    spectrum.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(-60, 3))
    spectrum.legend(loc="upper right", frameon=False)
    for axes in others:
        axes.plot(np.arange(len(gather.pairs)) + 1, gather.ratios_db, ".", markersize=2)
        axes.set(xlabel="Trace", ylabel="Ratio (dB)")
        axes.set_title(f"Transverse / radial energy {gather.energy_ratio:.3g}", fontsize="medium")
