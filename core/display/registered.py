"""A registration as the window and figures show it: ties on sections, and Vp/Vs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.display.panels import Display, Panel, grid_rulers, panel_of, tile_shown
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging.registration.result import Registration

Curves = list[tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class RatioPanel:
    """A slice of interval Vp/Vs, which is 0 where there is none. ``limits`` suit every slice."""

    panel: Panel
    is_doubtful: Bools
    limits: tuple[float, float]


def ratio_panel(
    found: Registration, display: Display, *, nearest: bool = False, interval: int | None = None
) -> RatioPanel:
    """The map of an ``interval``, or else the displayed slice, to a little below the last tie."""
    low, high = np.percentile(found.ratios, [1, 99])
    limits = math.floor(10 * low - 0.5) / 10, math.ceil(10 * high + 0.5) / 10
    if interval is not None:
        (top, base), (values, is_doubtful) = list(found.interval_maps().items())[interval]
        title, rulers = f"{top:.0f} to {base:.0f} ms P-P", grid_rulers(found.grid)
        return RatioPanel(
            Panel(values.T, values.T > 0, *rulers, title, True), is_doubtful.T, limits
        )
    tile = tile_shown(found.grid, display, nearest=nearest)
    panel, doubt = (
        panel_of(own(tile), display, nearest=nearest) for own in (found.vpvs, found.doubt)
    )
    kept = slice(None)
    if not panel.is_map:
        deepest = max((float(horizon.pp.max()) for horizon in found.horizons), default=math.inf)
        top, bottom = display.time_range or (0, 1.15 * deepest)
        first = min(max(panel.y.index(top), 0), panel.values.shape[1] - 1)
        kept = slice(first, max(panel.y.index(min(bottom, 1e9)), first) + 1)
        panel = replace(panel, y=replace(panel.y, first=float(panel.y.at(first))))
    panel = replace(panel, values=panel.values[:, kept], display=display)
    return RatioPanel(panel, doubt.values[:, kept] > 0.5, limits)


def tie_curves(found: Registration, panel: Panel, wave: Wave) -> tuple[Curves, Curves]:
    """The sure and the doubtful stretches of the horizons, on a section in this wave's time."""
    places, grid = found.places, panel.grid
    if panel.is_map or grid is None:
        return [], []
    local = grid.frame.to_local(*places.points.T)
    along, aside = local[::-1] if panel.is_crossline else local
    steps = np.diff(places.columns).max(initial=1) * abs(places.grid.size[0])
    away = np.abs(aside - panel.line_at)
    shown = np.flatnonzero((away < away.min() + 0.45 * steps) | (places.grid.shape[0] == 1))
    shown = shown[np.argsort(along[shown])]
    sure: Curves = []
    doubtful: Curves = []
    for horizon in found.horizons:
        times, doubts = np.full(len(places), np.nan), np.zeros(len(places), bool)
        times[horizon.places] = horizon.pp if wave == Wave.PP else horizon.ps
        doubts[horizon.places] = horizon.is_doubtful
        sure.append((along[shown], np.where(doubts, np.nan, times)[shown]))
        # A doubtful stretch reaches to the sure ties at its ends.
        reaches = np.convolve(doubts[shown], [1, 1, 1])[1:-1] > 0
        doubtful.append((along[shown], np.where(reaches, times[shown], np.nan)))
    return sure, doubtful
