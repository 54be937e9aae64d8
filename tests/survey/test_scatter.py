import numpy as np
import pytest

from shearfold.core import fold, open_survey, stack
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.geometry import SPS
from shearfold.core.project.plan import resolve
from shearfold.core.survey.layout import layout_of

from support.surveys import designed, plain_count, small_3d, study_of


def plan_of(study, **options):
    return resolve(study, study.settings.updated(options))


def test_scatter_moves_stations_for_the_count_and_keeps_grid_and_layout():
    study = study_of(small_3d(channels=60))
    plain, plan = plan_of(study), plan_of(study, scatter=2)
    moved = plan.binner.survey
    assert np.std(moved.receivers.places - study.survey.receivers.places) == pytest.approx(2, 0.1)
    assert plan.grid == plain.grid
    assert layout_of(moved) is layout_of(study.survey)
    counts = fold(study, scatter=2).fold
    np.testing.assert_array_equal(counts, plain_count(moved, plan.grid, 2 / 3))
    np.testing.assert_array_equal(counts, fold(study_of(small_3d(channels=60)), scatter=2).fold)
    assert (counts != fold(study).fold).any()


def test_a_scattered_line_keeps_its_traces_in_its_one_row():
    study = designed()
    assert fold(study, scatter=8).traces == study.survey.pair_count


def test_stacks_and_geometry_keep_their_stations_and_say_so(tmp_path):
    study = open_survey("example:li-lu")
    image = stack(study, scatter=5)
    np.testing.assert_array_equal(image.samples, stack(study).samples)
    written = export(SPS, plan_of(study, scatter=5), [tmp_path / "a.sps"], Progress())
    assert written.value.survey is study.survey
    for result in (image, written):
        assert sum("--scatter" in warning for warning in result.warnings) == 1
