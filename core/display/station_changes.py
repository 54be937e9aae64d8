"""How the stations of a preplot and of the survey as built are drawn together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.display.diagram import segments
from shearfold.core.survey.matching import Fate, StationChanges

# From the Okabe-Ito palette, which colour-blind readers can tell apart. Later ones lie on top.
FATE_COLOURS = {
    Fate.AS_PLANNED: "#9a9a9a",
    Fate.MOVED: "#0072b2",
    Fate.ADDED: "#009e73",
    Fate.SKIPPED: "#d55e00",
}


class Overlay(NamedTuple):
    """``places`` are [x or y, station]. ``moves`` joins planned places to new ones."""

    places: dict[Fate, Floats]
    moves: tuple[Floats, Floats]


def overlay(kinds: Iterable[StationChanges]) -> Overlay:
    parts = [(each.planned, each.built, each.fates) for each in kinds]
    planned, built, fates = (np.concatenate(part) for part in zip(*parts, strict=True))
    at = np.where(fates == Fate.SKIPPED, planned, built)
    places = {fate: np.array([at.real, at.imag])[:, fates == fate] for fate in FATE_COLOURS}
    start, end = planned[fates == Fate.MOVED], built[fates == Fate.MOVED]
    return Overlay(places, segments(start.real, start.imag, end.real, end.imag))
