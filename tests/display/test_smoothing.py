"""Fold resampled to pixels, and its contours."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from shearfold.core.display.contours import contours
from shearfold.core.display.shading import EMPTY_COLOUR
from shearfold.core.display.smoothing import coloured, local_sums, taps

GREYS = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(256, 3)


def sums_of(fold, pixel, is_smoothed):
    centres = ((np.arange(int(n / pixel)) + 0.5) * pixel for n in fold.shape)
    both = zip(centres, fold.shape, strict=True)
    return local_sums(fold, *(taps(at, pixel, n, is_smoothed=is_smoothed) for at, n in both))


def test_fine_bins_are_weighed_by_a_gaussian():
    fold = np.random.default_rng(0).integers(0, 5, (90, 120))
    fold[[0, -1]] = 1  # So that every empty bin is a gap
    sums = sums_of(fold, 3, True)
    for found, field in zip(sums.transpose(1, 0, 2), (fold, fold > 0, fold == 0), strict=True):
        expected = gaussian_filter(field.astype(float), 2.7, mode="constant")[1::3, 1::3]
        np.testing.assert_allclose(found, expected, atol=0.01 * field.max())


def test_large_bins_keep_their_own_colours_and_only_gaps_are_marked():
    fold = np.array([[0, 10, 0, 5, -1, 5, 0]])
    pixels = coloured(sums_of(fold, 1 / 4, False), GREYS, 10)[1, 1::4].tolist()
    clear, half = [0, 0, 0, 0], [127, 127, 127, 255]
    assert pixels == [clear, [255] * 4, [*EMPTY_COLOUR, 255], half, clear, half, clear]


def test_a_contour_follows_the_mean_through_stripes():
    fold = np.tile(np.arange(1, 401), (60, 1))
    fold[:, 2::4] = 0
    columns, rows = contours(fold, np.array([150.0]))
    assert columns[np.isfinite(columns)] == pytest.approx(199, abs=1.5)
    assert np.nanmax(rows) - np.nanmin(rows) > 50
