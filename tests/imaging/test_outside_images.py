"""Images of records that other programs modelled, against those models."""

import numpy as np
import pytest

import shearfold.core as shearfold

from support.images import event_at, trace_at

TAN_20 = np.tan(np.radians(20))
WAYS = {
    "ccp": {"method": "ccp"},
    "dmo": {"method": "dmo"},
    "migrated": {"method": "dmo", "migrate": True},
    "eom": {"method": "eom"},
}
# The file, its velocities, and places on its reflectors as (x, depth).
LINES = {
    "elastic": (
        "elastic-line/inline.sgy",
        {"vp": 2400, "vs": 1200},
        [(500_000 + x, z) for x, z in ((600, 350), (1700, 450), (600, 1000), (1900, 745.2))]
        + [(500_000 + x, 1200) for x in (600, 1200, 1800)],
        [(500_000 + x, 1000 - (x - 900) * TAN_20) for x in range(1000, 1501, 50)],
    ),
    "su": (
        "su-ps-line/radial.sgy",
        {"vp": 3000, "vs": 1500},
        [(x, 1100) for x in (1600, 2100, 2600)],
        [(x, 300 + (x - 1500) * TAN_20) for x in range(1700, 2901, 100)],
    ),
}


@pytest.fixture(scope="module")
def images(data):
    studies = {
        name: shearfold.open_survey(data / line[0], **line[1]) for name, line in LINES.items()
    }
    return {
        (name, way): shearfold.stack(study, **options)
        for name, study in studies.items()
        for way, options in WAYS.items()
    }


@pytest.mark.parametrize("way", ["migrated", "eom"])
@pytest.mark.parametrize("name", LINES)
def test_reflectors_migrate_to_their_true_times_as_zero_phase_peaks(images, name, way):
    image, (_, speeds, flat, dipping) = images[name, way], LINES[name]
    slope = (dipping[1][1] - dipping[0][1]) / (dipping[1][0] - dipping[0][0])
    for points, dip in ((flat, 0), (dipping, slope)):
        for x, depth in points:
            trace, centre = trace_at(image, x)
            true = (depth + dip * (centre - x)) * (1 / speeds["vp"] + 1 / speeds["vs"])
            time, height, phase = event_at(trace, image.axis, true)
            assert abs(time - true) < 0.006, (x, depth)
            assert height > 0
            assert abs(phase) < 20, (x, depth)


@pytest.mark.parametrize("way", ["migrated", "eom"])
@pytest.mark.parametrize(("depth", "side"), [(350, -1), (450, 1)])
def test_the_fault_is_sharp_and_in_place(images, way, depth, side):
    image = images["elastic", way]
    beyond = side * (501_200 - image.grid.centres()[0][0])
    heights = np.array([np.interp(depth / 800, image.axis.times, t) for t in image.samples[0]])
    heights /= heights[(beyond < -150) & (beyond > -400)].mean()
    fine = np.arange(-150, 150, 0.5)
    curve = np.interp(fine, np.sort(beyond), heights[np.argsort(beyond)])
    high, half, low = (fine[np.argmax(curve < level)] for level in (0.8, 0.5, 0.2))
    assert abs(half) <= 20
    assert 0 < low - high <= 50


@pytest.mark.parametrize("name", LINES)
def test_dmo_stacks_the_dipping_event_better_than_binning(images, name):
    _, speeds, flat, dipping = LINES[name]
    slowness = 1 / speeds["vp"] + 1 / speeds["vs"]

    def height(image, points, stretch=1.0):
        events = (
            event_at(trace_at(image, x)[0], image.axis, z * slowness * stretch) for x, z in points
        )
        return np.mean([event[1] for event in events])

    # Before migration a plane's time is that of its normal ray.
    ratios = {
        way: height(images[name, way], dipping[:7], np.cos(np.radians(20)))
        / height(images[name, way], flat[-3:])
        for way in ("ccp", "dmo")
    }
    assert ratios["dmo"] > 1.1 * ratios["ccp"]


def test_p_waves_migrate_too(data):
    study = shearfold.open_survey(data / "elastic-line/vertical.sgy", vp=2400)
    for way in ("migrated", "eom"):
        image = shearfold.stack(study, **WAYS[way])
        assert image.domain == "pp"
        for x, depth in LINES["elastic"][3]:
            trace, _ = trace_at(image, x)
            sign = np.sign(trace[round(1.0 / image.axis.interval)])  # The flat reflector's
            assert abs(event_at(sign * trace, image.axis, depth / 1200)[0] - depth / 1200) < 0.006
