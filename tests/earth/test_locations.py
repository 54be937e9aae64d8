"""Many locations changed together, against each changed alone."""

import numpy as np
import pytest

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.locations import Locations
from shearfold.core.earth.moveout_laws import Law
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.rocks import are_possible, rock_fault
from shearfold.core.earth.velocities import Velocities
from shearfold.core.earth.waves import Wave


def models(is_marine):
    random, found = np.random.default_rng(3), []
    for count in random.integers(2, 9, 12):
        tops = np.append(0, np.cumsum(random.uniform(50, 400, count - 1)))
        vp = random.uniform(1500, 4500, count)
        is_rock = np.arange(count) >= is_marine
        vs, epsilon = vp / random.uniform(1.6, 4, count), random.choice([0, 0.1], count)
        found.append(Layers(tops, vp, vs * is_rock, epsilon * is_rock, epsilon / 3 * is_rock))
    return found


@pytest.mark.parametrize("is_marine", [False, True])
def test_together_they_are_as_each_alone(is_marine):
    each, times = models(is_marine), np.linspace(-0.1, 4, 60)
    together = Locations.of(each)
    for factor in (0.6, 1.1, 2.5):
        scaled = together.scaled_vs(factor)
        assert [m.rows for m in scaled] == [m.scaled_vs(factor).rows for m in each]
        assert scaled.key == Locations.of(list(scaled)).key != together.key
    for wave in Wave:
        alone = [m.depth_at(times, wave) for m in each]
        np.testing.assert_allclose(together.depths_at(times, wave), alone, rtol=1e-12)


def test_a_cover_replaces_all_above_its_base():
    each = models(False)
    for depth in (20, each[0].depth[1], 700, 1e4):
        covered = Locations.of(each).covered(np.array([1000, 400, 0, 0]), depth)
        for old, new in zip(each, covered, strict=True):
            *_, cut = (row for row in old.rows if row[0] <= depth)
            below = [row for row in old.rows if row[0] > depth]
            assert new.rows == Layers.of([(0, 1000, 400), (depth, *cut[1:]), *below]).rows


def test_the_rocks_that_are_possible_are_those_without_a_fault():
    rocks = np.random.default_rng(0).uniform((1, 0, -0.7, -0.7), (2, 1.4, 2.3, 2.3), (2000, 4))
    assert are_possible(rocks).tolist() == [not rock_fault(*rock) for rock in rocks.tolist()]


def test_picks_are_checked_alike_as_records_and_as_rows():
    good = VelocityPick(500.0, 2000.0, (1.0, 2.0), Law.FOUR, 10.0, 900.0)
    picks = [good, good._replace(place=()), good._replace(law=None), VelocityPick(1.0, 2.0)]
    assert Velocities(vp_rms=picks) == Velocities(vp_rms=[pick.row for pick in picks])
    for fault in ({"velocity": np.nan}, {"near": 950.0}, {"place": (0.0, 1e12)}, {"term": 1e3}):
        with pytest.raises(ShearfoldError, match="--vp-rms"):
            Velocities(vp_rms=[good, good._replace(**fault)])
