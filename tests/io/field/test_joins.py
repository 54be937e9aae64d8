"""Traces without coordinates: placed by record and channel, or shown without geometry."""

import numpy as np
import pytest
import segyio

from shearfold.core.survey.design import Design, lay_out

from support.commands import as_json, refusal, shearfold
from support.exports import write_sps
from support.segy_files import (
    all_traces,
    line_headers,
    numbered_traces,
    opened,
    pair_positions,
    said,
    write_segy,
)

LINE = line_headers()
TRACES = numbered_traces(24)
POSITIONS = np.column_stack([LINE[word] for word in ("sx", "sy", "gx", "gy")])
SURVEY = lay_out(Design(channels=8, shots=3))


@pytest.fixture
def bare(tmp_path):
    def write(name="bare.sgy", rows=slice(None), **words):
        headers = {word: LINE[word] for word in ("record", "channel")} | words
        headers = {word: np.broadcast_to(values, 24)[rows] for word, values in headers.items()}
        return write_segy(tmp_path / name, TRACES[rows], headers)

    return write


def table(path, **columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in (columns, *rows)))
    return path


def test_a_table_with_a_row_for_each_trace(tmp_path, bare):
    order = np.random.default_rng(0).permutation(24)
    columns = {word: LINE[word][order] for word in ("sx", "sy", "gx", "gy")}
    keys = {"FFID": LINE["record"][order], "Chan": LINE["channel"][order]}
    path = table(tmp_path / "geometry.csv", **keys, **columns, gelev=812)
    dataset = opened(bare(), path, units="m")
    assert np.array_equal(pair_positions(dataset.survey), POSITIONS)
    assert np.array_equal(all_traces(dataset), TRACES)
    assert (dataset.survey.receivers.elevation[0], dataset.warnings) == (812, ())
    assert np.array_equal(pair_positions(opened(path).survey), POSITIONS)


def test_tables_of_shots_and_of_channels(tmp_path, bare):
    shots = table(tmp_path / "shots.csv", ffid=[3, 1], x=[1030, 1010], y=5000)
    channels = np.arange(8, 0, -1)
    receivers = table(tmp_path / "receivers.csv", channel=channels, x=1100 + 10 * channels, y=5000)
    dataset = opened(bare(), shots, receivers)
    shot, channel = np.divmod(all_traces(dataset)[:, 0] - 1, 8)
    expected = np.column_stack((1010 + 10 * shot, 1110 + 10 * channel))
    assert np.array_equal(pair_positions(dataset.survey)[:, ::2], expected)
    assert "8 traces left out, because there is no record 2" in said(dataset)
    assert "every receiver was taken as live" not in said(dataset)
    table(receivers, channel=[1, 2, 1], x=[1100, 1110, 1120], y=5000)
    assert "more than one position for channel 1" in opened(bare(), shots, receivers).missing
    table(receivers, x=[1100, 1110], y=5000)
    assert "a column 'channel'" in opened(bare(), shots, receivers).missing


def test_stations_that_are_numbered_just_as_the_traces_are(tmp_path, bare):
    shots = table(tmp_path / "shots.csv", shot=[3, 2, 1], x=[1030, 1020, 1010], y=5000)
    receivers = table(tmp_path / "receivers.csv", x=1100 + 10 * np.arange(8), y=5000)
    dataset = opened(bare(), shots, receivers)
    assert pair_positions(dataset.survey)[9].tolist() == [1020, 5000, 1110, 5000]
    assert all_traces(dataset)[9, 0] == 10
    assert "were taken for records 1, 2, 3" in said(dataset)


def test_a_spread_that_moves(tmp_path, bare):
    shots = table(tmp_path / "shots.csv", ffid=[1, 2, 3], x=LINE["sx"][::8], y=5_600_000)
    keys = {"ffid": LINE["record"], "channel": LINE["channel"]}
    station = (LINE["gx"] - 500_000) // 25
    rolled = table(tmp_path / "receivers.csv", **keys, station=station, x=LINE["gx"], y=LINE["gy"])
    assert np.array_equal(pair_positions(opened(bare(), shots, rolled).survey), POSITIONS)


def test_one_row_serves_a_receivers_components(tmp_path, bare):
    shots = table(tmp_path / "shots.csv", ffid=[1, 2, 3], x=[1010, 1020, 1030], y=5000)
    receivers = table(tmp_path / "receivers.csv", channel=[1, 2, 3, 4], x=np.arange(4) * 9, y=5000)
    dataset = opened(bare(), shots, receivers, channel_components="1-4:vertical,5-8:inline")
    assert np.array_equal(all_traces(dataset, "inline"), all_traces(dataset, "vertical") + 4)


def test_channels_that_start_again_on_each_cable(tmp_path, bare):
    sps = write_sps(SURVEY, tmp_path / "plan")
    dataset = opened(bare(channel=np.resize([1, 2, 3, 4, 5, 1, 2, 3], 24)), *sps)
    assert np.array_equal(all_traces(dataset), TRACES)
    np.testing.assert_allclose(pair_positions(dataset.survey), pair_positions(SURVEY), atol=0.01)
    assert "counted on from cable to cable" in said(dataset)
    short = bare(rows=np.arange(24) % 8 < 6, channel=np.resize([1, 2, 3, 1, 2, 3, 0, 0], 24))
    assert "repeats channels 1, 2, 3" in opened(short, *sps).missing


def test_record_numbers_that_start_again_in_each_file(tmp_path, bare):
    sps = write_sps(SURVEY, tmp_path / "plan")
    days = bare("a.sgy", slice(16)), bare("b.sgy", slice(16, None), record=1)
    assert "Field record 1 is in the traces more than once" in opened(*days, *sps).missing
    assert np.array_equal(all_traces(opened(*days, *sps, first_records="1,3")), TRACES)


def test_records_without_geometry_are_shown_and_conditioned_but_not_binned(tmp_path, bare):
    path, out = bare(), tmp_path / "out.sgy"
    shown = as_json("gather", path, "--number", 3)
    assert (shown["gather"], shown["traces"]) == ("Record 3", 8)
    shearfold("condition", path, "--trace-spacing", 10, "--max-offset", 35, "-o", out)
    with segyio.open(out, ignore_geometry=True) as written:
        assert written.trace.raw[:][:, 0].tolist() == [1, 2, 3, 9, 10, 11, 17, 18, 19]
        assert written.attributes(9)[:].tolist() == [1, 1, 1, 2, 2, 2, 3, 3, 3]
        assert not any(written.attributes(byte)[:].any() for byte in (37, 73, 81))
    near = "--trace-spacing", 10, "--source-channel", 4.5, "--max-offset", 20
    assert as_json("gather", path, *near)["traces"] == 4
    assert "--trace-spacing" in shearfold("gather", path, "--top-mute", "0,2;8,6").err
    for words in (["fold"], ["gather", "--of", "bin"], ["gather", "--flattened", "--vp", 2000]):
        assert "Error: bare.sgy: there are no" in refusal(*words, path, "--trace-spacing", 10)


def test_horizontals_without_geometry_are_neither_rotated_nor_reversed(tmp_path, bare):
    paths = bare("a.sgy", code=14), bare("b.sgy", code=13, record=LINE["record"] + 100)
    assert list(as_json("gather", *paths)["peak_hz"]) == ["inline", "crossline"]
    out = tmp_path / "out.sgy"
    shearfold("condition", *paths, "-o", out)
    assert opened(out).components == ("inline",)
    assert "needs source and" in refusal("condition", *paths, "--component", "radial", "-o", out)


@pytest.mark.parametrize(
    ("names", "count"),
    [(["ozdata.16"], 48), (["fort-worth-horizontal.sgy", "fort-worth-vertical.sgy"], 147)],
)
def test_real_records_without_geometry(data, names, count):
    shown = as_json("gather", *(data / "field-files" / name for name in names))
    assert (shown["traces"], len(shown["peak_hz"])) == (count, len(names))


@pytest.mark.parametrize("stored", [1, 10])
def test_a_listing_of_headers_with_their_scalar(tmp_path, bare, stored):
    columns = {word: stored * LINE[word] for word in ("sx", "sy", "gx", "gy")}
    columns |= {"fldr": LINE["record"], "tracf": LINE["channel"], "scalco": -10}
    dataset = opened(bare(), table(tmp_path / "h.csv", offset=LINE["gx"] - LINE["sx"], **columns))
    np.testing.assert_array_equal(pair_positions(dataset.survey), POSITIONS)
    assert "scalar" not in said(dataset)
    assert "scalar" in said(opened(bare(), table(tmp_path / "unchecked.csv", **columns)))


def test_a_trace_table_along_x_with_file_names_and_wrong_offsets(tmp_path, bare):
    names = [f"{record}.dat" for record in LINE["record"]]
    columns = {"file": names, "channel": LINE["channel"], "sx": LINE["sx"], "gx": LINE["gx"]}
    dataset = opened(bare(), table(tmp_path / "h.csv", offset=7, **columns))
    np.testing.assert_array_equal(pair_positions(dataset.survey), POSITIONS * [1, 0, 1, 0])
    assert "offsets disagree" in said(dataset)
