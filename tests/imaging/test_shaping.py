import numpy as np
import pytest

from shearfold.core.base.limits import MAX_SAMPLES
from shearfold.core.imaging.eom import _MOST_LAYER_KNOTS
from shearfold.core.imaging.shaping import by_knot, knot_samples


@pytest.mark.parametrize("last", [0, 1, 1500, 57_599, 57_600, 200_000, 2 * MAX_SAMPLES])
def test_the_knots_of_any_record_fit_a_workspace(last):
    knots = knot_samples(0, last)
    assert knots[-1] >= last
    assert (np.diff(knots) > 0).all()
    assert len(knots) + _MOST_LAYER_KNOTS < len(by_knot(("time",), ())["time"])
