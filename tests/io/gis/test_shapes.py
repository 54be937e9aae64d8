"""One piece of land, as different programs save it."""

import json
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
import shapely
from shapely.ops import orient

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.gis.shapes.land_files import read_land
from shearfold.core.io.notes import Notes
from shearfold.core.io.reading import Reading
from shearfold.core.project.project import Project
from shearfold.core.project.study import new_design, open_project
from shearfold.core.survey.design import Design

from support.lease import EPSG, LAKE, LEASE, OBSTACLES, ROAD, write_geojson

HOLED = LEASE.difference(LAKE)
WELL = shapely.Point(413_000, 5_643_000)


def in_system(shape, epsg):
    moving = pyproj.Transformer.from_crs(EPSG, epsg, always_xy=True)
    return shapely.transform(shape, lambda at: np.column_stack(moving.transform(*at.T)))


def geojson(folder, epsg=EPSG, named=True):
    shapes = {"Łąka": shapely.MultiPolygon([shapely.force_3d(in_system(HOLED, epsg))])}
    return write_geojson(folder / "a.json", shapes, epsg if named else None)


def shp(folder, epsg=EPSG, code_page="1250"):
    encoding = "cp1250" if code_page else "utf-8"
    with shapefile.Writer(folder / "a", encoding=encoding) as writer:
        writer.field("NAME", "C")
        area = orient(in_system(HOLED, epsg), -1)
        writer.poly([list(ring.coords) for ring in (area.exterior, *area.interiors)])
        writer.record("Łąka")
        writer.null()
        writer.record("")
    (folder / "a.PRJ").write_text(pyproj.CRS(epsg).to_wkt("WKT1_ESRI"))
    if code_page:
        (folder / "a.cpg").write_text(code_page)
    return folder / "a.shp"


def zipped(folder):
    files = list(shp(folder, 4326, "").parent.iterdir())
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("__MACOSX/land/._a.shp", "junk")
        for file in files:
            archive.write(file, f"land/{file.name}")
    return folder / "a.zip"


def kmz(folder):
    outer, inner = (
        "<LinearRing><coordinates>\n"
        + " ".join(f"{x!r}, {y!r},0" for x, y in in_system(area, 4326).exterior.coords)
        + "</coordinates></LinearRing>"
        for area in (LEASE, LAKE)
    )
    with zipfile.ZipFile(folder / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", "<kml><NetworkLink/></kml>")  # As GDAL writes it
        archive.writestr(
            "layers/a.kml",
            '<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Placemark><name>Łąka</name>'
            f"<MultiGeometry><Polygon><outerBoundaryIs>{outer}</outerBoundaryIs><innerBoundaryIs>"
            f"{inner}</innerBoundaryIs></Polygon><Point><coordinates>-112.2,50.9</coordinates>"
            "</Point></MultiGeometry></Placemark></Folder></kml>",
        )
    return folder / "a.kmz"


def written(folder, text, name="a.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def table(folder, heading="Name;Easting (m);Northing (m)", epsg=EPSG):
    corners = shapely.get_coordinates(in_system(HOLED, epsg)).tolist()
    rows = (f"Łąka;{x};{y}".replace(".", ",") for x, y in corners)
    return written(folder, "\n".join((heading, *rows)))


def land_of(epsg=None, **options):
    notes = Notes()
    return read_land(Design(**options), Reading(epsg=epsg), notes), " ".join(notes.warnings)


@pytest.mark.parametrize(
    ("save", "epsg"),
    [
        (geojson, None),
        (lambda folder: geojson(folder, named=False), EPSG),
        (lambda folder: geojson(folder, 4326, named=False), None),
        (lambda folder: geojson(folder, 3857), None),
        (lambda folder: geojson(folder, 32611), EPSG),
        (shp, None),
        (lambda folder: shp(folder, 2256), EPSG),  # In feet
        (zipped, None),
        (kmz, None),
        (table, EPSG),
        (lambda folder: table(folder, "lease;lon;lat", 4326), None),
        (lambda folder: written(folder, f'WKT,name\n"{HOLED.wkt}",Łąka\n'), EPSG),
    ],
)
def test_every_form_gives_the_same_land(tmp_path, save, epsg):
    land, said = land_of(epsg, boundary=save(tmp_path))
    assert shapely.hausdorff_distance(land.boundary, HOLED) < 0.01
    assert land.boundary.area == pytest.approx(HOLED.area)
    assert (land.epsg, [each.name for each in land.features]) == (EPSG, ["Łąka"])
    assert ("EPSG:32612" in said) == (epsg is None)


@pytest.mark.parametrize(
    "text", ["0 0\n900 0\n900 700\n0 700\n", "id,x,y\n1,0,0\n2,900,0\n3,900,700\n4,0,700\n"]
)
def test_a_bare_list_of_corners_is_a_boundary_in_local_coordinates(tmp_path, text):
    land, _ = land_of(boundary=written(tmp_path, text))
    assert (land.boundary.equals(shapely.box(0, 0, 900, 700)), land.epsg) == (True, None)


def test_a_table_holds_areas_lines_and_points_with_their_own_buffers(tmp_path):
    rows = ["name,type,x,y,buffer"]
    for name, form, shape, buffer in (
        ("Lake", "Polygon", LAKE, ""), ("Road", "line", ROAD, 5), ("Well", "point", WELL, 100),
    ):  # fmt: skip
        corners = enumerate(shapely.get_coordinates(shape))
        rows += [f"{name.upper() if k else name},{form},{x},{y},{buffer}" for k, (x, y) in corners]
    land, _ = land_of(receiver_obstacles=written(tmp_path, "\n".join(rows)), buffer=20)
    found = [(each.name, each.geometry, each.buffer) for each in land.features]
    assert found == [("Lake", LAKE, 20), ("Road", ROAD, 20), ("Well", WELL, 100)]
    near = np.array([WELL.x + 99.9, WELL.x + 100.3]), np.full(2, WELL.y)
    assert land.allows("receiver", *near).tolist() == [False, True]
    assert land.allows("source", *near).all()


def test_a_file_that_changes_is_read_again(tmp_path):
    for area in (LEASE, LAKE):
        assert land_of(boundary=write_geojson(tmp_path / "a.json", {"": area}))[0].boundary == area


def test_a_lease_in_feet_gives_a_design_in_feet(tmp_path):
    source = new_design({"boundary": geojson(tmp_path, 2256)}, Reading(), Notes())
    assert (source.reading.epsg, source.design.units, source.design.is_3d) == (2256, "ft", True)


def saved(name, shape, epsg):
    return lambda folder: {name: write_geojson(folder / "b.json", {"It": shape}, epsg)}


def text_as(name, text):
    return lambda folder: {"boundary": written(folder, text, name)}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (saved("boundary", in_system(LEASE, 4326), EPSG), "look like degrees"),
        (saved("boundary", LEASE, 4326), "says that it is in degrees"),
        (saved("boundary", shapely.transform(in_system(LEASE, 4326), np.fliplr), None), "first"),
        (saved("boundary", ROAD, EPSG), "only open lines or points"),
        (saved("boundary", LEASE, 99), "which is not known"),
        (saved("obstacles", ROAD, EPSG), r"'It' in b.json is a line.*--buffer"),
        (saved("obstacles", in_system(LAKE, 32611), None), "another coordinate system"),
        (lambda folder: {"units": "ft"}, "the design is in feet"),
        (lambda folder: {"boundary": folder / "gone.kml"}, "Cannot read"),
        (text_as("a.csv", "x (ft),y (ft)\n0,0\n900,0\n0,900"), "--units ft"),
        (text_as("a.csv", "x,y\n0,0\n900,900\n900,0\n0,900"), "in a.csv crosses itself"),
        (text_as("a.csv", "name,depth\na,1"), "needs the columns x and y"),
        (text_as("a.json", json.dumps({"type": "Polygon"})), "'coordinates' is missing"),
        (text_as("a.json", '{"type": "FeatureCollection", "features": []}'), "holds no shapes"),
        (text_as("a.gpx", "<gpx></gpx>"), "is not GeoJSON, KML"),
        (text_as("a.shp", "not really"), "is damaged"),
        (text_as("a.dbf", "alone"), "has no .shp"),
    ],
)
def test_bad_files_are_explained(tmp_path, options, words):
    given = {"boundary": write_geojson(tmp_path / "lease.json", {"": LEASE})} | options(tmp_path)
    with pytest.raises(ShearfoldError, match=words):
        open_project(Project(new_design(given, Reading(), Notes())), Progress())


def test_obstacles_without_a_boundary_need_the_surveys_system_and_place(tmp_path):
    in_degrees = write_geojson(tmp_path / "a.json", {"": in_system(LAKE, 4326)}, None)
    with pytest.raises(ShearfoldError, match="UTM zone 12N there is 32612"):
        land_of(obstacles=in_degrees)
    options = {"obstacles": write_geojson(tmp_path / "b.json", OBSTACLES), "buffer": 10}
    study = open_project(Project(new_design(options, Reading(), Notes())), Progress())
    assert any("blocks nothing" in text for text in study.dataset.warnings)


@pytest.mark.parametrize("save", [geojson, shp, zipped, kmz])
def test_damage_is_never_a_crash(tmp_path, save):
    path, rng = save(tmp_path), np.random.default_rng(1)
    whole, refused = path.read_bytes(), 0
    for case in range(12):
        content = bytearray(whole[: len(whole) - case * (case % 5 == 0) * 10])
        for place in rng.integers(min(len(content), 400), size=2):
            content[place] = rng.integers(256)
        path.write_bytes(content)
        try:
            land_of(EPSG, boundary=path, buffer=case)
        except ShearfoldError:
            refused += 1
    assert refused


def test_a_name_that_sounds_like_a_heading_is_still_a_name(tmp_path):
    names = ["Track to north lease east", "Well"]
    text = f'WKT,name\n"LINESTRING (400 500,900 700)",{names[0]}\n"POINT (450 600)",{names[1]}\n'
    land, _ = land_of(None, obstacles=(written(tmp_path, text),), buffer=10)
    assert [each.name for each in land.obstacles] == names
