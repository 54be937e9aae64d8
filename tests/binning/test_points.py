"""The interface for conversion points: its kinds agree, and a new one needs nothing else."""

import sys
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

from shearfold.core.base.options import Flag, Stage, option
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold import pairs_in_bin
from shearfold.core.binning.points import interface
from shearfold.core.binning.points.interface import PointOptions, Reach, Trajectories
from shearfold.core.binning.points.layered import Layered
from shearfold.core.binning.points.one_layer import OneLayer
from shearfold.core.earth.rays import TIME
from shearfold.core.project.plan import resolve
from shearfold.core.survey.traces import TimeAxis
from shearfold.core.tasks.fold.folds import make_fold
from shearfold.core.tasks.stacks.images import make_image

from support.images import plan_for
from support.surveys import (
    FOUR_LAYERS,
    bin_indices,
    direct_ray,
    ends_of,
    jittered,
    positions_of,
    small_3d,
    snell_fraction,
)

AXIS = TimeAxis(200, 0.004)
SURVEY = jittered(small_3d(), 3)
SHIFT, DELAY = (-250.0, 300.0), 0.04


def plan_with(spike_at=150, **options):
    spike = np.zeros((SURVEY.pair_count, AXIS.samples))
    spike[:, spike_at] = 1
    return plan_for(SURVEY, spike, AXIS, **options)


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"vp": 3000, "method": "cmp"}, "Asymptotic"),
        ({"layers": FOUR_LAYERS, "method": "accp"}, "Asymptotic"),
        ({"vp": 3000, "method": "ccp"}, "OneLayer"),
        ({"layers": FOUR_LAYERS, "method": "ccp"}, "Layered"),
    ],
)
def test_every_point_lies_within_its_kinds_reach(options, kind):
    points = plan_with(**options).binner.conversions
    assert type(points).__name__ == kind
    sx, sy, rx, ry = positions_of(SURVEY)
    first, last, _ = points.reach()
    for depth in (60.0, 150.0, 3000.0):
        x, y = points.at(*ends_of(SURVEY), depth)
        fractions = np.hypot(x - sx, y - sy) / np.hypot(rx - sx, ry - sy)
        assert first - 1e-9 <= np.nanmin(fractions) <= np.nanmax(fractions) <= last + 1e-9


def test_trajectories_give_the_direct_rays_points_and_times():
    plan = plan_with(layers=FOUR_LAYERS, method="ccp")
    rays = plan.binner.conversions.down(*SURVEY.stations_of(np.array([0])), AXIS).rays
    offset = SURVEY.offsets(np.array([0]))[0]
    live = rays.knots[np.isfinite(rays.knots[:, 1])]
    assert len(live) > 3
    for sample, fraction, time in live:
        depth = plan.earth.central.depth_at(sample * AXIS.interval)
        distance, direct, _ = direct_ray(FOUR_LAYERS, offset, depth)
        assert (fraction * offset, time) == pytest.approx((distance, direct), abs=1e-4)


@dataclass(frozen=True)
class Displacing(Stage):
    displace: bool = option(False, Flag(), "Displace", "Moves every point.")


class Displaced(Layered):
    """Off the source-receiver line and late, as under a dipping reflector."""

    OPTIONS = Displacing

    def suits(self):
        return super().suits() and self.asked.of(Displacing).displace

    def at(self, sources, receivers, depth):
        x, y = super().at(sources, receivers, depth)
        return x + SHIFT[0], y + SHIFT[1]

    def down(self, sources, receivers, axis, only=""):
        rays = super().down(sources, receivers, axis, only).rays
        late = replace(rays, knots=rays.knots.copy())
        late.knots[:, TIME] += DELAY
        return Trajectories(late, np.tile(SHIFT, (len(rays.knots), 1)))

    def reach(self):
        return Reach(aside=np.hypot(*SHIFT))

    def by_offset(self, window, depth):
        return None


def test_a_new_kind_takes_one_module_and_its_name(monkeypatch):
    options = {
        "vp": 3000,
        "vs": 1500,
        "method": "ccp",
        "depth": 560,
        "bin": "25,25",
        "origin": "3,4",
        "azimuth": 90,  # So that the shift is of whole bins
    }
    flat = plan_with(**options)
    assert isinstance(flat.binner.conversions, OneLayer)
    earlier = make_image(plan_with(150 - round(DELAY / AXIS.interval), **options), Progress())
    name = "shearfold.core.binning.points.displaced"
    monkeypatch.setitem(sys.modules, name, SimpleNamespace(KIND=Displaced))
    monkeypatch.setattr(interface, "KINDS", ("displaced", *interface.KINDS))
    assert isinstance(plan_with(**options).binner.conversions, OneLayer)
    asked = PointOptions().updated({"displace": True})
    plan = resolve(flat.study, replace(flat.settings, reflector=asked))

    sx, sy, rx, ry = positions_of(SURVEY)
    share = snell_fraction(np.hypot(rx - sx, ry - sy), 560, 2)
    x, y = sx + share * (rx - sx) + SHIFT[0], sy + share * (ry - sy) + SHIFT[1]
    expected = np.zeros(plan.grid.shape, int)
    np.add.at(expected, bin_indices(plan.grid, x, y), 1)
    assert np.array_equal(make_fold(plan, Progress()).fold, expected)
    fullest = np.unravel_index(expected.argmax(), expected.shape)
    assert len(pairs_in_bin(plan.binner, *map(int, fullest))) == expected.max()

    def centre(image):
        """Of the energy: map position and sample."""
        energy = image.samples.astype(float) ** 2
        places = [np.average(c, weights=energy.sum(axis=2)) for c in image.grid.centres()]
        return *places, np.average(np.arange(AXIS.samples), weights=energy.sum(axis=(0, 1)))

    moved = np.subtract(centre(make_image(plan, Progress())), centre(earlier))
    assert moved == pytest.approx((*SHIFT, 0), abs=0.5)
