import re
from pathlib import Path

import pytest

import shearfold.core
from shearfold.core.project.wording import declared_options, phrases, worded


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("For P-S, give --wave ps.", "For P-S, set Wave to P-S."),
        ("Choose --method cmp, accp or ccp.", "Set Method to CMP, Asymptotic or Depth-variant."),
        ("Give it with --depth.", "Give it with Target depth."),
        ("The band-pass (--band-pass) must rise.", "The band-pass must rise."),
        ("Give the spacing with --bin DX[,DY].", "Give the spacing with Bin size."),
        ("Try --vpvs 1.9, or more.", "Try Vp/Vs: 1.9, or more."),
        ("--bin (--scheduler)", "Bin size (Cluster in the Process menu, for exports)"),
        ("Leave out --crooked.", "Clear Crooked line."),
        ("Metres were assumed (--units ft).", "Metres were assumed (Units: Feet)."),
    ],
)
def test_flags_become_the_names_of_controls(message, expected):
    assert worded(message) == expected
    assert sum(bool(phrase.option) for phrase in phrases(message)) == 1


@pytest.mark.parametrize(
    "message",
    ["--bin.sgy is empty.", "a--depth is empty.", "Line 3: 'x --vp 3' is no number.", "--nothing"],
)
def test_what_came_from_a_file_is_left_alone(message):
    assert worded(message) == message


def test_every_declared_flag_in_the_core_is_reworded():
    flags = {declared.flag for declared in declared_options().values()}
    root = Path(shearfold.core.__file__).parent
    text = " ".join(path.read_text(encoding="utf-8") for path in root.rglob("*.py"))
    used = flags & set(re.findall(r"--[a-z][a-z-]+", text))
    assert len(used) > 40
    assert not [flag for flag in used if "--" in worded(f"Check {flag}.")]
