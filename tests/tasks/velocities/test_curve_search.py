import numpy as np
import pytest

from shearfold.core.earth.moveout_laws import Law, law_time, quartic_terms
from shearfold.core.earth.waves import Wave
from shearfold.core.tasks.velocities.curve_search import Curves, best_moves


@pytest.mark.parametrize("law", [Law.HYPERBOLA, Law.SHIFTED, Law.FOUR])
def test_the_search_ends_on_the_curve_of_each_law(law):
    offsets, is_four = np.linspace(0, 2500, 60), law == Law.FOUR
    late = 0.001 * np.arange(2500) - law_time(law, Wave.PS, 1.0, 1600, offsets, 0.3)[:, None]
    traces = np.exp(2j * np.pi * 20 * late - (late / 0.03) ** 2).astype(np.complex64)
    terms = np.column_stack(quartic_terms(Wave.PS, np.linspace(0, 1, 101))) * is_four
    start = 1.008, 0.01, 1610.0, np.array([0, 0.005, -0.005]), 1.0 + (law == Law.SHIFTED)
    curves = Curves(traces, 0.0, 0.001, offsets, np.ones(60), *start, terms, 25.0, 10.0)
    moves = best_moves(curves, 2 + is_four)
    assert 1.008 + 0.01 * moves[0] == pytest.approx(1.0, abs=0.002)
    assert 1610 * np.exp(curves.rates @ moves) == pytest.approx(1600, rel=0.003)
    assert 0.25 + 0.1 * moves[2] == pytest.approx(0.3 if is_four else 0.25, abs=0.02)
