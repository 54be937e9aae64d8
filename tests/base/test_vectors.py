"""The vector operations against NumPy, at every length around their width."""

import numpy as np
import pytest

from shearfold.core.base.vectors import add_live, add_ramp, dot_of_eight


@pytest.mark.parametrize("count", [0, 1, 15, 16, 17, 32, 45])
def test_only_the_span_is_touched(count):
    source, target = np.random.default_rng(count).normal(size=(2, 50)).astype(np.float32)
    expected = target.copy()
    expected[5 : 5 + count] += (0.5 + 0.25 * np.arange(count)) * source[2 : 2 + count]
    add_ramp(target, 5, source, 2, count, 0.5, 0.25)
    np.testing.assert_allclose(target, expected, atol=1e-5)
    assert dot_of_eight(source, 3, target, 40) == pytest.approx(
        source[3:11] @ target[40:48], abs=1e-4
    )

    source[::3] = np.nan
    total, weight = np.zeros((2, 50), np.float32)
    assert add_live(total, weight, 5, source, 3, count) == (count > 1)
    span = np.pad(source[3 : 3 + count], (5, 45 - count), constant_values=np.nan)
    np.testing.assert_array_equal(total, np.nan_to_num(span))
    np.testing.assert_array_equal(weight, np.isfinite(span))
