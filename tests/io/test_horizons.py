"""Horizons as people export them give one surface, or a message that names the cause."""

import numpy as np
import pytest

from shearfold.core import fold, open_survey
from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.target.surfaces import depths_of
from shearfold.core.project.plan import resolve

from support.fermat import write_horizon

EAST, NORTH = 500_000.0, 5_600_000.0
X, Y = EAST + np.arange(-1500, 1501, 100.0), NORTH + np.arange(-1200, 1201, 80.0)
PROBES = EAST + np.array([-433.0, 12, 610]), NORTH + np.array([351.0, -20, -505])


def surface(x, y):
    return 1000 + 0.1 * (x - EAST) - 0.05 * (y - NORTH) + 30 * np.sin((x - EAST) / 700)


def holed(x, y):
    return np.where(np.hypot(x - EAST - 200, y - NORTH - 150) < 260, np.nan, surface(x, y))


NODES = holed(X, Y[::-1, None])  # North up


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stations")
    for name, step in (("sources", 300), ("receivers", 100)):
        x, y = np.meshgrid(np.arange(-600, 601, step) + EAST, np.arange(-600, 601, 200) + NORTH)
        rows = np.column_stack((x.ravel(), y.ravel(), np.full(x.size, 250)))
        np.savetxt(folder / f"{name}.csv", rows, "%.1f", ",", header="x,y,elevation", comments="")
    return open_survey(folder / "sources.csv", folder / "receivers.csv", epsg=32612, method="ccp")


def read(study, path, **options):
    """How far the depths at the probes are out, whether the hole is one, and the warnings."""
    plan = resolve(study, study.settings.updated({"horizon": path} | options))
    relief = plan.binner.conversions.surface.relief(plan.target)
    error = np.abs(
        depths_of(relief, *PROBES + np.array([[-150], [-150]]))
        - surface(*PROBES + np.array([[-150], [-150]]))
    )
    return (
        error.max(),
        bool(np.isnan(depths_of(relief, EAST + 200, NORTH + 150))),
        " ".join(plan.warnings),
    )


@pytest.mark.parametrize(
    ("heading", "value", "options", "said"),
    [
        ("x,y,depth", holed, {}, ""),
        ("", holed, {}, ""),
        ("Easting (m),Northing (m),Depth (ft)", lambda x, y: holed(x, y) / 0.3048, {}, ""),
        ("x,y,z", lambda x, y: holed(x, y) / 0.3048, {"horizon_units": "ft"}, ""),
        ("x,y,elevation", lambda x, y: 300 - holed(x, y), {"datum": 300}, ""),
        ("x,y,TVDSS", lambda x, y: holed(x, y) - 250, {}, "level at 250 m"),
        ("x,y,depth", lambda x, y: 250 - holed(x, y), {}, "taken as elevations"),
        (
            "x,y,z",
            lambda x, y: holed(x, y) - 300,
            {"horizon_values": "subsea", "datum": 300},
            "",
        ),
        (
            "x,y,depth",
            lambda x, y: np.nan_to_num(holed(x, y), nan=-999.25),
            {},
            "-999.25 taken as null",
        ),
        (
            "x,y,elevation",
            lambda x, y: np.nan_to_num(-holed(x, y), nan=-999.25),
            {"datum": 0},
            "as null",
        ),
        ("x,y,depth", lambda x, y: np.nan_to_num(holed(x, y)), {}, "of 0 taken as null"),
    ],
)
def test_tables(study, tmp_path, heading, value, options, said):
    error, has_hole, warnings = read(
        study, write_horizon(tmp_path / "h.csv", value, X, Y, heading), **options
    )
    assert error < 0.05
    assert has_hole
    assert said in warnings


@pytest.mark.parametrize("heading", ["longitude,latitude,depth", "x,y,depth"])
def test_tables_in_another_system(study, tmp_path, heading):
    from pyproj import Transformer

    code = 4326 if "lat" in heading else 32611
    x, y = (axis.ravel() for axis in np.meshgrid(X, Y))
    rows = np.column_stack(
        (*Transformer.from_crs(32612, code, always_xy=True).transform(x, y), holed(x, y))
    )
    np.savetxt(
        tmp_path / "h.csv", np.nan_to_num(rows, nan=1e30), "%.12g", ",", header=heading, comments=""
    )
    if code != 4326:
        with pytest.raises(ShearfoldError, match=r"does not cover the survey.*--horizon-epsg"):
            read(study, tmp_path / "h.csv")
    error, has_hole, _ = read(
        study, tmp_path / "h.csv", horizon_epsg=None if code == 4326 else code
    )
    assert error < 0.1
    assert has_hole


@pytest.mark.parametrize(
    "options",
    [{}, {"compress": "lzw"}, {"compress": "deflate", "predictor": 3}, {"dtype": "int16"}],
)
def test_geotiffs_that_gdal_writes(study, tmp_path, options):
    rasterio = pytest.importorskip("rasterio")
    place = rasterio.Affine(100, 0, X[0] - 50, 0, -80, Y[-1] + 40)
    options = {
        "dtype": "float32",
        "crs": "EPSG:32612",
        "nodata": -32000,
        "transform": place,
    } | options
    is_whole = options["dtype"] == "int16"
    with rasterio.open(tmp_path / "h.tif", "w", "GTiff", len(X), len(Y), 1, **options) as file:
        values = np.rint((NODES / 0.3048 - 3000) * 10) if is_whole else NODES
        file.write(np.nan_to_num(values, nan=-32000).astype(options["dtype"]), 1)
        if is_whole:
            file.scales, file.offsets, file.units = [0.1], [3000], ["ft"]
    error, has_hole, _ = read(study, tmp_path / "h.tif")
    assert error < 0.05
    assert has_hole


def zmap(width=15, null="1.0E+30", end="\n"):
    cells = [
        [f"{null if np.isnan(z) else f'{z:.3f}':>{width}}" for z in column] for column in NODES.T
    ]
    lines = ["! Top reservoir", "@top HEADER, GRID, 5", f"{width}, {null}, , 3, 1"]
    lines += [f"{len(Y)}, {len(X)}, {X[0]}, {X[-1]}, {Y[0]}, {Y[-1]}", "0.0, 0.0, 0.0", "@"]
    lines += ["".join(column[k : k + 5]) for column in cells for k in range(0, len(Y), 5)]
    return end.join(lines).encode()


@pytest.mark.parametrize("form", [{}, {"width": 8, "null": "-1.000", "end": "\r\n"}])
def test_zmap_grids(study, tmp_path, form):
    (tmp_path / "h.dat").write_bytes(zmap(**form))
    error, has_hole, _ = read(study, tmp_path / "h.dat")
    assert error < 0.05
    assert has_hole


@pytest.mark.parametrize("half", [0.5, 0], ids=["edges", "nodes"])
def test_zmap_grids_by_gdal(study, tmp_path, half):
    limits = f"{X[0] - 100 * half}, {X[-1] + 100 * half}, {Y[0] - 80 * half}, {Y[-1] + 80 * half}"
    text = zmap().decode().replace(f"{X[0]}, {X[-1]}, {Y[0]}, {Y[-1]}", limits)
    (tmp_path / "h.dat").write_text(text.replace("Top reservoir", "Created by GDAL."))
    assert read(study, tmp_path / "h.dat")[0] < 0.05


def test_points_on_one_line_are_a_profile(study, tmp_path):
    path = write_horizon(tmp_path / "h.csv", surface, X, np.array([NORTH]))
    plan = resolve(study, study.settings.updated({"horizon": path}))
    depths = depths_of(plan.binner.conversions.surface.relief(plan.target), *PROBES)
    assert depths == pytest.approx(surface(PROBES[0], NORTH), abs=0.05)
    assert "level across it" in " ".join(plan.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zmap()[:-400], "should hold 31 rows by 31 columns"),
        (b"@top, GRID, 5\n15, 1e30\n", "not a whole ZMAP"),
        (b"II*\0 and no more", "cannot be read"),
        (b"x,y,twt\n1,2,3\n4,5,6\n", "in time"),
        (b"x,y,depth (ms)\n1,2,3\n4,5,6\n", "in time"),
        (b"x,depth\n1,2\n4,5\n", "needs columns named x, y and depth"),
        (b"10 20 500000 5600000 900\n10 21 500050 5600000 901\n", "heading|headings"),
        (b"x,y,depth\n1,2,1e30\n4,5,1e30\n", "only nulls"),
        (b"x,y,depth\n1,2,900\n1,2,900\n", "does not cover the survey"),
        (b"x,y,elevation\n1,2,900\n4,7,900\n9,1,900\n", "above the receivers"),
    ],
)
def test_what_cannot_be_used_is_explained(study, tmp_path, content, message):
    (tmp_path / "h.dat").write_bytes(content)
    with pytest.raises(ShearfoldError, match=message):
        read(study, tmp_path / "h.dat")


@pytest.mark.parametrize(
    ("value", "x", "message"),
    [
        (holed, X, "has 1 hole, as at 500"),
        (surface, X[X < EAST + 100], "does not cover the whole survey"),
        (lambda x, y: 300 - 0.55 * (x - EAST), X, "rises above 14 stations"),
    ],
)
def test_traces_that_a_horizon_cannot_place_are_an_alert(study, tmp_path, value, x, message):
    path = write_horizon(tmp_path / "h.csv", value, x, Y)
    counted = fold(study, horizon=path, max_offset_depth="none")
    assert 0 < counted.traces < study.survey.pair_count
    assert any(message in text for text in counted.warnings if isinstance(text, Alert))
