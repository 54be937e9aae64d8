"""Layers, picks and logs as processors keep them."""

import numpy as np
import pytest

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.velocities import Velocities
from shearfold.core.io.tables.velocity_file import write_velocity_file
from shearfold.core.project.plan import resolve
from shearfold.core.project.settings import Settings
from shearfold.core.survey.design import Design, lay_out

from support.segy_files import numbered_traces, opened, write_segy
from support.surveys import small_3d, study_of

LINE = study_of(lay_out(Design(channels=24, shots=6)))
LAYERS = [(0, 1800, 600), (120, 2400, 1200), (900, 3200, 1600)]


@pytest.fixture
def plan(file):
    def plan(text, name="model.txt", study=LINE, **options):
        return resolve(study, Settings().updated({"velocity": file(text, name), **options}))

    return plan


def only_warning(plan):
    (text,) = plan.warnings
    return text


@pytest.mark.parametrize(
    "text",
    [
        "thickness,vp,vs\n120,1800,600\n780,2400,1200\n0,3200,1600\n",
        "Layer,Thickness (km),Vp (km s-1),Vs (km/s)\n1,.12,1.8,.6\n2,.78,2.4,1.2\n3,inf,3.2,1.6\n",
        "base,vp,vs,density\n120,1800,600,2\n900,2400,1200,2.2\n,3200,1600,2.4\n",
        "depth,vp,Vp/Vs\n0,1800,3\n120,2400,2\n900,3200,2\n",
    ],
)
def test_ways_of_giving_layers(plan, text):
    found = plan(text)
    np.testing.assert_allclose(found.earth.central.rows, LAYERS)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("depth,vp (km/s),vs (km/s)\n0,1.8,0.6\n0.9,2.4,1.1\n", "'depth (km)'"),
        ("depth (ft),vp,vs\n0,6000,2000\n400,8000,4000\n", "partly in ft"),
        ("depth,vp,vs\n0,6000,2000\n400,12000,6000\n", "faster than any rock"),
        ("depth,vp,vs,eta,gamma\n0,1800,600,0.1,0\n", "'eta', 'gamma' were not used"),
        ("depth,vp,vs,gradient\n0,1800,600,0.6\n", "'gradient' was not used"),
        ("depth,vp,vs,vpvs\n0,1800,600,2\n", "disagrees"),
        ("time_ms,vrms\n0.4,2000\n0.9,2300\n", "time_s"),
        ("x,y,time,vrms\n0,0,0.4,2000\n0,0,0.9,2300\n99,0,900,2300\n", "give all one unit"),
        ("time_ms,velocity\n400,2000\n", "taken as P-P"),
        ("time_ms,vrms\n400,2000\n900,2300\n600,2150\n", "merged into one function"),
        ("x,y,time_ms,vrms\n5e7,5e8,400,2000\n6e7,5e8,400,2100\n", "survey's coordinates"),
        ("x,y,time_ms,vrms\n,,900,2300\n0,0,400,2000\n", "without x and y are not used"),
        ("cdp,time_ms,vrms\n5,400,2000\n900,400,2100\n", "CDP 900 lie outside"),
        ("ccp,time_ms,vrms\n5,400,1400\n", "taken as P-P"),
        ("line,cdp,time_ms,vrms\n1,5,400,2000\n2,6,400,2100\n", "'line' was not used"),
        ("tnmo=0.4 vnmo=2000 anis1=0.1", "anis1"),
    ],
)
def test_what_is_questioned(plan, text, warning):
    assert warning in only_warning(plan(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depth,vp,vs\n0,1800,600\n#REF!,2400,1100\n", "line 3"),
        ("depth,vp (km/s),vs\n0,1.8,0.6\n", r"line 2.*'vs \(km/s\)'"),
        ("x,y,depth,vp,vs\n0,0,0,1800,600\n9,0,50,2400,900\n", "several locations"),
        ("time_ms,vp_rms,vps_rms\n400,2000,inf\n", "line 2.*not a number"),
        ("time_s,vrms\n400,2000\n", "name it time_ms"),
        ("sp,time_ms,vrms\n1,400,2000\n1,900,2300\n2,600,2150\n", "line 4.*'sp' does not say"),
        ("time_ms,vrms\n400,2000\n900,2300\n400,2100\n", "line 4.*two velocities"),
        ("VFUNC 1\n400 2000 900\n", "line 1.*pairs"),
        ("cdp=1,9\ntnmo=0.4\nvnmo=2000\n", "one of each"),
    ],
)
def test_what_is_refused(plan, text, message):
    with pytest.raises(ShearfoldError, match=message):
        plan(text)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"vp": 2.88}, "km/s, give --vp in m/s"),
        ({"vp": 2400, "vs": 1.2}, "km/s, give --vs in m/s"),
        ({"vp": 2400, "vps_rms": [(600, 1100)], "ties": [(400, 640)]}, "misses it by"),
    ],
)
def test_typed_velocities_that_are_questioned(options, warning):
    found = only_warning(resolve(LINE, Settings().updated(options)))
    assert warning in found
    assert isinstance(found, Alert)


@pytest.mark.parametrize(
    "text",
    [
        "cdp,time_ms,vp_rms\n3,400,2000\n3,900,2300\n20,600,2150\n",
        "CDP_corr t_corr vnmo\n3 400 2000\n3 900 2300\n20 600 2150\n",
        "CMP no;Time (s);Vrms (km/s)\n3;0,4;2\n;0,9;2,3\n20;0,6;2,15\n",
        "inline,xline,TWT,VNMO\n1,3,400,2000\n1,3,900,2300\n1,20,600,2150\n",
        "cdp,x,y,time_ms,vrms\n3,0,0,400,2000\n3,0,0,900,2300\n20,0,0,600,2150\n",
        "cdp_x,cdp_y,time_ms,vrms\n{0},{1},400,2000\n{0},{1},900,2300\n{2},{3},600,2150\n",
        "x,y,time_ms,vp_rms\n{0},{1},400,2000\n,,900,2300\n{2},{3},600,2150\n",
        "* Final\nVFUNC 7 3\n400 2000\n900 2300\nVFUNC 7 20\n600 2150\n",
        "HANDVEL 3\n400 2000 900 2300\nHANDVEL 20\n600 2150\nEND\n",
        "cdp=3,20 \\\ntnmo=0.4,0.9 \\\nvnmo=2000,2300\n#=1,2\ntnmo=0.6 vnmo=2150\n",
    ],
)
def test_ways_of_giving_two_functions(plan, text):
    grid = resolve(LINE, Settings().updated({"wave": "pp"})).grid
    places = np.column_stack(grid.position(0, [2, 19]))
    found = plan(text.format(*places.ravel()), bin="optimum")
    np.testing.assert_allclose(found.earth.positions, places, atol=1e-3)
    first, second = found.earth.locations
    np.testing.assert_allclose([*first.vp, *second.vp], [2000, 2514.36, 2150], atol=0.01)
    assert all("row above" in text for text in found.warnings)


@pytest.mark.parametrize("heading", ["cdp", "inline,crossline"])
def test_numbers_of_the_grid_in_3d(plan, heading):
    study = study_of(small_3d())
    grid = resolve(study, Settings().updated({"wave": "pp"})).grid
    cells = (5, 2 * grid.shape[1] + 9) if heading == "cdp" else ("101,5", "103,9")
    text = f"{heading},time_ms,vrms\n{cells[0]},400,2000\n{cells[1]},400,2100\n"
    found = plan(text, study=study, first_inline=101)
    expected = sorted(zip(*grid.position([0, 2], [4, 8]), strict=True))
    np.testing.assert_allclose(found.earth.positions, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("lines", "heading", "cells"),
    [
        (1, "cdp", ("1009", "1003")),
        (1, "iline,xline", ("50,209", "50,203")),
        (4, "cdp", ("1009", "1303")),
        (4, "iline,xline", ("50,209", "53,203")),
    ],
)
def test_numbers_of_the_trace_headers(tmp_path, plan, lines, heading, cells):
    shot, row, channel = np.indices((4, lines, 12)).reshape(3, -1)
    column = 14 - shot - channel  # Against x, unlike the grid's
    headers = {
        "sx": 1000 + 40 * shot, "sy": 500, "gx": 1000 + 40 * channel, "gy": 500 + 80 * row,
        (21, "i4"): 1000 + 100 * row + column, (189, "i4"): 50 + row, (193, "i4"): 200 + column,
    }  # fmt: skip
    dataset = opened(write_segy(tmp_path / "a.sgy", numbered_traces(len(shot)), headers))
    text = f"{heading},time_ms,vrms\n{cells[0]},400,2000\n{cells[1]},400,2100\n"
    found = plan(text, study=study_of(dataset.survey, dataset.traces))
    np.testing.assert_allclose(found.earth.positions, [(1100, 500), (1220, 460 + 40 * lines)])
    assert found.warnings == ()


def test_picks_that_hold_everywhere_are_saved_as_such(tmp_path, plan):
    saved = Velocities(vp_rms=[(400, 2000, 0, 0)], vps_rms=[(900, 1400)])
    write_velocity_file(tmp_path / "saved.csv", saved)
    found = plan((tmp_path / "saved.csv").read_text()).velocities
    assert (found.vp_rms, found.vps_rms) == (saved.vp_rms, saved.vps_rms)


DEPTH = np.arange(5.0, 200, 10)
DT = np.where(DEPTH < 100, 500, 250)
NULL = -999.25
TWO_LAYERS = [(0, 2000, 1000), (100, 4000, 2000)]


def las(curves, header=""):
    curves = curves if isinstance(curves, list) else list(({"DEPT.M": DEPTH} | curves).items())
    names = "".join(f"{name} :\n" for name, _ in curves)
    columns = np.broadcast_arrays(*(values for _, values in curves))
    rows = "".join(" ".join(map(str, row)) + "\n" for row in np.transpose(columns).tolist())
    return f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. {NULL} :\n{header}~C\n{names}~A\n{rows}"


def between(top, base, values, null=NULL):
    return np.where((top < DEPTH) & (base > DEPTH), values, null)


SONICS = {"DT.US/M": DT, "DTS.US/M": 2 * DT}
RUNS = [(n, between(*run, v)) for run in ((0, 100), (100, 200)) for n, v in SONICS.items()]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (las(SONICS), ""),
        (las([("DEPT.M", DEPTH), *RUNS]), ""),
        (las({"DTCO.US/M": between(0, 30, DT), "DT_EDIT.US/M": DT, "DTS.US/M": 2 * DT}), ""),
        (las({"VS.M": 1, "SON.US/M": DT, "DTSM.US/M": 2 * DT}), ""),
        (las({"DT.US/M": DT, "DTSM_FAST.US/M": 2 * DT, "DTSM_SLOW.US/M": 2.1 * DT}), "DTSM_SLOW"),
        (las({"DT.US/M": DT}), "no shear"),
        (las({"DT.US/M": DT, "DTS.US/M": between(150, 200, 500)}), "missing from 5 to 155 m"),
        (las({"DT.US/M": DT, "DTS.US/M": between(10, 200, 2 * DT, 9999)}), "such as 9999"),
        (las({"DT.US/M": between(0, 190, DT, 999.25), "DTS.US/M": 2 * DT}), "such as 999.25"),
        (las({"DT.US/M": between(70, 200, DT), "DTS.US/M": 2 * DT}), "top 75 m are unlogged"),
        (las({"DT.US/M": between(20, 90, NULL, DT), "DTS.US/M": 2 * DT}), "from 15 to 95 m"),
        (las({"DEPT.M": 2 * DEPTH, "TVDSS.M": DEPTH} | SONICS), "below sea level"),
        (las({"DEPT.M": 2 * DEPTH, "TVDSS.M": 800 - DEPTH} | SONICS, "EGL.M 800 :\n"), ""),
        (las({"DEPT.M": DEPTH + 30} | SONICS, "EKB.M 830 :\nEGL.M 800 :\n"), ""),
        (las(SONICS, "EKB.M 830 :\nEGL.M 800 :\nLMF. GL :\n"), ""),
        (las({"DEPT.M": DEPTH + 30} | SONICS, "EKB.M 30 :\nEGL.M -4 :\n"), "sea bed at 4 m"),
        (las(SONICS, "EKB.M 830 :\n"), "from the kelly bushing"),
        (las({"INC.DEG": 35} | SONICS), "measured depth was used"),
    ],
    ids=lambda value: "" if "~" in value else value,
)
def test_logs(plan, text, warning):
    found = plan(text, log_block=100)
    np.testing.assert_allclose(found.earth.central.rows, TWO_LAYERS)
    assert [warning in each for each in found.warnings] == [True] * bool(warning)


def test_curves_can_be_chosen(plan):
    text = las({"HOLE.M": DEPTH / 2, "SLOW.US/M": 2 * DT, "SHEAR.US/M": 5 * DT} | SONICS)
    chosen = plan(text, log_curves="slow,shear,hole")
    np.testing.assert_allclose(chosen.earth.central.rows, [(0, 1000, 400), (50, 2000, 800)])
    alone = plan(text, log_curves=",none", vpvs=2.5, log_block=100)
    np.testing.assert_allclose(alone.earth.central.vs, [800, 1600])
    with pytest.raises(ShearfoldError, match="no curve 'DTX', only SLOW, SHEAR, DT, DTS"):
        plan(text, log_curves="DTX")


def test_a_short_row_of_a_log_is_refused_by_line(plan):
    with pytest.raises(ShearfoldError, match="line 12 has 2 values for 3 curves"):
        plan(las(SONICS).replace("\n15.0 500.0 1000.0", "\n15.0 500.0"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("mode,time,vrms\nPS,600,1400\nPS,1300,1650\n", "taken as P-P"),
        ("# P-S stacking velocities\ntime,vrms\n600,1400\n1300,1650\n", "taken as P-P"),
        ("time,vrms,use\n400,2000,yes\n600,2100,no\n", "'use' was not used"),
        ("VFUNC 1\n2000 400 2300 900\n", "swapped"),
        ("depth,vp,vs\n0,2000,1900\n", "which no rock has"),
        ("Depths in feet\ndepth,vp,vs\n0,6000,3000\n500,7000,3500\n", "speaks of feet"),
        ("* Units: feet\nVFUNC 1\n400 6000 900 7000\n", "speaks of feet"),
        ("depth,vp,vs\n0,2000,1000\n0.5,3000,1500\n2.5,4000,2000\n", "kilometres"),
        ("top,bottom,vp,vs\n0,100,2000,1000\n150,300,2500,1200\n", "'bottom' disagrees"),
    ],
)
def test_what_the_file_says_beside_its_numbers_is_heeded(plan, text, warning):
    assert warning in only_warning(plan(text))


def test_poissons_ratio_is_named_only_where_there_is_no_shear(plan):
    assert "'poisson'" in " ".join(plan("depth,vp,poisson\n0,2000,0.4\n").warnings)
    assert plan("depth,vp,vs,poisson\n0,2000,1000,0.33\n", "full.csv").warnings == ()


@pytest.mark.parametrize(
    ("curves", "row", "top"),
    [
        ("DEPT.M :\nTVD.M :", lambda md: f"{md} {0.8 * md if md < 230 else -999.25}", 200),
        ("DEPT.M :", lambda md: f"{-md}", 250),
    ],
)
def test_no_part_of_a_log_is_lost_for_its_depth(plan, curves, row, top):
    rows = (f"{row(md)} {'2000 1000' if md < 250 else '4000 2000'}" for md in range(0, 320, 5))
    text = f"~V\nVERS. 2.0:\n~W\nNULL. -999.25:\n~C\n{curves}\nVP.M/S :\nVS.M/S :\n~A\n"
    found = plan(text + "\n".join(rows), "well.las")
    layers = found.earth.central
    assert layers.depth[layers.vp > 3999][0] == top
    assert len(found.warnings) == 1
