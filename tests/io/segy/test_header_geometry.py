"""Surveys and components from trace headers."""

import numpy as np
import pytest

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.dataset import Dataset
from shearfold.core.io.segy.trace_file import KINDS, NOT_LIVE
from shearfold.core.survey.design import Design, lay_out

from support.segy_files import (
    all_traces,
    ibm_words,
    line_headers,
    numbered_traces,
    opened,
    pair_positions,
    said,
    write_segy,
)

TRACES = numbered_traces(24)


@pytest.fixture
def write(tmp_path):
    def write(headers, rows=slice(None), name="line.sgy", sign=1, **options):
        count = max(np.size(values) for values in headers.values())
        taken = {key: np.broadcast_to(values, count)[rows] for key, values in headers.items()}
        return write_segy(tmp_path / name, sign * numbered_traces(count)[rows], taken, **options)

    return write


def test_station_values_are_scaled(write):
    extras = {
        "receiver_elevation": 1234, "source_elevation": -56, "source_depth": 150,
        "water_depth": 805, "elevation_scalar": -10, "receiver_static": -12, "applied": 3,
    }  # fmt: skip
    dataset = opened(write(line_headers() | extras | {"scalar": -10}, binary={(3255, "h"): 2}))
    sources, receivers = dataset.survey.sources, dataset.survey.receivers
    assert (sources.elevation[0], sources.depth[0]) == (-5.6, 15)
    assert (receivers.elevation[0], receivers.water_depth[0], receivers.static[0]) == (
        123.4,
        80.5,
        -12,
    )
    assert np.isnan(sources.static).all()
    assert (dataset.units, dataset.survey.resolution, dataset.statics_applied) == ("ft", 0.1, True)


def test_moved_fields(write):
    plain = line_headers()
    expected = pair_positions(opened(write(plain)).survey)
    moved = {
        (181, "f4"): plain["sx"], (185, "u4"): ibm_words(plain["sy"]), (189, "f8"): plain["gx"],
        (197, "i4"): plain["gy"], (233, "i2"): plain["channel"],
    }  # fmt: skip
    path = write(moved)
    assert "--source-x" in opened(path).missing
    places = {"source_x": "181:float32", "source_y": "185:ibm", "receiver_x": "189:float64"}
    dataset = opened(path, **places, receiver_y=197, channel="233:int16")
    assert np.array_equal(pair_positions(dataset.survey), expected)
    assert dataset.warnings == ()


def test_which_traces_are_live(write):
    headers = line_headers()
    headers["code"] = np.array([-1, 2, 3, 4, 10, 0, 99] + [0, 99] + [1] * 15)
    headers["channel"][[5, 6]] = -1
    dataset = opened(write(headers))
    assert all_traces(dataset)[:, 0].tolist() == list(range(8, 25))
    assert dataset.files[0].kinds[6:8].tolist() == [NOT_LIVE, KINDS.index("unknown")]
    assert "no live traces" in opened(write(headers | {"code": 2})).missing


def test_components_are_matched_by_position(write):
    shuffled = np.random.default_rng(1).permutation(24)
    inline = write(line_headers() | {"code": 14}, name="a.sgy")
    fine = {name: v * 100 if name[1] in "xy" else v for name, v in line_headers().items()}
    crossline = write(fine | {"code": 13, "scalar": -100}, shuffled[2:], name="b.sgy", sign=-1)
    dataset = opened(crossline, inline)
    present = dataset.traces.present("crossline", np.arange(24))
    assert np.flatnonzero(~present).tolist() == sorted(shuffled[:2])
    assert np.array_equal(all_traces(dataset, "crossline"), -TRACES * present[:, None])
    assert "no partner in another component at the same source and receiver: 2 inline" in said(
        dataset
    )
    assert [dataset.info(name)["traces"] for name in (None, "crossline", "radial")] == [24, 22, 22]
    with pytest.raises(ShearfoldError, match="no vertical component"):
        dataset.info("vertical")


def test_components_from_names_and_overrides(write):
    paths = [write(line_headers(), name=f"line_{letter}.sgy") for letter in "zx"]
    assert opened(*paths).named_components == ("inline", "vertical")
    assert opened(paths[1]).traces.components == ("unknown",)
    told = opened(*paths, file_components="pressure,radial")
    assert (told.traces.components, told.warnings) == (("radial", "pressure"), ())
    with pytest.raises(ShearfoldError, match="3 components for 2 trace files"):
        opened(*paths, file_components="radial,radial,radial")
    coded = write(line_headers() | {"code": 12}, name="radial.sgy")
    assert opened(coded).traces.components == ("vertical",)


def test_every_trace_code_and_name_of_a_component(write):
    by_code = "pressure vertical crossline inline vertical transverse radial"
    for code, component in enumerate(by_code.split(), 11):
        assert opened(write(line_headers() | {"code": code})).components == (component,)
    by_name = {"H1": "inline", "H2": "crossline", "hyd": "pressure", "vert": "vertical"}
    for word, component in by_name.items():
        assert opened(write(line_headers(), name=f"obs_{word}.sgy")).components == (component,)


def test_interleaved_channels_without_codes(write):
    headers = {name: np.repeat(values, 3) for name, values in line_headers().items()}
    path = write(headers | {"channel": np.tile(np.arange(1, 25), 3)})
    assert opened(path).unclear
    assert "--channel-components" in said(opened(path))
    dataset = opened(path, channel_components="vertical,inline,crossline")
    assert all_traces(dataset, "inline")[:, 0].tolist() == list(range(2, 73, 3))


def test_repeated_records_lose_no_trace_and_keep_their_partners(write):
    headers = {name: np.tile(values, 2) for name, values in line_headers(1, 8).items()}
    headers["record"] = np.repeat([5, 9], 8)
    inline = write(headers | {"code": 14}, slice(1, None), name="a.sgy")
    vertical = write(headers | {"code": 12}, slice(None, None, -1), name="b.sgy")
    dataset = opened(inline, vertical)
    assert dataset.survey.sources.index.tolist() == [1, 2]
    assert all_traces(dataset, "vertical")[:, 0].tolist() == list(range(1, 17))
    assert all_traces(dataset, "inline")[:, 0].tolist() == [0, *range(2, 17)]
    assert dataset.info()["sources"] == 1
    assert "Repeated source and receiver positions in 15 traces" in said(dataset)


def test_shots_in_many_files_are_one_survey(write):
    paths = [write(line_headers(), slice(n, n + 8), name=f"{n}.sgy") for n in (16, 0, 8)]
    dataset = opened(*paths, paths[0])
    assert np.array_equal(all_traces(dataset), TRACES)
    assert dataset.warnings == ("16.sgy was given more than once, and read once.",)
    feet = write(line_headers(), name="feet.sgy", binary={(3255, "h"): 2})
    with pytest.raises(ShearfoldError, match=r"feet\.sgy is in feet"):
        opened(paths[0], feet)


@pytest.mark.parametrize("azimuth", [0, 37, 180, 270])
@pytest.mark.parametrize("layout", ["split", "rolling-patch", "fixed-patch"])
def test_points_rise_with_channel_and_runs_are_long(write, layout, azimuth):
    design = Design(
        layout=layout, azimuth=azimuth, channels=12, shots=9, shot_lines=3, receiver_lines=3
    )
    survey = lay_out(design)
    source, receiver = survey.stations_of(np.arange(survey.pair_count))
    positions = np.rint(100 * (pair_positions(survey) + 400_000))
    headers = dict(zip(("sx", "sy", "gx", "gy"), positions.T, strict=True))
    channel = np.arange(len(source)) - np.searchsorted(source, source) + 1
    headers |= {"scalar": -100, "record": source + 1, "channel": channel}
    dataset = opened(write(headers, np.random.default_rng(0).permutation(len(source))))
    assert np.array_equal(all_traces(dataset)[:, 0], np.arange(1, len(source) + 1))
    assert len(dataset.survey.runs) <= len(survey.runs)
    assert dataset.survey.receivers.point.tolist() == list(range(1, len(set(receiver)) + 1))


def test_points_follow_a_hairpin(write):
    angle = np.linspace(0, 1.6 * np.pi, 40)
    x, y = np.rint(1000 * np.cos(angle)), np.rint(1000 * np.sin(angle))
    headers = {"sx": 10, "gx": x, "gy": y, "channel": np.arange(1, 41)}
    receivers = opened(write(headers, np.random.default_rng(0).permutation(40))).survey.receivers
    assert np.array_equal((receivers.x, receivers.y), (x, y))


def test_without_channels_the_direction_is_an_assumption(write):
    dataset = opened(write(line_headers() | {"channel": 0}, slice(None, None, -1)))
    assert (np.diff(dataset.survey.receivers.x) == 25).all()
    assert "toward increasing X" in said(dataset)


@pytest.mark.parametrize(
    ("code", "scalar", "per_degree"), [(3, -10_000, 1e4), (0, -10_000, 1e4), (2, -100, 360_000)]
)
def test_geographic_coordinates_are_refused(write, code, scalar, per_degree):
    degrees = {"sx": -3.5, "sy": 57.2, "gx": -3.5 + np.arange(1, 9) / 1000, "gy": 57.2}
    headers = {name: np.rint(value * per_degree) for name, value in degrees.items()}
    path = write(headers | {"units": code, "scalar": scalar})
    dataset = opened(path)
    assert dataset.survey is None
    assert "geographic coordinates" in dataset.missing
    assert opened(path, units="m").survey.pair_count == 8


def test_stray_and_blank_coordinates_are_named(write):
    headers = line_headers()
    headers["gy"][4] *= 10
    headers["gx"][9] = headers["gy"][9] = 0
    dataset = opened(write(headers))
    assert "at 500200, 56000000 (line.sgy trace 5)" in dataset.strays
    assert "left out: line.sgy trace 10" in said(dataset)
    assert (dataset.survey.pair_count, dataset.unclear) == (23, True)


def test_a_wrong_scalar_shows_against_the_offsets(write):
    headers = line_headers()
    path = write(headers | {"offset": headers["gx"] - headers["sx"], "scalar": 10})
    assert "typically 10 times" in said(opened(path))
    assert opened(path, scalar=1).warnings == ()


def test_stacks_and_gathers_without_coordinates_only_open_for_viewing(write):
    centres = 500_000 + 10 * np.arange(24)
    headers = {(181, "i4"): centres, "code": np.tile([1, 1, 2], 8)}
    assert opened(write(headers)).unclear
    stack = opened(write(headers, binary={(3229, "h"): 4}))
    assert not stack.unclear
    assert (stack.survey, stack.info()["traces"], stack.info()["sources"]) == (None, 16, None)
    assert np.array_equal(stack.files[0].header(181, "int32"), centres)
    assert "stacked" in opened(write({"sx": centres, "gx": centres})).missing
    shots = line_headers()
    gathers = {"record": shots["record"], "offset": shots["gx"] - shots["sx"]}
    assert opened(write(gathers)).survey is None


def test_info_of_a_design():
    survey = lay_out(Design(layout="end-on", channels=10, shots=4))
    assert Dataset(paths=(), survey=survey, traces=None).info() == {
        "traces": 40, "components": [], "sources": 4, "receivers": 16, "offset_min": 100,
        "offset_max": 325, "units": "m", "samples": None, "interval_ms": None, "delay_ms": None,
        "warnings": [],
    }  # fmt: skip


def test_depths_written_as_heights_or_without_their_scalar(tmp_path):
    def written(**words):
        return opened(write_segy(tmp_path / "a.sgy", numbered_traces(24), line_headers() | words))

    dataset = written(source_depth=-20, water_depth=-150)
    assert (dataset.survey.sources.depth[0], dataset.survey.receivers.water_depth[0]) == (20, 150)
    assert len(dataset.warnings) == 1
    assert "--elevation-scalar" in said(written(water_depth=15_000))
