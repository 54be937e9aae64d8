"""Tables of stations, statics and orientations, and well logs."""

import numpy as np
import openpyxl
import pytest

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io import text_file
from shearfold.core.io.tables.las import read_logs
from shearfold.core.io.tables.station_values import read_orientations, read_statics
from shearfold.core.io.tables.table import read_table
from shearfold.core.survey.stations import Stations

from support.segy_files import opened, said

COLUMNS = {"x": ("easting",), "y": ("northing",), "water_depth": ()}
CLEAN = "x,y\n1250.5,-3\n2000,4.25\n"
STATIONS = Stations.at(
    [0, 25, 0, 25], [0, 0, 200, 200], line=["1", "1", "2", "2"], point=[7, 8] * 2
)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "\ufeffEASTING;Northing\n1250,5;-3\n2000;4,25",
        "sep=;\nx;y\n1.250,5;−3\n2.000;4,25\n",
        'x,y\n"1,250.5",-3\n"2,000",4.25\n',
        "x\ty\n1 250,5\t-3\n2\xa0000\t4,25\n",
        "#  x   y\n 1250.5  -3\n# a remark\n 2e3    +4.25\n",
        "Easting (m) Northing [m]\n1250,5 -3\n2000 4,25\n",
        "Easting   Northing   Water depth\n-------   ---   ---\n1250.5 -3 1\n2000   4.25   2\n",
        "Survey of x and y, 2021\nx, 5\n\n,,\ny,note,x\n-3,a,1250.5\n\n4.25,,2000\nTotal,,3250.5\n",
        "x,y\nm,m\n1250.5,-3,\nx,y\n2000;4.25\nExported on 1 May 2021\n",
        'note,x,y\n"two\nlines, quoted",1250.5,-3\n,2000,4.25\n',
        "| x | y |\n|---|---|\n| 1250.5 | -3 |\n| 2000 | 4.25 |\n",
    ],
)
def test_ways_of_saving_a_table(file, text):
    table = read_table(file(text), COLUMNS)
    assert (table.numbers["x"].tolist(), table.numbers["y"].tolist()) == (
        [1250.5, 2000],
        [-3, 4.25],
    )


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "cp1252"])
def test_encodings(file, encoding):
    table = read_table(file("Relevé\n" + CLEAN, encoding=encoding), COLUMNS)
    assert (table.numbers["x"].tolist(), table.lines.tolist()) == ([1250.5, 2000], [3, 4])


def test_units_and_blank_cells(file):
    table = read_table(file("X (km/s),y_ft,Water depth in metres\n1,,n/a\n2,3\n"), COLUMNS)
    assert table.units == {"x": "km/s", "y": "ft", "water_depth": "m"}
    np.testing.assert_array_equal(table.numbers["y"], [np.nan, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1;2\n2,400;3\n", r"line 3: '2,400' in column x is ambiguous: it may be 2.4 or 2400"),
        ("x;y\n2.400;3\n", "line 2: '2.400' in column x is ambiguous"),
        ("x,y\n1,5,2,5\n", "line 2 has 4 values under 2 headings"),
        ("x y water_depth\n1 2 3\n1 3\n", "line 3 has 2 values under 3 headings"),
        ("x,y\n1,2\n1O0,2\n", "line 3: '1O0' in column x is not a number"),
        ("x,y\n1,2\nfive,2\n", "line 3: 'five' in column x is not a number"),
        ("x,y\n1e999,2\n", "not a number"),
        ("x,X,y\n1,2,3\n", "more than one column"),
        ("1,2\n3,4\n", "no heading row"),
        ("x,y\n", "no rows"),
    ],
)
def test_refusals_name_the_cause(file, text, message):
    with pytest.raises(ShearfoldError, match=message):
        read_table(file(text), COLUMNS)


def test_the_size_limit(file, monkeypatch):
    monkeypatch.setattr(text_file, "MAX_TABLE_BYTES", 10)
    with pytest.raises(ShearfoldError, match="the limit for a table"):
        read_table(file(CLEAN), COLUMNS)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Stations")
    for row in (["A title"], [], [None, "Easting", "Y"], [None, 2.125, "4,5"], [None, 7, None]):
        sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    table = read_table(tmp_path / "table.xlsx", COLUMNS)
    np.testing.assert_array_equal(
        [table.numbers["x"], table.numbers["y"]], [[2.125, 7], [4.5, np.nan]]
    )
    assert table.lines.tolist() == [4, 5]


def test_telling_sources_from_receivers(file):
    first, second = file(CLEAN, "a.csv"), file("x,y\n5,6\n", "b.csv")
    with pytest.raises(ShearfoldError, match="--sources and --receivers"):
        opened(first, second)
    for dataset in (
        opened(first, second, sources=second),
        opened(sources=second, receivers=first),
        opened(first, file("x,y\n5,6\n", "ShotPoints.txt")),
        opened(first, file("Source X,Source Y\n5,6\n", "c.csv")),
        opened(file("type,x,y\nR,1250.5,-3\nshot,5,6\nR,2000,4.25\n", "d.csv")),
    ):
        survey = dataset.survey
        assert (survey.sources.x.tolist(), survey.receivers.x.tolist()) == ([5], [1250.5, 2000])
        assert survey.pair_count == 2


def test_station_columns(file):
    text = (
        "Line,Station,X (ft),Y (ft),Elev (m)\n10,R2,4,0,3.048\n9,R1,8,0,\n10,R1,2,0,0\n9,R1,8,0,\n"
    )
    dataset = opened(file(text, "nodes.csv"), file("x,y\n50,60\n", "shots.csv"))
    receivers = dataset.survey.receivers
    assert (receivers.x.tolist(), receivers.point.tolist()) == ([8, 2, 4], [1, 1, 2])
    np.testing.assert_allclose(receivers.elevation, [np.nan, 0, 10])
    assert dataset.units == "ft"
    assert "nodes.csv line 5 repeats nodes.csv line 3" in said(dataset)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n3.5,57.2\n", "geographic"),
        ("x,y\n3.5,57.2\n3.501,57.2\n", "geographic"),
        ("x,y\n1,2\n3,\n", "line 3: a station needs both x and y"),
        ("x (km),y (km)\n100,200\n", "in km"),
        ("x,hoch\n1,2\n", "lacks coordinates"),
    ],
)
def test_station_tables_that_are_refused(file, text, message):
    with pytest.raises(ShearfoldError, match=message):
        opened(file(text, "sources.csv"), file(text, "receivers.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "line,point,static\n2.00,7,-4\n1,8,12.5\n3,1,9\n",
        "Easting;Northing;Static (s)\n0,2;200;-0,004\n25;0;0,0125\n900;0;0,009\n",
        "type line station static_ms\nS 1 7 99\nR 2 7 -4\nR 1 8 12.5\nR 3 1 9\n",
    ],
)
def test_statics_find_their_stations(file, text):
    warnings = []
    statics = read_statics(file(text), STATIONS, warnings, role="receiver")
    np.testing.assert_allclose(statics, [np.nan, 12.5, -4, np.nan])
    assert "no station matches line" in warnings[0]
    assert "no value for 2 stations: line 1 point 7, line 2 point 8" in warnings[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,static\n7,1\n", "same point on several lines"),
        ("line,point,static\n1,7,1\n1,7,2\n", "lines 2 and 3 give different values"),
        ("line,point,static\n5,7,1\n", "No row of table.csv matches"),
        ("line,point\n1,7\n", "no column named static"),
        ("static\n1\n", "which station"),
    ],
)
def test_statics_that_are_refused(file, text, message):
    with pytest.raises(ShearfoldError, match=message):
        read_statics(file(text), STATIONS, [])


def test_grouped_thousands_in_station_names(file):
    stations = Stations.at([0, 1], 0, line=["2", "2000"], point=1010)
    for text in ("line;point;static\n2.000;1.010;0,5\n", 'line,point,static\n"2,000","1,010",.5\n'):
        np.testing.assert_array_equal(read_statics(file(text), stations, []), [np.nan, 0.5])


def test_orientations(file):
    line = STATIONS.take(np.arange(2))
    *angles, _ = read_orientations(file("Station,Heading,Tilt (rad)\n8,350,0.5\n"), line, [])
    np.testing.assert_allclose(angles, [[np.nan, 350], [np.nan, np.degrees(0.5)]])
    assert read_orientations(file("point,azimuth\n7,1\n8,2\n"), line, [])[1].tolist() == [0, 0]
    with pytest.raises(ShearfoldError, match="line 2: the azimuth"):
        read_orientations(file("point,azimuth\n7,3600\n"), line, [])


def test_a_mirrored_receiver_is_found_by_its_position(file):
    line = Stations.at(np.array([0.0, 50.0]), np.zeros(2))
    table = file("x,y,heading,mirrored\n50,0,10,1\n0,0,20,\n")
    assert read_orientations(table, line, [])[2].tolist() == [False, True]
    with pytest.raises(ShearfoldError, match="line 3: a mirrored receiver"):
        read_orientations(file("x,y,azimuth,mirrored\n0,0,20,0\n25,0,10,1\n"), line, [])


def test_a_position_occupied_twice_is_mirrored_only_as_its_row_says(file):
    twice = Stations.at([0, 0], [0, 0], line=["1", "1"], point=[7, 8])
    table = file("line,point,x,y,azimuth,mirrored\n1,7,0,0,10,0\n1,8,0,0,20,1\n")
    assert read_orientations(table, twice, [])[2].tolist() == [False, True]


def las(curves, rows):
    names = "".join(f"{curve} : a log\n" for curve in curves)
    return f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\n{names}~A\n{rows}\n"


def test_shorthand_units_of_logs(file):
    for curves, row in (("DT.USPF DTS.USPM", "1 100 1000"), ("VP.FPS VS.MPS", "1 10000 1000")):
        logs = read_logs(file(las(["DEPT.M", *curves.split()], row)), "m")
        np.testing.assert_allclose(np.ravel(logs), [1, 3048, 1000])


def test_logs_from_slowness_and_velocity(file):
    text = las(["DEPT.FT", "DT.US/F", "VS.KM/S"], "2000 100 -999.25\n1000 125 1.2")
    depth, vp, vs = read_logs(file(text), "m")
    np.testing.assert_allclose([depth, vp, vs], [[304.8, 609.6], [2438.4, 3048], [1200, np.nan]])
    np.testing.assert_allclose(read_logs(file(text), "ft")[:2], [[1000, 2000], [8000, 10_000]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (las(["DEPT.M", "DTS.US/M", "GR.API"], "1 400 3"), "no P-wave log.*DTS, DEPT, GR"),
        (las(["DEPT.M", "DT.", "DTS.US/M"], "1 400 800"), "DT has the unit ''"),
        (las(["DEPT.M", "VP.M/S", "VS.M/S"], "1 2.4 1.2"), "Correct its unit"),
        ("depth,vp,vs\n", "LAS"),
    ],
)
def test_logs_that_are_refused(file, text, message):
    with pytest.raises(ShearfoldError, match=message):
        read_logs(file(text), "m")
