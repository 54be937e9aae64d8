import numpy as np
import pytest

from shearfold.core.api import fold, open_survey, stack
from shearfold.core.survey.frames import CrookedFrame

from support.records import Field, towards
from support.segy_files import pair_positions


def distances(points, others):
    return np.abs(points[:, None] - others)


@pytest.mark.parametrize(
    ("folder", "pattern", "traces"),
    [("su-demo-crooked", "*.txt", 10_140), ("poland-2d", "*.?PS", 70_782)],
)
def test_field_lines_bin_along_their_course(data, folder, pattern, traces):
    study = open_survey(*(data / folder).glob(pattern), method="cmp", crooked="auto")
    result = fold(study)
    assert result.fold.shape[0] == 1
    assert result.fold.sum() == traces
    x, y = result.grid.centres()
    centres, size = (x + 1j * y)[0], result.grid.size[0]
    np.testing.assert_allclose(np.abs(np.diff(centres)), size, rtol=0.01)
    sx, sy, rx, ry = pair_positions(study.survey).T
    assert np.median(distances(np.unique(rx + 1j * ry), centres).min(axis=1)) < size

    # A midpoint's bin is the nearest one along the line, but for ties at the edges.
    from scipy.spatial import KDTree

    midpoints = np.column_stack((sx + rx, sy + ry)) / 2
    apart, nearest = KDTree(np.column_stack((x[0], y[0]))).query(midpoints)
    counted = np.bincount(nearest, minlength=len(centres))
    assert np.abs(np.cumsum(counted - result.fold[0])).sum() < 0.005 * traces
    limited = fold(study, crossline_limit=2 * size).fold.sum()
    assert (apart <= 2 * size).sum() <= limited <= (apart <= np.hypot(2 * size, size / 2)).sum()
    assert limited < traces


def test_distance_along_a_circle_is_its_arc():
    ring = 1000 * towards(np.arange(0, 181, 10))
    frame = CrookedFrame(tuple(zip(ring.real, ring.imag, strict=True)))
    point = 1030 * towards(np.array([45.0, 135.0]))
    along, across = frame.to_local(point.real, point.imag)
    np.testing.assert_allclose(np.diff(along), 500 * np.pi, atol=1)
    np.testing.assert_allclose(across, 30, atol=0.1)  # Going clockwise, outside is to the left
    np.testing.assert_allclose(frame.to_map(along, across), (point.real, point.imag), atol=0.05)


def test_a_flat_reflector_stacks_flat_along_a_bend(tmp_path):
    heading = np.linspace(40, 140, 41)
    field = Field(600j * towards(heading[::4] + 1), 600j * towards(heading))
    files = field.files(tmp_path, field.components(heading))
    image = stack(open_survey(*files, vp=3000, crooked="auto", smoothing=150, bin="optimum"))
    traces = image.samples[0][image.fold[0] > 0]
    assert len(traces) > 50
    assert set(traces.argmax(axis=1)) == {150}
    assert traces[:, 150].min() > 0.95
