"""Why a bin is empty or full, against a count over every pair."""

import numpy as np
import pytest

from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import open_project
from shearfold.core.survey.design import Design
from shearfold.core.tasks.fold.explaining import explain_bin

PATCH = Design(
    layout="fixed-patch",
    channels=16,
    receiver_interval=50,
    receiver_lines=4,
    receiver_line_interval=100,
    shots=5,
    shot_interval=100,
    shot_lines=4,
)
OFF = [(-10, -10, 210, -10, 210, 210, -10, 210)]


def plan_of(design=PATCH, **options):
    study = open_project(Project(DataSource(design=design)), Progress())
    return resolve(study, study.settings.updated({"vpvs": 2} | options))


def every_pair(plan):
    """Sources and receivers as complex positions. In a fixed patch all record all."""
    survey = plan.study.survey
    places = (stations.x + 1j * stations.y for stations in (survey.sources, survey.receivers))
    return (part.ravel() for part in np.meshgrid(*places))


def in_bin(plan, points, row, column):
    apart = points - complex(*plan.grid.position(row, column)) + (1e-4 + 1e-4j)
    wide, high = np.array(plan.grid.width or plan.grid.size) / 2
    return (np.abs(apart.real) < wide) & (np.abs(apart.imag) < high)


@pytest.mark.parametrize("options", [{}, {"bin": 25, "bin_width": 40}, {"vpvs": 2.37}])
def test_the_counts_of_every_bin_in_a_row(options):
    plan = plan_of(**options)
    sources, receivers = every_pair(plan)
    ratio, row = plan.binner.vpvs, plan.grid.shape[0] // 2
    points = sources + (receivers - sources) * ratio / (1 + ratio)
    folds = np.reshape(
        [in_bin(plan, points, *at).sum() for at in np.ndindex(plan.grid.shape)], plan.grid.shape
    )
    for column in range(plan.grid.shape[1]):
        found, inside = explain_bin(plan, row, column), in_bin(plan, points, row, column)
        assert found.fold == inside.sum()
        assert (found.sources, found.receivers, found.spots) == tuple(
            len(set(part[inside].round(2))) for part in (sources, receivers, points)
        )
        assert found.by_midpoints == in_bin(plan, (sources + receivers) / 2, row, column).sum()
        vectors = np.sort(found.vectors[0] + 1j * found.vectors[1])
        np.testing.assert_allclose(vectors, np.sort((receivers - sources)[inside]))
        around = folds[max(row - 6, 0) : row + 7, max(column - 6, 0) : column + 7]
        assert found.nearby == pytest.approx((around.sum() - found.fold) / (around.size - 1))
        assert found.sentence.startswith(f"Fold {found.fold}," if found.fold else "Empty")


def test_a_stripe_is_put_down_to_the_step_between_conversion_points():
    plan = plan_of()
    row, middle = plan.grid.middle
    sentences = {explain_bin(plan, row, middle + k).sentence for k in range(4)}
    # At Vp/Vs 2, receivers 50 m apart convert two thirds of that apart.
    assert (
        "Empty, because the reflection points step over it: along the in-line the nearest two are "
        "33.33 m apart, and the bin spans only 25 m."
    ) in sentences


def test_pairs_that_are_left_out_are_counted_by_cause():
    plan = plan_of(sources_off=OFF, min_offset=150, depth=150, vp=2000, vs=1000)
    sources, receivers = every_pair(plan)
    offsets, points = np.abs(receivers - sources), sources + (receivers - sources) * 2 / 3
    is_off = (sources.real < 210) & (sources.imag < 210)
    causes = {
        "stations switched off": is_off,
        "the offset and azimuth limits": ~is_off & (offsets < 150),
        "the mute": ~is_off & (offsets > 300),
    }
    row, seen = plan.grid.shape[0] // 2, set()
    for column in range(plan.grid.shape[1]):
        found, inside = explain_bin(plan, row, column), in_bin(plan, points, row, column)
        counts = {cause: (inside & lost).sum() for cause, lost in causes.items()}
        assert found.left_out == {cause: count for cause, count in counts.items() if count}
        assert found.fold == inside.sum() - sum(counts.values())
        assert all(f"{n} by {cause}" in found.sentence for cause, n in found.left_out.items())
        seen |= found.left_out.keys()
    assert seen == causes.keys()


def test_beyond_the_end_of_a_line_the_nearest_point_is_given():
    plan = plan_of(Design(layout="end-on", shots=3, channels=60))
    last = 100 + (100 + 59 * 25) * 2 / 3
    row, column = plan.grid.locate(last, 0)
    distance = float(plan.grid.position(row, column + 3)[0]) - last
    assert f"is {distance:.4g} m from its centre" in explain_bin(plan, row, column + 3).sentence
    assert "no pair reflects here or" in explain_bin(plan, row, column + 9).sentence
