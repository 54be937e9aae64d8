"""Writing whole or not at all."""

import subprocess
import sys

import pytest

from shearfold.core import ShearfoldError, open_survey
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import Product, export
from shearfold.core.io.atomic import replacing
from shearfold.core.project.plan import resolve

KILLED = """
import os, pathlib, sys
from shearfold.core.io.atomic import replacing
with replacing(pathlib.Path(sys.argv[1])) as temporary:
    temporary.write_text("half")
    os._exit(9)
"""


def test_writing_again_clears_what_a_killed_writer_left(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "a.csv"], check=False)
    assert len(list(tmp_path.iterdir())) == 1
    with replacing(tmp_path / "b.csv") as other, replacing(tmp_path / "a.csv") as temporary:
        temporary.write_text("whole")
        assert other.exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "b.csv"]


def test_a_place_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch):
    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)  # Root may write anywhere
    slow = Product("slow", "Slow", lambda *_: pytest.fail("made"), {(".csv",): print})
    study = open_survey("example:li-lu")
    with pytest.raises(ShearfoldError, match="Permission denied"):
        export(slow, resolve(study, study.settings), [tmp_path / "a.csv"], Progress())
