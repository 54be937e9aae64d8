"""Pictures are written by GDAL, and each colour must be found where it was put."""

import numpy as np
import pytest
import rasterio
import tifffile
from pyproj import Transformer
from rasterio.transform import Affine
from scipy.ndimage import center_of_mass

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.gis import underlay
from shearfold.core.io.gis.underlay import read_underlay

UTM = 32612
NORTH_UP = Affine(10, 0, 500_000, 0, -10, 5_601_000)
RED, BLUE = (250, 10, 10), (10, 10, 250)


def write(path, bands, transform=NORTH_UP, crs=UTM, prepare=None, **options):
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **options
    ) as file:
        file.write(bands)
        if prepare:
            prepare(file)
    return path


def scene():
    """Blue, with a red block over rows 16 to 47 and columns 96 to 127."""
    bands = np.empty((96, 160, 3), np.uint8)
    bands[:] = BLUE
    bands[16:48, 96:128] = RED
    return bands.transpose(2, 0, 1)


def read(path, epsg=UTM, units="m"):
    return read_underlay(path, epsg, units, Progress())


def middle_of_red(picture):
    redness = np.clip(picture.pixels[..., 0] - 20.0, 0, None)
    row, column = np.add(center_of_mass(redness), 0.5)
    return picture.to_map @ [column, row, 1]


def placed(transform):
    """The red block's middle."""
    return np.reshape(transform, (3, 3))[:2] @ [112, 32, 1]


@pytest.mark.parametrize("longest", [4096, 40])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compress": "lzw", "predictor": 2},
        {"compress": "jpeg", "photometric": "ycbcr", "tiled": True},
        {"compress": "deflate", "tiled": True, "blockxsize": 48, "blockysize": 32},
        {"interleave": "band", "blockysize": 7},
        {"prepare": lambda file: file.update_tags(AREA_OR_POINT="Point")},
        {"prepare": lambda file: file.build_overviews([2, 4]), "compress": "lzw"},
        {"transform": Affine(8, 6, 500_000, 6, -8, 5_601_000)},
    ],
)
def test_a_picture_lies_where_gdal_put_it(tmp_path, monkeypatch, options, longest):
    monkeypatch.setattr(underlay, "LONGEST_SIDE", longest)
    picture = read(write(tmp_path / "a.tif", scene(), **options))
    assert max(picture.pixels.shape) <= longest
    expected = placed(options.get("transform", NORTH_UP))
    assert middle_of_red(picture) == pytest.approx(expected, abs=1)
    assert picture.pixels[-2, 1] == pytest.approx((*BLUE, 255), abs=4)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        (4326, Affine(2e-4, 0, -111, 0, -1e-4, 50.5)),
        (32611, Affine(10, 0, 920_000, 0, -10, 5_620_000)),
    ],
)
def test_another_system_is_projected_to_the_surveys(tmp_path, crs, transform):
    picture = read(write(tmp_path / "a.tif", scene(), transform, crs))
    expected = Transformer.from_crs(crs, UTM, always_xy=True).transform(*placed(transform))
    assert middle_of_red(picture) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("compress", ["deflate", "lzw"])
def test_palettes_heights_and_gaps(tmp_path, compress):
    classes = (scene()[:1] > 100).astype(np.uint8)
    path = tmp_path / "a.tif"
    colours = {0: BLUE, 1: RED}
    options = {"photometric": "palette", "compress": compress}
    write(path, classes, prepare=lambda file: file.write_colormap(1, colours), **options)
    assert (read(path).pixels[..., :3] == scene().transpose(1, 2, 0)).all()
    heights = np.float32(800 + 50.0 * classes)
    heights[0, :4] = -9999
    pixels = read(write(path, heights, nodata=-9999, compress=compress)).pixels
    assert (pixels[0, 0, 3], *pixels[20, 100], *pixels[60, 0]) == (0, *[255] * 4, 0, 0, 0, 255)


def test_what_cannot_be_placed_is_refused(tmp_path):
    path = tmp_path / "a.tif"
    write(path, scene(), Affine(2e-4, 0, -111, 0, -1e-4, 50.5), 4326)
    with pytest.raises(ShearfoldError, match=r"WGS 84.*--epsg"):
        read(path, None)
    with pytest.raises(ShearfoldError, match="feet"):
        read(write(path, scene()), None, "ft")
    with pytest.raises(ShearfoldError, match="no EPSG code"):
        read(write(path, scene(), crs="+proj=tmerc +lon_0=-110.3 +ellps=GRS80"))
    tifffile.imwrite(path, scene()[0])
    with pytest.raises(ShearfoldError, match="does not say where"):
        read(path)
    path.write_text("not a picture")
    with pytest.raises(ShearfoldError, match="cannot be read as a GeoTIFF"):
        read(path)
