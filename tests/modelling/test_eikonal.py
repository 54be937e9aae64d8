import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from shearfold.core.modelling.eikonal import mean_slowness, time_at

SOURCE = 150


def grid(cell, rows):
    return np.meshgrid((np.arange(2 * SOURCE + 1) - SOURCE) * cell, np.arange(rows) * cell)


def test_is_exact_in_uniform_rock():
    mean = mean_slowness(np.full((80, 2 * SOURCE + 1), 1 / 2500), SOURCE)
    np.testing.assert_allclose(mean, 1 / 2500, rtol=1e-9)
    found = time_at(mean, SOURCE, SOURCE - 30.3, 40.4)
    assert found == pytest.approx(np.array([50.5, -0.6, 0.8]) / 2500)


def linear_speed_error(gradient, cell):
    """The largest, within 750 m and 63° of the vertical."""
    x, z = grid(cell, 151)

    def speed(depth):
        return 2000 + gradient[0] * x + gradient[1] * depth

    distance, size = np.hypot(x, z), np.hypot(*gradient)
    exact = np.arccosh(1 + (size * distance) ** 2 / (2 * 2000 * speed(z))) / size
    times = mean_slowness(1 / speed(np.maximum(z - cell / 2, 0)), SOURCE) * distance
    return np.abs(times - exact)[(z >= np.abs(x) / 2) & (np.maximum(abs(x), z) <= 750)].max()


@pytest.mark.parametrize("gradient", [(0.0, 0.6), (0.3, 0.4)])
def test_converges_on_the_closed_form_for_a_linear_speed(gradient):
    coarse, fine = linear_speed_error(gradient, 10.0), linear_speed_error(gradient, 5.0)
    assert fine < 1e-3
    assert fine == pytest.approx(coarse / 2, rel=0.1)


def test_refracts_by_snells_law_and_makes_no_head_wave():
    x, z = grid(10.0, 101)
    times = mean_slowness(np.where(z <= 300, 1 / 2000, 1 / 4000), SOURCE) * np.hypot(x, z)
    np.testing.assert_allclose(times[30], np.hypot(x[30], 300) / 2000, rtol=1e-9)
    for column in range(0, 301, 25):
        least = minimize_scalar(
            lambda a, end: np.hypot(a, 300) / 2000 + np.hypot(end - a, 700) / 4000,
            args=x[0, column],
        )
        assert times[100, column] == pytest.approx(least.fun, abs=2e-3)
