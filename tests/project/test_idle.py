"""An option that does nothing is warned of, and is not listed as applied."""

import numpy as np
import pytest

from shearfold.core import fold, open_survey, stack
from shearfold.core.project.examples import example_names
from shearfold.core.project.settings import options_of

from support.commands import shearfold
from support.surveys import FOUR_LAYERS, designed, small_3d, study_of

LINE = open_survey("example:li-lu", max_offset=300)


@pytest.mark.parametrize(
    ("base", "idle"),
    [
        ({"layers": FOUR_LAYERS}, {"vp": 2000}),
        ({"method": "dmo"}, {"aperture": 100}),
        ({}, {"replacement_vp": 1000}),
        ({"component": "vertical", "migrate": True}, {"migration_velocity": "geometric"}),
        ({"method": "eom"}, {"moveout": "hyperbola", "bin_width": 50}),
        ({}, {"dip_limit": 20, "taper": 50}),
        ({}, {"smoothing": 300}),
        ({}, {"conversion": "wang"}),
        ({"method": "ccp"}, {"conversion": "wang"}),
        ({}, {"mute_taper": 100}),
        ({}, {"sources_off": "9000,9000,9100,9000,9000,9100"}),
    ],
    ids=lambda options: "+".join(options),
)
def test_an_idle_option_changes_no_sample_and_gives_one_warning(base, idle):
    plain, asked = stack(LINE, **base), stack(LINE, **base | idle)
    assert np.array_equal(plain.samples, asked.samples)
    (warning,) = set(asked.warnings) - set(plain.warnings)
    assert all(options_of()[name].flag in warning for name in idle)
    assert asked.parameters == plain.parameters
    assert not asked.facts.used & idle.keys()


def test_an_option_that_acts_is_not_warned_of():
    options = {
        "method": "eom",
        "aperture": 100,
        "dip_limit": 40,
        "top_mute": "0,9",
        "mute_taper": 5,
    }
    assert not stack(LINE, **options).facts.idle_warnings
    assert "--crossline-limit" not in " ".join(fold(designed(), crossline_limit=50).warnings)
    assert "--crossline-limit" in " ".join(fold(study_of(small_3d()), crossline_limit=50).warnings)


def test_one_empty_polygon_among_others_is_named():
    held, empty = "-1,-1,1,-1,0,1", "9000,9000,9100,9000,9000,9100"
    counted = fold(designed(), sources_off=f"{held};{empty}", receivers_off=held)
    assert counted.traces < designed().survey.pair_count
    (warning,) = counted.facts.idle_warnings
    assert "1 of the polygons" in warning
    assert "9000, 9000" in warning


@pytest.mark.parametrize("name", example_names())
def test_no_example_has_one(name):
    assert not fold(open_survey(f"example:{name}"), method="accp").facts.idle_warnings


def test_the_command_warns_of_options_for_other_results(tmp_path):
    typed = "--max-static", 9, "--clip", 80, "--dip-limit", 30
    said = shearfold("stack", "example:li-lu", *typed, "-o", tmp_path / "s.npz").err
    assert [flag in said for flag in typed[::2]] == [True] * 3
    assert "static" not in str(np.load(tmp_path / "s.npz")["parameters"])
