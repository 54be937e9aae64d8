"""No cell or column that matters to stations is dropped in silence."""

import zipfile

import numpy as np
import openpyxl
import pytest

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.tables.station_values import read_orientations, read_statics
from shearfold.core.io.tables.table import read_table
from shearfold.core.project.cautions import cautions
from shearfold.core.project.plan import resolve
from shearfold.core.project.settings import Settings
from shearfold.core.survey.stations import Stations

from support.segy_files import line_headers, numbered_traces, opened, said, write_segy
from support.surveys import study_of

COLUMNS = {"x": (), "y": (), "water_depth": ()}
PAIR = Stations.at([0, 40], 0)
WATER = {"layers": [(0, 1500, 0), (100, 2400, 1200)]}


@pytest.fixture
def nodes(file):
    def nodes(text, name="nodes.csv"):
        return opened(sources=file("x,y\n1050,500\n", "shots.csv"), receivers=file(text, name))

    return nodes


def planned(survey, **options):
    return resolve(study_of(survey), Settings().updated(options))


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#NAME?", "#WERT!", "#####", "Err:502"])
@pytest.mark.parametrize("row", ["{},2", "1,{}", "{0},{0}"])
def test_spreadsheet_errors_are_refused_by_line(file, error, row):
    with pytest.raises(ShearfoldError, match="line 3"):
        read_table(file(f"x,y\n1,2\n{row.format(error).replace('#,#####', '#,2')}\n3,4\n"), COLUMNS)


def test_comments_and_errors_in_other_columns_cost_no_row(file):
    table = read_table(file("note,x,y\n#REF!,1,2\n#####\n# MIND!\n#old,5,6\n,3,4\n"), COLUMNS)
    assert (table.numbers["x"].tolist(), table.warnings) == ([1, 3], ())


def test_a_column_of_units_is_heeded_but_not_one_of_serial_numbers(nodes):
    assert nodes("x,y,Units\n0,0,US ft\n110,0,feet\n").survey.units == "ft"
    assert nodes("x,y,Unit\n0,0,4501\n110,0,4502\n").survey.units == "m"
    with pytest.raises(ShearfoldError, match="ft and m"):
        nodes("x,y,Units\n0,0,ft\n110,0,m\n")


def test_a_failed_look_up_is_a_blank_and_is_named(file):
    table = read_table(file("x,y,water_depth\n1,2,#N/A\n"), COLUMNS)
    assert np.isnan(table.numbers["water_depth"][0])
    assert "line 2: #N/A" in table.warnings[0]


@pytest.mark.parametrize(
    ("stored", "value"),
    [(None, None), ("><v>0</v>", None), ("><v>150</v>", 150), (' t="str"><v></v>', np.nan)],
    ids=["no value", "never computed", "computed", "empty text"],
)
def test_formulas_need_their_values(tmp_path, stored, value):
    book, path = openpyxl.Workbook(), tmp_path / "nodes.xlsx"
    book.active.append(["x", "y", "water_depth", "note"])
    book.active.append([1, 2, 777 if stored else "=A2*150", "=A2"])
    book.save(path)
    if stored:
        with zipfile.ZipFile(path) as old:
            parts = {name: old.read(name).decode() for name in old.namelist()}
        cell = stored.replace("<v>", "<f>A2*150</f><v>")
        with zipfile.ZipFile(path, "w") as new:
            for name, text in parts.items():
                new.writestr(name, text.replace(' t="n"><v>777</v>', cell))
    if value is None:
        with pytest.raises(ShearfoldError, match=r"line 2: cell C2.*formula"):
            read_table(path, COLUMNS)
    else:
        np.testing.assert_array_equal(read_table(path, COLUMNS).numbers["water_depth"], [value])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('WKT,fid\n"POINT (1000 500)",1\n"POINT (1040.125 500)",2\n', "a.csv"),
        ("name;geometry\nA;Point Z (1000 500 7)\nB;MULTIPOINT Z ((1040.125 500 8))\n", "a.csv"),
        ("X (North),Y (East)\n500,1000\n500,1040.125\n", "a.csv"),
        ("X_Northing [m],Y_Easting [m]\n500,1000\n500,1040.125\n", "a.csv"),
        ("Northing (X),Easting (Y)\n500,1000\n500,1040.125\n", "a.csv"),
        ("Easting (UTM zone 12N),Northing (NAD83)\n1000,500\n1040.125,500\n", "a.csv"),
        ("1,500,1000,811.5,GEO\n2,500,1040.125,811.9,GEO\n", "job-PNEZD.csv"),
        ("1 1000 500 811.5\n2 1040.125 500 811.9\n", "penz.txt"),
    ],
)
def test_coordinates_as_surveyors_and_maps_give_them(nodes, text, name):
    receivers = nodes(text, name).survey.receivers
    assert receivers.places.tolist() == [[1000, 1040.125], [500, 500]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,500,1000,811.5,GEO\n", "PNEZD"),
        ('WKT,id\n"LINESTRING (0 0,1 1)",1\n', "line 2.*not one point"),
        ("x,z\n0,10\n", "x but no y"),
    ],
)
def test_coordinates_that_cannot_be_told(nodes, text, message):
    with pytest.raises(ShearfoldError, match=message):
        nodes(text)


def test_a_line_given_as_x_and_z(file):
    survey = opened(file("type,x,z\nS,50,10\nR,0,10\nR,40,11\n")).survey
    assert (survey.offset_range, survey.receivers.elevation.tolist()) == ((10, 50), [10, 11])


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        ("depth", 1), ("Depth (mbsl)", 1), ("node_depth", 1), ("depth", -1), ("water_depth", -1),
        ("z", -1), ("Elevation (m asl)", -1), ("depth (ft)", 1 / 0.3048),
    ],
)  # fmt: skip
def test_nodes_lie_at_their_depths(nodes, heading, scale):
    survey = nodes(f"x,y,{heading}\n1000,500,{150 * scale}\n1040,500,{155 * scale}\n").survey
    plan = planned(survey, **WATER)
    np.testing.assert_allclose(plan.binner.site.receiver_depths, [150, 155])
    assert plan.warnings == ()


@pytest.mark.parametrize(
    ("columns", "cells", "warning"),
    [
        ("depth", ("0.3", "0.5"), "'depth' was not used"),
        ("elevation,depth", ("800,12", "801,12"), "'depth' was not used"),
        ("water_depth", ("150", ""), "line 3: there is no water depth"),
        ("water_depth", ("150", "-9999"), "-9999 was taken as a blank"),
        ("status", ("ok", "dead"), "'status' was not used"),
        ("Tidal height corr", ("1", "2"), "was not used"),
    ],
)
def test_what_is_not_used_is_named(nodes, columns, cells, warning):
    dataset = nodes(f"x,y,{columns}\n1000,500,{cells[0]}\n1040,500,{cells[1]}\n")
    assert warning in said(dataset)
    assert not dataset.survey.receivers.water_depth[1] > 0


def test_other_columns_pass_without_a_word(nodes):
    assert "not used" not in said(nodes("x,y,serial,crew,status\n1000,500,4711,B,ok\n"))


@pytest.mark.parametrize(
    ("z", "options", "warning"),
    [(150, WATER, "name them water_depth"), (-150, {"vp": 2400}, "first layer with Vs 0")],
)
def test_elevations_that_look_like_depths(nodes, z, options, warning):
    survey = nodes(f"x,y,z\n1000,500,{z}\n1040,500,{z}\n").survey
    (found,) = planned(survey, **options).warnings
    assert warning in found
    assert isinstance(found, Alert)


def test_a_null_elevation_is_a_blank(tmp_path):
    heights = {"source_elevation": 800, "receiver_elevation": 800}
    headers = line_headers(shots=1) | heights | {"receiver_elevation": [800] * 7 + [-9999]}
    survey = opened(write_segy(tmp_path / "a.sgy", numbered_traces(8), headers)).survey
    plan = planned(survey, vp=2400, datum=800)
    assert not plan.binner.site.receiver_depths.any()
    assert "no elevation" in " ".join(cautions(plan, None))
    assert Stations.at([0, 1], 0, elevation=[990, 999]).elevation.tolist() == [990, 999]


@pytest.mark.parametrize(
    ("headings", "source", "receiver", "shear"),
    [
        ("p_static,s_static", 1, 1, 2),
        ("static,s_static", 1, 1, 2),
        ("Shear static,P static", 2, 2, 1),
        ("sstat,gstat", 1, 2, 2),
        ("s_static,r_static", 1, 2, 2),
    ],
)
def test_each_option_takes_its_own_statics(file, headings, source, receiver, shear):
    path, warnings = file(f"x,y,{headings}\n0,0,1,2\n40,0,1,2\n"), []
    asked = {"role": "source"}, {"role": "receiver"}, {"role": "receiver", "shear": True}
    found = [read_statics(path, PAIR, warnings, **each)[0] for each in asked]
    assert (found, warnings) == ([source, receiver, shear], [])


@pytest.mark.parametrize(
    ("heading", "value", "warning"),
    [
        ("static", 0.02, "may be in seconds"),
        ("s_static", 12, "its name says otherwise"),
        ("static_ms", 0.02, ""),
        ("static", 0, ""),
    ],
)
def test_statics_that_are_questioned(file, heading, value, warning):
    warnings = []
    read_statics(file(f"x,y,{heading}\n0,0,{value}\n40,0,0\n"), PAIR, warnings, role="receiver")
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_orientations_with_a_row_for_each_channel(file):
    rows = "0,0,DP2,120,0\n0,0,DP1,30,0\n0,0,DPZ,0,-90\n40,0,DP1,10,0\n40,0,DP2,280,0\n"
    warnings = []
    found = read_orientations(file("x,y,channel,azimuth,dip\n" + rows), PAIR, warnings)
    assert [each.tolist() for each in found] == [[30, 10], [0, 0], [False, True]]
    assert warnings == []
    with pytest.raises(ShearfoldError, match="Keep the in-line sensor's row"):
        read_orientations(file("x,y,channel,azimuth\n0,0,1,30\n0,0,2,120\n"), PAIR, [])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("RL", (10, 11)),
        ("Actual X", (1003, 1043)),
        ("Surveyed Easting", (1003, 1043)),
        ("dx", (3, 4)),
        ("Use", (1, 0)),
        ("Status", ("OK", "Not deployed")),
        ("First station", (1, 3)),
    ],
)
def test_columns_that_would_move_or_drop_stations_are_named(nodes, heading, cells):
    assert repr(heading) in said(
        nodes("x,y,{}\n1000,500,{}\n1040,500,{}\n".format(heading, *cells))
    )


def test_columns_that_change_nothing_are_not_named(nodes):
    text = "x,y,serial,battery,use,status\n1000,500,71,3.9,1,OK\n1040,500,75,4.1,1,OK\n"
    assert "column" not in said(nodes(text))


@pytest.mark.parametrize(
    "headings", ["X_UTM,Y_UTM", "UTM Easting,UTM Northing", "POINT_X,POINT_Y", "X (US ft),Y (ftUS)"]
)
def test_qualified_coordinates(nodes, headings):
    receivers = nodes(f"{headings}\n1000,500\n1040,500\n").survey.receivers
    assert (receivers.x.tolist(), receivers.y.tolist()) == ([1000, 1040], [500, 500])


@pytest.mark.parametrize("heading", ["Type", "Code"])
def test_a_control_point_among_sources_and_receivers(file, heading):
    dataset = opened(file(f"x,y,{heading}\n1000,500,R\n1040,500,R\n1050,500,S\n900,400,Base\n"))
    assert dataset.survey.receivers.x.tolist() == [1000, 1040]
    assert "line 5: the type is neither" in said(dataset)


@pytest.mark.parametrize(
    ("read", "heading", "cells", "warning"),
    [
        (read_statics, "static,residual", "-12,3", "'residual' was not used"),
        (read_statics, "static,units", "0.7,s", "'units' was not used"),
        (read_statics, "static", "12000", "more than any ground"),
        (read_orientations, "azimuth", "1.57", "radians"),
    ],
)
def test_doubtful_values_for_stations(file, read, heading, cells, warning):
    warnings = []
    read(file(f"x,y,{heading}\n0,0,{cells}\n40,0,{cells}\n"), PAIR, warnings)
    assert [warning in text for text in warnings] == [True]


@pytest.mark.parametrize(
    ("elevation", "water_depth", "is_towed"), [(-10, 0, True), (-10, 150, True), (-90, 0, False)]
)
def test_a_streamer_is_not_put_on_the_sea_bed_in_silence(
    tmp_path, elevation, water_depth, is_towed
):
    headers = line_headers(shots=1) | {"receiver_elevation": elevation, "water_depth": water_depth}
    survey = opened(write_segy(tmp_path / "line.sgy", numbered_traces(8), headers)).survey
    assert ("streamer" in " ".join(planned(survey, **WATER).warnings)) == is_towed


def test_a_workbook_with_two_rows_of_headings_and_merged_lines(tmp_path, file):
    book = openpyxl.Workbook()
    book.active.append(["Line", "Coordinates", None, "Elevation"])
    book.active.append([None, "Easting\n(m)", "Northing\n(m)", None])
    for row in ([7, 1000, 500, 10], [None, 1040, 500, 11]):
        book.active.append(row)
    book.save(tmp_path / "nodes.xlsx")
    receivers = opened(
        file("x,y\n1050,500\n", "shots.csv"), tmp_path / "nodes.xlsx"
    ).survey.receivers
    assert (receivers.line.tolist(), receivers.elevation.tolist()) == (["7", "7"], [10, 11])


@pytest.mark.parametrize("second", ["Sources\nx,y", "y,x"])
def test_a_second_table_is_not_joined_to_the_first(nodes, second):
    with pytest.raises(ShearfoldError, match="line 4"):
        nodes(f"x,y\n1000,500\n1040,500\n{second}\n1020,500\n")


def test_numbers_without_a_heading_are_named(nodes):
    assert "column 4 have no heading" in said(nodes(",x,y,\n0,1000,500,9\n1,1040,500,8\n"))
