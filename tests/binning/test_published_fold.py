"""The papers' experiments, as drawn and on a rotated UTM grid."""

import numpy as np
import pytest

from shearfold.core import fold

from support.surveys import PLACEMENTS, designed

pytestmark = pytest.mark.parametrize("placement", PLACEMENTS, ids=["plain", "rotated"])


def li_lu(placement, ratio, size, **design):
    line = {"layout": "end-on", "shots": 10, "channels": 48, "near_offset": 100} | design
    origin = placement.get("first_shot", (0, 0))
    return fold(designed(**line, **placement), vpvs=ratio, bin=size, origin=origin)


@pytest.mark.parametrize(
    ("shot_interval", "ratio", "size", "expected"),
    [
        (50, 2, 12.5, (10, 25, 10)),
        (50, 2, "optimum", (10, 0, 1)),
        (50, 2, 25, (20, 0, 11)),
        (50, 3.5, 12.5, (8, 2, 3)),
        (50, 3.5, "optimum", (10, 0, 1)),
        (50, 3.5, 25, (14, 0, 3)),
        (75, 2, 12.5, (10, 3, 6)),
        (75, 2, "optimum", (10, 0, 1)),
        (75, 2, 25, (15, 0, 2)),
        (50, 1.8, 12.5, (8, 4, 3)),
        (50, 2.2, 12.5, (8, 5, 3)),
    ],
)
def test_li_and_lus_table(placement, shot_interval, ratio, size, expected):
    figures = li_lu(placement, ratio, size, shot_interval=shot_interval).evenness
    assert (figures.fold_max, figures.empty_bins, figures.max_step) == expected
    assert (figures.roughness == 0) == (size == "optimum")


def test_li_and_lus_series(placement):
    five = li_lu(placement, 2, 12.5, shots=5, channels=12, near_offset=0).fold[0]
    expected = "1 1 0 1 2 2 0 2 3 3 0 3 4 4 0 4 4 4 0 4 3 3 0 3 2 2 0 2 1 1 0 1"
    assert " ".join(map(str, np.trim_zeros(five))) == expected
    for ratio, appears in ((3, True), (2, False)):
        one = li_lu(placement, ratio, 12.5, shots=1, channels=11, near_offset=0).fold[0]
        assert ("0110110110" in "".join(map(str, one))) == appears


def test_blackfoot(placement):
    line = designed(
        layout="fixed", shots=151, channels=151, shot_interval=20, receiver_interval=20, **placement
    )
    striped = fold(line, vpvs=2, bin=10)
    middle = striped.fold[0, 140:160]
    assert set(middle.tolist()) <= {151, 75, 76}
    assert (middle.min() < 77, middle.max(), striped.evenness.max_step) == (True, 151, 76)
    flat = fold(line, vpvs=2, bin="optimum")
    assert flat.grid.size[0] == pytest.approx(40 / 3)
    assert set(flat.fold[0, 100:125].tolist()) <= {151, 150}
    assert flat.evenness.fold_max == 151
    assert fold(line, vpvs=1.9, bin=10).evenness.max_step == 11


@pytest.mark.parametrize(
    "survey",
    [
        {
            "layout": "fixed-patch",
            "shot_lines": 5,
            "shot_line_interval": 300,
            "shots": 25,
            "shot_interval": 100,
            "receiver_lines": 11,
            "channels": 61,
        },
        {
            "layout": "end-on-patch",
            "shot_lines": 7,
            "shot_line_interval": 200,
            "shots": 19,
            "shot_interval": 50,
            "receiver_lines": 10,
            "channels": 18,
            "near_offset": 200,
        },
    ],
    ids=["2.4.2", "4.3"],
)
def test_wangs_surveys(placement, survey):
    study = designed(receiver_interval=50, receiver_line_interval=100, **survey, **placement)
    striped = fold(study, vpvs=2)
    assert striped.grid.size[0] == 25
    empty = np.flatnonzero(np.trim_zeros(striped.fold.sum(axis=0)) == 0)
    assert len(empty) > 10
    assert set(np.diff(empty).tolist()) == {4}
    assert striped.evenness.period == 4
    even = fold(study, vpvs=2, bin="optimum")
    assert even.grid.size[0] == pytest.approx(100 / 3)
    assert np.trim_zeros(even.fold.sum(axis=0)).all()
    assert even.evenness.periodic_bins == 0
