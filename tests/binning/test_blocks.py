"""Blocks of samples, against the bin of every sample."""

import numpy as np
import pytest

from shearfold.core.binning.blocks import cut_rays, whole_traces
from shearfold.core.binning.grid import Grid, Tile
from shearfold.core.earth.rays import RayTable
from shearfold.core.survey.frames import StraightFrame

SAMPLES, TRACES = 200, 30
TILE = Tile(range(3, 12), range(5, 25))


def covered(blocks):
    """[trace, sample, bin]: how many blocks hold each."""
    counts = np.zeros((TRACES, SAMPLES, len(TILE.rows) * len(TILE.columns)), int)
    for trace, start, stop, flat in blocks:
        counts[trace, start:stop, flat] += 1
    assert (np.diff(blocks[:, 0]) >= 0).all()
    return counts


def holding(u, v, grid):
    in_column, in_row = (
        np.abs(places[..., None] - np.array(bins) - 0.5) < 0.5 + overlap
        for places, bins, overlap in zip(
            (u, v), (TILE.columns, TILE.rows), grid.overlap, strict=True
        )
    )
    return (in_row[..., None] & in_column[..., None, :]).reshape(TRACES, SAMPLES, -1)


@pytest.mark.parametrize("width", [None, (16, 10), (47, 30)])
def test_blocks_hold_each_sample_in_its_own_bins(width):
    rng = np.random.default_rng(0)
    grid = Grid(StraightFrame(0, 0, 90), (10, 10), (0, 0), (15, 30), width=width)
    knots = np.zeros((TRACES, 25, 3))
    for own in knots:  # Points that wander, double back and are muted here and there
        own[:, 0] = 0, *np.sort(rng.choice(np.arange(1, SAMPLES - 1), 23, False)), SAMPLES - 1
        own[:, 1] = np.where(rng.random(25) < 0.1, np.nan, 0.5 + rng.normal(0, 0.08, 25).cumsum())
    ends = rng.uniform(-3, 1, (2, 2, TRACES)) + rng.uniform(0, 1, (2, 2, TRACES)) * [[33], [18]]
    ends[1, 1, :5], ends[1, :, 5] = ends[0, 1, :5], ends[0, :, 5]  # Along a row, and standing still
    rays = RayTable(np.arange(TRACES), 25 * np.arange(TRACES + 1), knots.reshape(-1, 3))
    fractions = np.array([np.interp(np.arange(SAMPLES), *own.T[:2]) for own in knots])
    u, v = ends[0][..., None] + fractions * (ends[1] - ends[0])[..., None]
    assert holding(u, v, grid).sum() > 1000
    np.testing.assert_array_equal(covered(cut_rays(rays, ends, grid, TILE)), holding(u, v, grid))

    still = np.repeat(ends[0][..., None], SAMPLES, axis=2)
    found = covered(whole_traces(*ends[0], SAMPLES, grid, TILE))
    np.testing.assert_array_equal(found, holding(*still, grid))
