"""Tables read from fans, against a ray shot for every sample."""

import numpy as np
import pytest

from shearfold.core.earth.layers import Layers
from shearfold.core.earth.model import Datum, Earth
from shearfold.core.earth.mute import NO_MUTE, Mute
from shearfold.core.earth.rays import (
    BOW,
    FRACTION,
    SLOWNESS,
    TIME,
    RayEnds,
    reflect,
    tabulate,
    tabulate_level,
)
from shearfold.core.earth.waves import Wave

TIMES = np.arange(-5, 700) * 0.004
RAYS = 12
CASES = {
    "hills": {},
    "no mute": {"mute": NO_MUTE},
    "fast replacement": {"datum": Datum(0, 5200, 2900)},
    "line": {"places": [(0, 0), (500, 0), (1000, 0)]},
    "area": {"places": [(0, 0), (900, 100), (400, 800), (1000, 1000)]},
    "sea": {"water": 60.0},
    "sea, P-P": {"water": 60.0, "wave": Wave.PP, "places": [(0, 0), (1000, 0)]},
    "shale": {"thomsen": (0.15, 0.07)},
    "angles": {"mute": Mute("none", 8, 40)},
    "critical": {"mute": Mute(max_angle="critical")},
    "hyperbola": {"mode": "hyperbola", "places": [(0, 0), (1000, 0)]},
    "shifted": {"mode": "shifted", "water": 60.0},
}


def random_earth(rng, places=((0, 0),), water=0.0, thomsen=(), **options):
    def layers():
        tops = water + np.append(0, np.cumsum([15, 25, *rng.uniform(20, 500, 5)]))
        vp = np.linspace(1400, 4500, 8) * rng.uniform(0.75, 1.25, 8)
        rows = [(z, v, v / rng.uniform(1.7, 4), *thomsen) for z, v in zip(tops, vp, strict=True)]
        return Layers.of([(0, 1500, 0), *rows] if water else rows)

    return Earth(tuple(layers() for _ in places), np.array(places, float), **options)


def ray_at_each_sample(earth, ends, trace, **options):
    """Fraction and time [sample], blended as ``Earth`` says."""
    places, weights = earth.weights_at(ends.x, ends.y)
    own = RayEnds.of(np.full(len(TIMES), ends.offset[trace]), *ends.rows[trace, 1:])
    total = 0.0
    for place, weight in zip(places[trace], weights[trace], strict=True):
        where = np.full(len(TIMES), place)
        found = reflect(earth, own, earth.depths_at(TIMES)[place], locations=where, **options)
        total += weight * np.array([found.fraction, found.time])
    return total


def down_trace(table, trace, column):
    knots, samples = table.knots[slice(*table.starts[table.ray[trace] :][:2])], range(len(TIMES))
    straight = np.interp(samples, knots[:, 0], knots[:, column])
    if knots.shape[1] == BOW:
        return straight
    if table.beyond is not None:
        straight += table.beyond[trace] * np.interp(samples, knots[:, 0], knots[:, SLOWNESS])
    span, part = np.divmod(np.interp(samples, knots[:, 0], np.arange(len(knots))), 1)
    b, c = knots[span.astype(int), BOW:SLOWNESS].T
    return straight + b * (part**2 - part) + c * (part**3 - part)


@pytest.mark.parametrize("name", CASES)
def test_a_table_from_fans_follows_the_shot_rays(name):
    rng, options = np.random.default_rng(list(CASES).index(name)), dict(CASES[name])
    mute, mode = options.pop("mute", Mute()), options.pop("mode", "ray")
    earth = random_earth(rng, **options)
    offsets = np.append([0, 0.5], rng.uniform(0, 3000, RAYS - 2))
    depths = rng.uniform(0, 130, (2, RAYS)) - (0 if earth.is_marine else 50)
    ends = RayEnds.of(offsets, *depths, *rng.uniform(10, 990, (2, RAYS)))
    places, timed, bowed, shot = (
        tabulate(earth, ends, TIMES, mute=mute, mode=mode, only=only)
        for only in ("position", "time", "moveout", "")
    )
    for trace, offset in enumerate(offsets):
        fraction, time = down_trace(places, trace, FRACTION), down_trace(timed, trace, TIME)
        live = np.isfinite(down_trace(shot, trace, TIME))
        np.testing.assert_array_equal(np.isfinite(fraction), live)
        exact = ray_at_each_sample(earth, ends, trace, mode=mode)
        assert np.abs(fraction - exact[0])[live].max(initial=0) * offset < 0.1
        assert not live[-1] or fraction[-1] == pytest.approx(exact[0, -1], abs=1e-4)
        for times in (time, down_trace(bowed, trace, TIME)):
            np.testing.assert_array_equal(np.isfinite(times), live)
            assert np.abs(times - exact[1])[live].max(initial=0) < 0.004 * 0.004
    assert np.isfinite(places.knots[:, 1]).sum() > 100


@pytest.mark.parametrize("mode", ["ray", "shifted"])
def test_a_large_level_survey_shares_rays_between_like_offsets(mode):
    rng = np.random.default_rng(1)
    earth = random_earth(rng)
    at_mute = 2 * (earth.depths_at(TIMES)[0, 60:66] - 3) + [0, 0, 1e-5, 1e-5, -1e-5, -1e-5]
    ends = RayEnds.of(np.concatenate(([0, 900], at_mute, rng.uniform(0, 900, 20))), 12, 3)
    places, bowed = (
        tabulate_level(earth, ends, TIMES, (900, 10**6), mute=Mute(), mode=mode, only=only)
        for only in ("position", "moveout")
    )
    assert len(places.starts) > 2000
    for trace, offset in enumerate(ends.offset):
        exact = ray_at_each_sample(earth, ends, trace, mode=mode, mute=Mute())
        np.testing.assert_allclose(down_trace(bowed, trace, TIME), exact[1], 0, 0.004 * 0.004)
        fractions = down_trace(places, trace, FRACTION)
        np.testing.assert_allclose(offset * fractions, offset * exact[0], 0, 0.1)


def test_a_rays_table_does_not_depend_on_the_others_asked_for():
    rng = np.random.default_rng(0)
    earth = random_earth(rng, [(0, 0), (500, 0), (1000, 0)])
    columns = rng.uniform(0, 1, (5, 40)) * np.array([[3000], [50], [50], [1000], [1]])
    together = tabulate(earth, RayEnds.of(*columns), TIMES, only="moveout")
    for trace in range(0, 40, 7):
        alone = tabulate(earth, RayEnds.of(*columns[:, trace]), TIMES, only="moveout")
        own = np.split(together.knots, together.starts[1:])[together.ray[trace]]
        np.testing.assert_array_equal(alone.knots, own)
    assert len(tabulate(earth, RayEnds.of([]), TIMES, only="time").knots) == 0
