"""Trace files whose layout or header words would be misread if taken at face value."""

import numpy as np
import pytest

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError

from support.commands import shearfold
from support.segy_files import (
    all_traces,
    line_headers,
    numbered_traces,
    opened,
    pair_positions,
    said,
    write_segy,
)

TRACES = numbered_traces(24, 50)
STRIDE = 240 + 4 * 50
WEIGHTING = (169, "i2")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.sgy"


@pytest.mark.parametrize("before", [[0], [0, 0], [0, 8, 16], [24]])
@pytest.mark.parametrize("length", [20, 75])
def test_auxiliary_traces_of_another_length(path, before, length):
    auxiliary = write_segy(path, np.ones((1, length)), {"code": 6}).read_bytes()[3600:]
    content = bytearray(write_segy(path, TRACES, line_headers()).read_bytes())
    for trace in before[::-1]:
        content[3600 + trace * STRIDE : 3600 + trace * STRIDE] = auxiliary
    path.write_bytes(content)
    dataset = opened(path)
    assert np.array_equal(all_traces(dataset), TRACES)
    assert len(dataset.warnings) == 1


@pytest.mark.parametrize(
    ("trace", "at", "removed", "added", "lost"),
    [(8, 260, 128, 0, [8]), (1, 300, 7, 0, [1]), (23, 260, 0, 33, [23]), (8, 20, 80, 0, [7, 8])],
)
def test_lost_or_added_bytes_cost_only_their_traces(path, trace, at, removed, added, lost):
    content = bytearray(write_segy(path, TRACES, line_headers() | {"scalar": 1}).read_bytes())
    start = 3600 + (trace - 1) * STRIDE + at
    content[start : start + removed] = bytes(added)
    path.write_bytes(content)
    dataset = opened(path)
    assert np.array_equal(all_traces(dataset), np.delete(TRACES, np.array(lost) - 1, axis=0))
    (warning,) = dataset.warnings
    assert isinstance(warning, Alert)
    assert f" {', '.join(map(str, lost))}, left out" in warning


def test_a_format_code_that_does_not_fit(path):
    dataset = opened(write_segy(path, TRACES, line_headers(), binary={(3225, "h"): 6}))
    assert np.array_equal(all_traces(dataset), TRACES)
    assert "--sample-format" in said(dataset)
    write_segy(path, TRACES, line_headers(), sample_format="int16", binary={(3225, "h"): 1})
    with pytest.raises(ShearfoldError, match="--sample-format int16"):
        opened(path)


def test_the_weighting_factor_is_applied_once(path, tmp_path):
    factors = np.resize([3, 8, -1], 24)
    headers, counts = line_headers() | {WEIGHTING: factors}, 2 * TRACES * 2.0 ** factors[:, None]
    write_segy(path, counts, headers, sample_format="int16")
    assert np.array_equal(all_traces(opened(path)), 2 * TRACES)
    assert np.array_equal(all_traces(opened(path, weighting="ignore")), counts)
    shearfold("condition", path, "-o", tmp_path / "out.sgy")
    assert np.array_equal(all_traces(opened(tmp_path / "out.sgy", weighting="apply")), 2 * TRACES)
    assert "--weighting apply" in said(opened(write_segy(path, counts, headers)))
    assert np.array_equal(all_traces(opened(path, weighting="apply")), 2 * TRACES)


def test_the_time_scalar_and_rev_0(path, tmp_path):
    headers = line_headers() | {"time_scalar": -10, "receiver_static": -125, "delay": 40}

    def times(dataset):
        return dataset.survey.receivers.static[0], dataset.info()["delay_ms"]

    assert times(opened(write_segy(path, TRACES, headers))) == (-12.5, 4)
    write_segy(path, TRACES, headers, binary={(3501, "B"): 0})
    assert "--time-scalar -10" in said(opened(path))
    assert times(opened(path)) == (-125, 40)
    shearfold("condition", path, "--time-scalar", -10, "-o", tmp_path / "out.sgy")
    assert times(opened(tmp_path / "out.sgy")) == (-12.5, 4)


def test_heights_in_the_extension_of_rev_2(path):
    name = {(473, "u8"): int.from_bytes(b"SEG00001", "big")}
    exact = {(273, "f8"): -150.25, (297, "f8"): 6.5, (329, "f8"): 150.25}
    write_segy(
        path, TRACES, line_headers() | name | exact | {"water_depth": 150}, further_headers=1
    )
    survey = opened(path).survey
    found = survey.receivers.elevation, survey.receivers.water_depth, survey.sources.depth
    assert [each[0] for each in found] == [-150.25, 150.25, 6.5]


def test_components_whose_positions_are_rounded_differently(tmp_path):
    def write(name, code, divisor, east):
        headers = line_headers() | {"code": code, "scalar": -divisor}
        for word in ("sx", "sy", "gx", "gy"):
            headers[word] = np.rint((headers[word] + east * (word == "gx")) * divisor)
        return write_segy(tmp_path / name, TRACES, headers)

    fine = write("a.sgy", 14, 100, 0.26)
    dataset = opened(write("b.sgy", 13, 1, 0.26), fine)
    assert dataset.info("radial")["traces"] == 24
    assert dataset.survey.receivers.x[0] == 500_100.26
    assert "is 3 m away" in said(opened(fine, write("b.sgy", 13, 100, 3.26)))


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (
            ("model_x.su", "model_y.su"),
            {"sy": 20, "source_depth": 20, "gy": 2, "receiver_elevation": 2},
        ),
        (("Ux_file_single_v.su", "Uz_file_single_v.su"), {"sy": 980, "gy": 1000}),
    ],
)
def test_modelled_records_in_a_vertical_plane(tmp_path, names, words):
    headers = {"sx": 50, "gx": 40 * np.arange(6)} | words
    paths = [write_segy(tmp_path / name, TRACES[:6], headers, su=True) for name in names]
    dataset = opened(*paths)
    assert dataset.components == ("inline", "vertical")
    assert (dataset.sensor_azimuth, dataset.survey.sources.depth[0]) == (90, 20)
    assert dataset.survey.offset_range == (10, 150)
    assert pair_positions(opened(*paths, receiver_y="85").survey)[0, 3] == words["gy"]
