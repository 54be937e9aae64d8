import numpy as np
import pytest

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.stack_file import read_stack

from support.commands import refusal
from support.segy_files import numbered_traces, write_segy

ROW, COLUMN = np.divmod(np.arange(30), 6)
CENTRES = {(181, "i4"): 500_000 + 20 * COLUMN, (185, "i4"): 5_600_000 + 20 * ROW}
TRACES = numbered_traces(30, 100)


def cube(folder, inline, crossline):
    numbers = {(inline, "i4"): 101 + ROW, (crossline, "i4"): 201 + COLUMN}
    return write_segy(folder / "cube.sgy", TRACES, CENTRES | numbers | {"code": 17})


def read(path, **options):
    return read_stack(path, Reading(), Progress(), **options)


@pytest.mark.parametrize("size", [None, (20, 20)])
def test_line_numbers_elsewhere_are_found_or_asked_for(tmp_path, size):
    found = read(cube(tmp_path, 221, 225), size=size)
    assert "taken from 221 and 225" in found.warnings[0]
    with pytest.raises(ShearfoldError, match=r"189 and 193 are empty.*--line-bytes"):
        read(cube(tmp_path, 229, 233), size=size)
    for image in (found, read(cube(tmp_path, 229, 233), size=size, line_bytes=(229, 233))):
        assert np.array_equal(image.samples, TRACES.reshape(5, 6, -1))
        x, y = image.grid.centres(image.tile)
        np.testing.assert_allclose(
            (x.ravel(), y.ravel()), list(CENTRES.values()), rtol=0, atol=1e-6
        )


def test_a_spacing_that_moves_the_bins_is_named(tmp_path):
    assert "the bins are 20 by 20" in read(cube(tmp_path, 189, 193), size=(10, 10)).warnings[0]


def test_the_text_header_is_kept_as_history(tmp_path):
    assert read(cube(tmp_path, 189, 193)).facts.get("history")[0] == "A TEST FILE"


@pytest.mark.parametrize("interval", [0, 5000])
def test_a_depth_section_in_su_is_not_migrated(tmp_path, interval):
    headers = {"code": 130, "gx": 20 * np.arange(30), (181, "f4"): 5}
    path = write_segy(tmp_path / "depth.su", TRACES, headers, su=True, interval=interval)
    assert "is in depth" in refusal("migrate", path, "--vp", 2400, "-o", tmp_path / "out.sgy")


def test_absurdly_small_bins_are_refused_at_once(tmp_path):
    line = write_segy(tmp_path / "line.sgy", TRACES)
    for path, size in ((line, 0.001), (cube(tmp_path, 189, 193), "0.05,0.05")):
        words = "migrate", path, "--vp", 2400, "--bin", size, "-o", tmp_path / "out.sgy"
        assert "too small to migrate" in refusal(*words)
