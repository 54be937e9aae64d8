"""Reads a GeoTIFF as a picture to lie under a map."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import Cancelled, ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display.land_drawing import Underlay
from shearfold.core.display.shading import Colours
from shearfold.core.io.units import UNIT_NAMES, unit_of_size
from shearfold.core.survey.survey import Survey

if TYPE_CHECKING:
    from pyproj import CRS

LONGEST_SIDE = 4096  # Pixels
_MESH = 24  # Cells each way, within which a change of projection is taken as bilinear
_USER_DEFINED = 32767
_PROJECTED, _GEOGRAPHIC = 1, 2  # Kinds of model
_WHITE_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 2, 3, 6
_CONVERT = "Export it from a GIS as a GeoTIFF in the survey's system."


def survey_underlay(path: Path, survey: Survey, progress: Progress) -> Underlay:
    """Refused if it lies elsewhere, where it would never be seen."""
    picture = read_underlay(path, survey.system.epsg, survey.units, progress)
    if not picture.overlaps(survey.receivers.places):
        x, y = picture.corners.mean(axis=1)
        raise ShearfoldError(
            f"{path.name} lies at {x:.0f}, {y:.0f}, away from the survey. Check its coordinate "
            "system and the survey's (--epsg), or move the design there (--first-shot)."
        )
    return picture


def read_underlay(path: Path, epsg: int | None, units: str, progress: Progress) -> Underlay:
    """In the survey's system, and no longer than ``LONGEST_SIDE``."""
    import tifffile

    try:
        with tifffile.TiffFile(path) as file:
            full = file.pages.first
            keys = full.geotiff_tags or {}
            to_map, system = pixel_placing(full, keys, path.name), tiff_system(keys, path.name)
            pixels, (across, down) = _reduced(path, file, progress)
    except (ShearfoldError, Cancelled):
        raise
    except FileNotFoundError:
        raise ShearfoldError(f"{path} is missing. Choose the picture again (--underlay).") from None
    except Exception as error:  # Decoders raise errors of every kind
        raise ShearfoldError(
            f"{path.name} cannot be read as a GeoTIFF: {str(error)[:120].rstrip('.')}. {_CONVERT}"
        ) from None
    picture = Underlay(pixels, to_map * [across, down, 1])
    if system is None or (epsg is not None and system.to_epsg() == epsg):
        return picture
    if epsg is not None:
        return _warped(picture, system, epsg, path.name)
    if not system.is_projected or unit_of_size(system.axis_info[0].unit_conversion_factor) != units:
        raise ShearfoldError(
            f"{path.name} is in {system.name}, and the survey is in {UNIT_NAMES[units]} of no "
            "known system. Give the survey's projection (--epsg)."
        )
    return picture


def pixel_placing(page: Any, keys: Mapping[str, Any], name: str) -> Floats:
    matrix, scale, ties = (page.tags.valueof(tag) for tag in (34264, 33550, 33922))
    if matrix is not None:
        to_map = np.reshape(matrix, (4, 4))[:2, [0, 1, 3]].astype(np.float64)
    elif scale is not None and ties is not None:
        column, row, _, x, y = ties[:5]
        to_map = np.array(
            [[scale[0], 0, x - column * scale[0]], [0, -scale[1], y + row * scale[1]]], np.float64
        )
    else:
        to_map = np.zeros((2, 3))
    if not (np.isfinite(to_map).all() and np.linalg.det(to_map[:, :2])):
        raise ShearfoldError(f"{name} does not say where its pixels lie. {_CONVERT}")
    if keys.get("GTRasterTypeGeoKey") == 2:  # Positions are of pixels' centres
        to_map[:, 2] -= to_map[:, :2].sum(axis=1) / 2
    return to_map


def tiff_system(keys: Mapping[str, Any], name: str) -> "CRS | None":
    """None if it names none, and so is in the survey's own coordinates."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    model = keys.get("GTModelTypeGeoKey")
    code = keys.get("GeographicTypeGeoKey" if model == _GEOGRAPHIC else "ProjectedCSTypeGeoKey")
    if code is None and model not in (_PROJECTED, _GEOGRAPHIC):
        return None
    try:
        return CRS.from_epsg(int(code or _USER_DEFINED))
    except CRSError:
        raise ShearfoldError(f"The system of {name} has no EPSG code. {_CONVERT}") from None


def _reduced(path: Path, file: Any, progress: Progress) -> tuple[Colours, tuple[float, float]]:
    """RGBA, and how many of the file's pixels each spans, across and down."""
    import tifffile

    full = file.pages.first
    overviews = [page for page in file.pages if page.is_reduced and not page.is_mask]
    enough = [p for p in overviews if max(p.imagewidth, p.imagelength) > LONGEST_SIDE / 2]
    page = min([full, *enough], key=lambda each: each.imagewidth)
    step = math.ceil(max(page.imagewidth, page.imagelength) / LONGEST_SIDE)
    decoders = tifffile.TIFF.DECOMPRESSORS
    is_simple = page.predictor != 3 and page.bitspersample in (1, 8, 16, 32, 64)
    if is_simple and page.compression in decoders:
        samples = read_by_segments(page, step, progress)
    else:
        samples = read_by_pillow(path, page, step)
    spans = (step * full.imagewidth / page.imagewidth, step * full.imagelength / page.imagelength)
    return _coloured(samples, full), spans


def read_by_segments(page: Any, step: int, progress: Progress) -> NDArray[Any]:
    """Every ``step``-th pixel as [row, column, band], holding one strip or tile at a time."""
    rows, columns = (
        np.minimum(np.arange(0, count, step) + step // 2, count - 1)
        for count in (page.imagelength, page.imagewidth)
    )
    samples = np.zeros((len(rows), len(columns), page.samplesperpixel), page.dtype)
    for values, (plane, _, top, left, _), _ in page.segments(maxworkers=1, buffersize=2**24):
        progress.report("Reading the picture", top / page.imagelength)
        if values is not None:
            _, height, width, bands = values.shape
            down = slice(*np.searchsorted(rows, [top, top + height]))
            across = slice(*np.searchsorted(columns, [left, left + width]))
            kept = values[0][np.ix_(rows[down] - top, columns[across] - left)]
            samples[down, across, plane : plane + bands] = kept
    return samples


def read_by_pillow(path: Path, page: Any, step: int) -> NDArray[Any]:
    """For LZW and JPEG, which tifffile decodes only with a further library."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            image.seek(page.index)
            size = [math.ceil(side / step) for side in image.size]
            small = image.transform(
                (size[0], size[1]), Image.Transform.AFFINE, (step, 0, 0, 0, step, 0)
            )
    except Image.DecompressionBombError:
        raise ShearfoldError(
            f"{path.name} has too many pixels for its kind of compression. Export the survey's "
            "part of it from a GIS, or save it with DEFLATE."
        ) from None
    samples = np.atleast_3d(np.asarray(small))
    is_inverted = page.photometric == _WHITE_IS_ZERO and small.mode in ("1", "L")  # By Pillow
    return ~samples if is_inverted else samples


def _coloured(samples: NDArray[Any], page: Any) -> Colours:
    """Values that are not bytes are stretched between their 1st and 99th percentiles."""
    bands = 3 if page.photometric in (_RGB, _YCBCR) else 1
    if page.photometric > _PALETTE and page.compression != 7:  # A JPEG comes out as RGB
        raise ValueError("it is not RGB, grey or of a palette")
    values = samples[..., :bands]
    is_known = np.isfinite(values).all(axis=2)
    if (no_data := page.tags.valueof(42113)) is not None:
        is_known &= (values != float(no_data)).any(axis=2)
    pixels = np.empty((*is_known.shape, 4), np.uint8)
    if page.photometric == _PALETTE:
        pixels[..., :3] = (page.colormap.T >> 8).astype(np.uint8)[values[..., 0].astype(np.uint16)]
    elif values.dtype in (np.uint8, bool):
        pixels[..., :3] = values * np.uint8(255) if values.dtype == bool else values
    else:
        low, high = np.percentile(values[is_known], [1, 99]) if is_known.any() else (0, 1)
        inside = np.clip(np.nan_to_num(values.astype(np.float32)), low, high)
        pixels[..., :3] = np.rint((inside - low) * (255 / (high - low or 1)))
    if page.photometric == _WHITE_IS_ZERO:
        pixels[..., :3] = ~pixels[..., :3]
    # A fourth band is as often infrared as opacity, so the file must say.
    if samples.shape[2] > bands and tuple(page.extrasamples[:1]) in ((1,), (2,)):
        is_known &= samples[..., bands] > 0
    pixels[..., 3] = is_known * np.uint8(255)
    return pixels


def _warped(picture: Underlay, system: "CRS", epsg: int, name: str) -> Underlay:
    """Resampled north up in the survey's system, with about as many pixels."""
    from PIL import Image
    from pyproj import Transformer

    change = Transformer.from_crs(system, epsg, always_xy=True)
    left, bottom, right, top = change.transform_bounds(
        *picture.corners.min(axis=1), *picture.corners.max(axis=1)
    )
    if not (np.isfinite([left, bottom, right, top]).all() and left < right and bottom < top):
        raise ShearfoldError(f"{name} reaches beyond EPSG:{epsg}. Cut it to the survey's area.")
    size = max(right - left, top - bottom) / max(picture.pixels.shape[:2])
    columns, rows = (
        np.unique(np.linspace(0, math.ceil(length / size), _MESH + 1).astype(int))
        for length in (right - left, top - bottom)
    )
    east, north = np.meshgrid(left + size * columns, top - size * rows)
    x, y = change.transform(east, north, direction="INVERSE")
    to_pixels = np.linalg.inv(picture.to_map[:, :2])
    nodes = (np.dstack((x, y)) - picture.to_map[:, 2]) @ to_pixels.T
    mesh = [
        (
            (int(columns[k]), int(rows[j]), int(columns[k + 1]), int(rows[j + 1])),
            nodes[[j, j + 1, j + 1, j], [k, k, k + 1, k + 1]].ravel().tolist(),
        )
        for j, k in np.ndindex(len(rows) - 1, len(columns) - 1)
    ]
    image = Image.fromarray(picture.pixels).transform(
        (int(columns[-1]), int(rows[-1])), Image.Transform.MESH, mesh, Image.Resampling.BILINEAR
    )
    return Underlay(np.array(image), np.array([[size, 0, left], [0, -size, top]]))
