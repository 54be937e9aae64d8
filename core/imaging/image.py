"""A section or a volume."""

from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Counts, Samples, freeze_arrays
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_IMAGE_BYTES
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.survey.traces import TimeAxis

DOMAINS = {"ps": "P-S time", "pp": "P-P time", "depth": "Depth"}


@dataclass(frozen=True, eq=False)
class Image:
    """``samples`` is [in-line, cross-line, sample] over ``tile``, the part of the grid imaged.

    ``fold`` counts the traces that gave each bin a live sample. ``axis`` is vertical two-way
    time in seconds, or depth in the survey's unit, as ``domain`` says.
    """

    grid: Grid
    tile: Tile
    axis: TimeAxis
    samples: Samples
    fold: Counts
    domain: str = "ps"
    title: str = ""
    parameters: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def live(self) -> Bools:
        """Bins that hold a trace, stacked or interpolated."""
        return np.asarray((self.fold > 0) | self.samples.any(axis=2))

    def cut_to(self, tile: Tile) -> "Image":
        place = tile.within(self.tile)
        return replace(self, tile=tile, samples=self.samples[place], fold=self.fold[place])


def blank_samples(shape: tuple[int, int], samples: int) -> Samples:
    """Zeros for an image, unless it would be too large to hold."""
    size = 4 * shape[0] * shape[1] * samples
    if size > MAX_IMAGE_BYTES:
        raise ShearfoldError(
            f"{shape[0] * shape[1]:,} bins of {samples:,} samples need {size / 2**30:,.1f} GiB; "
            f"the limit is {MAX_IMAGE_BYTES / 2**30:g} GiB. Use larger bins, or image one line."
        )
    return np.zeros((*shape, samples), np.float32)
