"""However components are labelled, radial motion comes out as radial, or the user is told."""

from pathlib import Path

import numpy as np
import pytest

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.field.components import components_in_names
from shearfold.core.io.reading import Reading

from support.commands import as_json, shearfold
from support.records import ricker
from support.segy_files import all_traces, opened, said, write_segy

WAVELET = ricker(np.array([0.1]))[0][:100]
ALONG = 40.0 * np.arange(-3, 4)[np.arange(7) != 3]


def spread(azimuth):
    """Headers of one split spread, and the outward motion's north and east parts."""
    north, east = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
    places = {"gx": np.rint(5e6 + 100 * ALONG * east), "gy": np.rint(7e6 + 100 * ALONG * north)}
    headers = places | {"sx": 5e6, "sy": 7e6, "scalar": -100, "record": 1}
    outward = np.sign(ALONG)[:, None] * WAVELET
    return headers | {"channel": np.arange(1, 7)}, north * outward, east * outward


def conditioned(tmp_path, *arguments):
    err = shearfold("condition", *arguments, "-o", tmp_path / "out.sgy").err
    return all_traces(opened(tmp_path / "out.sgy")), err


def assert_radial(samples):
    np.testing.assert_allclose(samples, np.broadcast_to(WAVELET, samples.shape), atol=1e-3)


@pytest.mark.parametrize(
    "names",
    [
        ("nodes_Z", "nodes_N", "nodes_E"),
        ("vertical", "north", "east"),
        ("XX.S1..DPZ", "XX.S1..DPN", "XX.S1..DPE"),
        ("s_ehz", "s_ehn", "s_ehe"),
        ("vz", "vy", "vx"),
    ],
)
def test_north_and_east_are_rotated(tmp_path, names):
    headers, north, east = spread(215)
    parts = zip(names, (0 * north, north, east), strict=True)
    paths = [write_segy(tmp_path / f"{name}.sgy", samples, headers) for name, samples in parts]
    samples, err = conditioned(tmp_path, *paths)
    assert_radial(samples)
    assert err.count("Warning") == 1


def test_east_alone_on_a_line_that_runs_west(tmp_path):
    headers, _, east = spread(270)
    assert_radial(conditioned(tmp_path, write_segy(tmp_path / "Ux.sgy", east, headers))[0])


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (
            ("obs.DP1", "obs.DP2", "obs.DPZ", "obs.DDH"),
            ("inline", "crossline", "vertical", "pressure"),
        ),
        (("block_N", "block_S", "block_E"), ("unknown",)),
        (("SP1", "SP2", "SHT_FLT"), ("unknown",)),
        (("BH1", "BH2"), ("unknown",)),
        (("BH1", "BH2", "BHZ"), ("inline", "crossline", "vertical")),
    ],
)
def test_names(tmp_path, names, expected):
    headers, north, _ = spread(0)
    paths = [write_segy(tmp_path / f"{name}.sgy", north, headers) for name in names]
    assert opened(*paths).components == expected


def three_components(path, azimuth, **words):
    headers, north, east = spread(azimuth)
    headers = {name: np.resize(values, 18) for name, values in headers.items()}
    samples = np.vstack((0 * north, north, east))
    return write_segy(path, samples, headers | {"channel": np.arange(1, 19)} | words)


@pytest.mark.parametrize("azimuth", [0, 45, 90, 200])
def test_codes_15_16_17_for_vertical_north_and_east(tmp_path, azimuth):
    path = three_components(tmp_path / "a.sgy", azimuth, code=np.repeat([15, 16, 17], 6))
    assert "--component-codes zne" in conditioned(tmp_path, path)[1]
    samples, err = conditioned(tmp_path, path, "--component-codes", "zne")
    assert_radial(samples)
    assert err == ""


def test_truly_rotated_traces_are_not_doubted(tmp_path):
    headers = {name: np.resize(values, 18) for name, values in spread(60)[0].items()}
    samples = np.repeat([0.5, 0.3, 1], 6)[:, None] * WAVELET
    path = write_segy(tmp_path / "a.sgy", samples, headers | {"code": np.repeat([15, 16, 17], 6)})
    assert conditioned(tmp_path, path)[1] == ""


def test_blocks_of_channels(tmp_path):
    path = three_components(tmp_path / "a.sgy", 30)
    assert "such as 1-6:vertical,7-12:inline,13-18:crossline" in said(opened(path))
    blocks = "1-6:vertical, 13-18:east, 7-12:north"
    assert_radial(conditioned(tmp_path, path, "--channel-components", blocks)[0])
    assert "channels 17, 18 left out" in said(opened(path, channel_components="1-16:vertical"))
    with pytest.raises(ShearfoldError, match="do not overlap"):
        Reading(channel_components="1-6:vertical,6-12:inline")


def test_an_unknown_component_with_no_like_offsets_to_compare(tmp_path):
    headers, _, east = spread(90)
    path = write_segy(tmp_path / "a.sgy", east, headers | {"sx": 5e6 + 1000})
    assert "--trailing reverse" in conditioned(tmp_path, path)[1]
    write_segy(path, np.tile(WAVELET, (6, 1)), headers | {"sx": 5e6 + 1000})
    assert conditioned(tmp_path, path)[1] == ""


def test_channels_that_snake_from_cable_to_cable(tmp_path):
    x, y = np.append(ALONG, ALONG[::-1]), np.repeat([-150, 150], 6)
    headers = {"sx": 9000, "sy": 9000, "gx": 9000 + x, "gy": 9000 + y, "channel": np.arange(1, 13)}
    paths = [
        write_segy(
            tmp_path / name, (part / np.hypot(x, y))[:, None] * WAVELET, headers | {"code": code}
        )
        for name, part, code in (("a.sgy", x, 14), ("b.sgy", -y, 13))
    ]
    assert "opposite way on 1 of 2 receiver lines" in conditioned(tmp_path, *paths)[1]
    samples, err = conditioned(tmp_path, *paths, "--sensor-azimuth", 90)
    assert_radial(samples)
    assert err == ""


def test_one_loud_trace_does_not_rule_the_energy_ratio(tmp_path):
    headers, samples = spread(90)[0], np.tile(WAVELET, (6, 1))
    radial = write_segy(tmp_path / "a.sgy", samples, headers | {"code": 17})
    louder = samples * np.array([0.5, 0.5, 100, 0.5, 0.5, 0.5])[:, None]
    transverse = write_segy(tmp_path / "b.sgy", louder, headers | {"code": 16})
    assert as_json("gather", radial, transverse)["transverse_to_radial"] == pytest.approx(0.25)


def node(tmp_path, polarity):
    """A rising P wave at one receiver whose in-line sensor points to azimuth 20."""
    bearing = np.radians(np.arange(0, 360, 30))
    shots = {
        "sx": np.rint(9000 - 500 * np.sin(bearing)),
        "sy": np.rint(9000 - 500 * np.cos(bearing)),
    }
    headers = shots | {"gx": 9000, "gy": 9000, "record": np.arange(1, 13)}
    turn, up = bearing - np.radians(20), np.full(12, 1 if polarity == 2 else -1)
    return [
        write_segy(
            tmp_path / f"{code}.sgy",
            part[:, None] * WAVELET,
            headers | {"code": code},
            binary={(3257, "h"): polarity},
        )
        for code, part in ((14, np.cos(turn)), (13, np.sin(turn)), (12, up))
    ]


@pytest.mark.parametrize(("polarity", "wrong"), [(0, "opposite"), (1, "opposite"), (2, "seg")])
def test_declared_polarity_is_heeded_unless_overruled(tmp_path, polarity, wrong):
    paths = node(tmp_path, polarity)
    assert as_json("orient", *paths)[0]["azimuth"] == pytest.approx(20, abs=0.5)
    overruled = as_json("orient", *paths, "--vertical-polarity", wrong)
    assert overruled[0]["azimuth"] == pytest.approx(200, abs=0.5)


def test_a_lone_node_is_said_to_be_taken_for_land(tmp_path):
    paths = node(tmp_path, 0)
    assert "taken for land" in shearfold("orient", *paths).err
    assert "taken for land" not in shearfold("orient", *paths, "--first-arrival", "below").err


def test_an_assumed_wave_and_vs_are_named(tmp_path):
    path = write_segy(tmp_path / "a.sgy", np.tile(WAVELET, (6, 1)), spread(90)[0])
    stack = "stack", path, "--vp", 1800, "-o", tmp_path / "out.npz"
    assert "P-S was assumed, and a Vs of 900" in shearfold(*stack).err
    assert (
        "was assumed"
        not in shearfold(*stack, "--vs", 900).err + shearfold(*stack, "--wave", "pp").err
    )


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("inline_12_X inline_12_Y inline_12_Z", "inline crossline vertical"),
        ("inline_12_radial inline_12_transverse", "radial transverse"),
        ("lineX lineY lineZ", "inline crossline vertical"),
        ("a_in-line a_xline a_V", "inline crossline vertical"),
        ("shotInLine shotCrossline shotVertical", "inline crossline vertical"),
        ("a_EW a_NS a_UD", "east north vertical"),
        ("day1_inline day2_inline", "inline inline"),
        ("line_v line_w", "None None"),
        ("v", "None"),
    ],
)
def test_components_in_names(names, expected):
    found = components_in_names([Path(f"{name}.sgy") for name in names.split()])
    assert " ".join(map(str, found)) == expected


def test_files_of_one_component_that_declare_opposite_polarities(tmp_path):
    headers, north, _ = spread(0)
    paths = [
        write_segy(tmp_path / f"{n}.sgy", north, headers | {"sx": 5e6 + n}, binary={(3257, "h"): n})
        for n in (1, 2)
    ]
    assert "different polarities" in said(opened(*paths))
